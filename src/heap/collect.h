/* Choosing what a pause does. */
#ifndef TENURE_HEAP_COLLECT_H
#define TENURE_HEAP_COLLECT_H

#include "heap/pause.h"

/* Runs the collection that the policy calls for: a minor one, with or without an increment, or a
 * major one. */
void tni_collect_as_needed(pause *p);

/* Runs what stress mode or heap->due asks for. */
void tni_collect_scheduled(mutator *m);

/* Whether the old generation may take `incoming` bytes with no collection first. The lock is held,
 * or the world stopped. */
bool tni_old_may_grow(const tn_heap *heap, size_t incoming);

#endif
