/* A mutator's end, for the heap's own end. */
#ifndef TENURE_HEAP_MUTATOR_H
#define TENURE_HEAP_MUTATOR_H

#include "heap/heap.h"

/* The calling thread's mutator, or NULL. The lock is held. */
mutator *tni_mutator_of_thread(const tn_heap *heap);

#endif
