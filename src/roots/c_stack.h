/* Which part of a thread's C stack is in use, in a conservative heap.
 *
 * The thread records that itself, whenever it stops running or switches fibers. Its newest frame is
 * then in one of three places, which are tried in this order:
 *
 * 1. In a registered range: it is running a fiber, whose stack is scanned as that range. The range
 *    may lie inside the thread's own stack. The own stack is in use as far as when it was left.
 * 2. On its own stack, which is in use from that frame to the top.
 * 3. Elsewhere. Its roots cannot be found, so no old object may be freed.
 *
 * A stack is always read where it is, since others may store into it while its thread waits. */
#ifndef TENURE_ROOTS_C_STACK_H
#define TENURE_ROOTS_C_STACK_H

#include "roots/range_tree.h"
#include "roots/roots.h"

/* A copy of the newest frames, which is where the registers were spilled. A thread in a blocking
 * region goes on to reuse that memory. */
typedef struct frame_copy {
    size_t count;
    tn_word words[256];
} frame_copy;

typedef struct c_stack {
    list link;
    thread_stack extent;
    tn_word in_use; /* the lowest address in use on the thread's own stack */
    /* Where the own stack stood when the thread's own root stack was left, or 0. Frames down to
     * here are kept even if a fiber that lies in a higher frame was never registered. */
    tn_word suspended_at;
    bool gave_notice; /* `in_use` was recorded by a switch, so it holds while fibers run */
    bool on_unknown_stack;
    void *fake_frames; /* ASan's */
    frame_copy own_frames, fiber_frames;
} c_stack;

#define UNKNOWN_STACK \
    "a thread is on a stack that the heap does not know; register it with tn_ambiguous_add"

/* For the calling thread. NULL, with the cause, if there is no memory or its stack is not found. */
c_stack *tni_c_stack_create(root_set *roots, tn_error *error);
void tni_c_stack_destroy(root_set *roots, c_stack *stack);

/* Both record the calling thread's registers and its place. The heap's lock is held. */
void tni_c_stack_note_pause(c_stack *stack, const range_node *ranges);
void tni_c_stack_note_switch(c_stack *stack, const range_node *ranges, bool from_own_roots,
                             bool to_own_roots);

/* The part of the thread's own stack that holds roots. */
address_range tni_c_stack_in_use(const c_stack *stack);

/* Copies words that belong to no variable of ours, unseen by sanitizers. */
void tni_copy_stack_words(tn_word *to, tn_word from, size_t count);

#endif
