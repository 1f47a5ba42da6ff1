/* The reserve of handles. */
#ifndef TENURE_HEAP_HANDLES_H
#define TENURE_HEAP_HANDLES_H

#include "heap/heap.h"

/* Returns whether the mutator has its reserve, refilling it if need be. */
bool tni_handles_refill_reserve(mutator *m);

#endif
