/* Ambiguous roots: registered ranges, and the C stacks and registers of attached threads. */
#ifndef TENURE_ROOTS_AMBIGUOUS_H
#define TENURE_ROOTS_AMBIGUOUS_H

#include "roots/roots.h"

/* A thread in a blocking region returns from the frames that its registers were spilled to, so the
 * newest part of its stack is copied. The rest is read where it is. */
enum { STACK_WINDOW_WORDS = 256, SPILL_WORDS = 40 };

typedef struct c_stack {
    list link;
    address_range bounds;
    const slot *in_use; /* from here to the end of the bounds */
    void *fake_frames;  /* ASan's */
    size_t window_words;
    tn_word window[STACK_WINDOW_WORDS];
    tn_word fiber_spill[SPILL_WORDS]; /* the registers, if the thread is running a fiber */
} c_stack;

/* Records the calling thread's registers and stack pointer. `fiber_stacks` is the list of ambiguous
 * ranges. With NULL there, it needs no lock, and records nothing if it runs on a fiber. */
void tni_c_stack_capture(c_stack *stack, list *fiber_stacks);

tn_ambiguous *tni_ambiguous_add(root_set *roots, const void *begin, size_t size);
void tni_ambiguous_remove(root_set *roots, tn_ambiguous *range);
void tni_ambiguous_remove_all(root_set *roots);

void tni_ambiguous_visit(root_set *roots, tn_visitor *visitor);

#endif
