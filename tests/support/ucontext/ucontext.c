#include "ucontext.h"

#include <stdint.h>
#include <string.h>

/* Pushes the callee-saved registers, changes stacks, and pops them. Windows has more of those, but
 * its compiler saves the others itself around a call of this kind. */
__attribute__((sysv_abi)) void switch_stacks(void **from, void *to);
__asm__(".text\n"
        "switch_stacks:\n"
        "push %rbx; push %rbp; push %r12; push %r13; push %r14; push %r15\n"
        "mov %rsp, (%rdi); mov %rsi, %rsp\n"
        "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbp; pop %rbx\n"
        "ret\n");

/* Windows keeps a stack's top, its committed end and its reserved end in the thread's block. */
static void switch_bounds(ucontext_t *from, const ucontext_t *to) {
#ifdef _WIN32
    static const uintptr_t offsets[] = {0x8, 0x10, 0x1478};
    for (size_t i = 0; i < sizeof offsets / sizeof *offsets; i++) {
        from->bounds[i] = to->bounds[i];
        __asm__ volatile("xchg %0, %%gs:(%1)" : "+r"(from->bounds[i]) : "r"(offsets[i]) : "memory");
    }
#else
    (void)from, (void)to;
#endif
}

int getcontext(ucontext_t *context) {
    *context = (ucontext_t){0};
    return 0;
}

/* Above the registers and `body` lie a null return address, and the room that Windows gives a
 * callee. */
void makecontext(ucontext_t *context, void (*body)(void), int argument_count) {
    enum { REGISTERS = 6, WORDS = REGISTERS + 6 };
    (void)argument_count;
    char *low = context->uc_stack.ss_sp;
    uintptr_t *top = (uintptr_t *)((uintptr_t)(low + context->uc_stack.ss_size) / 16 * 16);
    uintptr_t *frame = memset(top - WORDS, 0, WORDS * sizeof *top);
    frame[REGISTERS] = (uintptr_t)body;
    *context = (ucontext_t){context->uc_stack, frame, {top, low, low}};
}

int swapcontext(ucontext_t *from, const ucontext_t *to) {
    switch_bounds(from, to);
    switch_stacks(&from->stack_pointer, to->stack_pointer);
    return 0;
}

int setcontext(const ucontext_t *to) {
    ucontext_t abandoned;
    return swapcontext(&abandoned, to);
}
