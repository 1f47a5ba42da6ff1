/* The part of ucontext.h that the tests use, for x86-64 with musl or Windows, which lack it. */
#ifndef SUPPORT_UCONTEXT_H
#define SUPPORT_UCONTEXT_H

#include <signal.h> /* which may declare these two types, and so must not come later */
#include <stddef.h>

#define stack_t fiber_stack
#define ucontext_t fiber_state

typedef struct fiber_stack {
    void *ss_sp;
    size_t ss_size;
} fiber_stack;

typedef struct fiber_state {
    fiber_stack uc_stack;
    void *stack_pointer; /* the registers are saved there */
    void *bounds[3];     /* what Windows believes about the stack */
} fiber_state;

/* Only as the step before makecontext. Compilers expect another type of the usual name. */
#define getcontext clear_context
int getcontext(ucontext_t *context);
/* `body` takes no arguments, and must not return. */
void makecontext(ucontext_t *context, void (*body)(void), int argument_count);
int swapcontext(ucontext_t *from, const ucontext_t *to);
int setcontext(const ucontext_t *to);

#endif
