/* Keeps a new large object's first scan out of the next pause.
 *
 * Initialising stores skip the barrier, so an old object is normally born with all its cards dirty.
 * That is not needed if no young object exists while it is initialised. So the nursery is emptied,
 * and is left with no room: whoever allocates in it next must first stop the world, which ends the
 * initialising. The marker is given the object in that pause, and scans it piece by piece. */
#ifndef TENURE_COLLECT_NEWBORN_H
#define TENURE_COLLECT_NEWBORN_H

#include "collect/place.h"

bool tni_newborn_is_too_long_to_scan(const mutator *m, const allocation *wanted);

/* For an old object that has just been placed with clean cards. Dirties them if it cannot do
 * better.
 */
void tni_newborn_keep_clean(mutator *m, object *obj, const allocation *wanted);

/* At the start of each pause. */
void tni_newborn_meets_marker(tn_heap *heap);

#endif
