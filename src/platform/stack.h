/* What the machine knows about the calling thread's C stack. */
#ifndef TENURE_PLATFORM_STACK_H
#define TENURE_PLATFORM_STACK_H

#include "core/base.h"

/* The bounds that the OS reports are only a hint. The main thread's limit can be raised at any
 * time, and with no limit other memory can appear between the bounds. So an address counts as part
 * of the stack only once all the memory between it and the top has been found mapped. */
typedef struct thread_stack {
    address_range reported;
    address_range confirmed; /* ends at the top, and only ever grows */
} thread_stack;

bool tni_thread_stack_find(thread_stack *stack);

/* Whether a frame is on the stack. Asks the OS if it lies below the confirmed part. */
bool tni_thread_stack_holds(thread_stack *stack, tn_word frame);

/* Confirms as much as is mapped. */
void tni_thread_stack_confirm_all(thread_stack *stack);

/* Identifies a call in progress, which a longjmp or an exception may end without notice. */
typedef struct call_mark {
    const void *frame; /* NULL for no call */
    const void *return_address;
} call_mark;

/* Only for a function that is never inlined. */
#ifdef __wasm__
/* Return addresses are hidden there, so the mark is some words of the frame: see wasm.c. */
enum { CALL_MARK_WORDS = 64 };
call_mark tni_call_mark(const void *words[CALL_MARK_WORDS]);
#define THIS_CALL tni_call_mark((const void *[CALL_MARK_WORDS]){NULL})
#else
#define THIS_CALL ((call_mark){__builtin_frame_address(0), __builtin_return_address(0)})
#endif

/* Whether the caller is running inside that call, on the same stack. */
bool tni_call_is_in_progress(call_mark call);

#endif
