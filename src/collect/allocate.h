/* Allocation's slow path: collecting ever harder while there is no room, and failing. */
#ifndef TENURE_COLLECT_ALLOCATE_H
#define TENURE_COLLECT_ALLOCATE_H

#include "collect/place.h"

/* NULL when memory has run out, and the hook could not help. `asked_size` is for the hook. */
object *tni_allocate(mutator *m, const allocation *wanted, size_t asked_size);

#endif
