/* Allocation's slow path: collecting ever harder while there is no room, and failing. */
#ifndef TENURE_COLLECT_ALLOCATE_H
#define TENURE_COLLECT_ALLOCATE_H

#include "collect/place.h"

/* Roots `count` values in the current scope. If even the reserve of handles is gone, it collects to
 * make room, and brings the values up to date. Returns false if that did not help. */
bool tni_root_arguments(mutator *m, slot *values, size_t count, tn_handle *handles);

/* NULL when memory has run out, and the hook could not help. `asked_size` is for the hook. */
object *tni_allocate(mutator *m, allocation *wanted, size_t asked_size);

#endif
