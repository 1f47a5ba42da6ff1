/* WebAssembly's memory and stack, under WASI or Emscripten. The memory grows and never shrinks. */
#include "platform/os.h"
#include "platform/posix.h"
#include "platform/stack.h"

#ifdef __EMSCRIPTEN__
#include <emscripten/heap.h>
#endif

tn_allocator tni_os_allocator(void) {
    return tni_posix_libc_allocator();
}

size_t tni_os_page_size(void) {
    return 64 * KIB;
}

/* Pages this large are charged by the chunk, whether or not they were discarded. Refusing would
 * only keep empty chunks from going back to malloc. */
bool tni_os_discard(void *start, size_t size) {
    (void)start, (void)size;
    return true;
}

void tni_os_allow_huge_pages(void *start, size_t size, bool allowed) {
    (void)start, (void)size, (void)allowed;
}

void tni_os_populate(void *start, size_t size) {
    (void)start, (void)size;
}

/* WASI does not tell a module its maximum. There, malloc fails when the memory cannot grow. */
size_t tni_os_memory_limit(void) {
#ifdef __EMSCRIPTEN__
    return emscripten_get_heap_max();
#else
    return SIZE_MAX;
#endif
}

/* The stack in linear memory holds only the locals whose addresses are taken, so it is of no use
 * for finding roots. */
bool tni_thread_stack_find(thread_stack *stack) {
    (void)stack;
    return false;
}

bool tni_thread_stack_holds(thread_stack *stack, tn_word frame) {
    (void)stack, (void)frame;
    return false;
}

void tni_thread_stack_confirm_all(thread_stack *stack) {
    (void)stack;
}

/* The mark is the lowest of the words. The others put it below the frame that examines it, when a
 * later call comes from the same depth. */
call_mark tni_call_mark(const void *words[CALL_MARK_WORDS]) {
    words[0] = words;
    return (call_mark){.frame = words};
}

/* With no unwinder, the sign of a call is that its mark is above this frame and still intact. */
bool tni_call_is_in_progress(call_mark call) {
    return (tn_word)__builtin_frame_address(0) < (tn_word)call.frame &&
           *(const void *const volatile *)call.frame == call.frame;
}
