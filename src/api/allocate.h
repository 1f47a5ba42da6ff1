/* Allocation for the library's own calls. */
#ifndef TENURE_API_ALLOCATE_H
#define TENURE_API_ALLOCATE_H

#include "mutator/mutator.h"

/* As tn_alloc, keeping `count` values alive and up to date meanwhile; at most two. */
object *tni_allocate_holding(mutator *m, unsigned kind, size_t size, tn_word *values, size_t count);

#endif
