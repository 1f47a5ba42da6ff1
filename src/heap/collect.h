/* Choosing what a pause does. */
#ifndef TENURE_HEAP_COLLECT_H
#define TENURE_HEAP_COLLECT_H

#include "heap/pause.h"

/* Runs the collection that the policy calls for: a minor one, with or without an increment, or a
 * major one. */
void tni_collect_as_needed(pause *p);

/* Frees all that it can, since memory has been refused. */
void tni_collect_for_room(pause *p);

/* The one place that finds out whether a collection is due. Whatever takes memory without being
 * able to collect calls it, and so does the end of each pause. The mutator's next call that moves
 * then runs the collection. The lock is held, or the world stopped. */
void tni_schedule_what_is_due(mutator *m);

void tni_collect_if_due(mutator *m);

/* The same, and what stress mode asks for. */
void tni_collect_before_allocation(mutator *m);

/* Whether the old generation may take `incoming` bytes with no collection first. The lock is held,
 * or the world stopped. */
bool tni_old_may_grow(const tn_heap *heap, size_t incoming);

#endif
