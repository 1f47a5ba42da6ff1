/* Weak objects in a collection that runs in increments, so that its last pause need not visit them.
 *
 * While the program runs, an ephemeron cannot wait in its key's header as ephemeron.h has it. So a
 * weak object whose key is still white waits in the key's page. Marking any object of that page
 * sends all its waiters back to be examined. Those that still wait when the trace is complete are
 * doomed: from then on they read as cleared, and they are cleared before any page is swept. */
#ifndef TENURE_OLD_WEAK_WAITERS_H
#define TENURE_OLD_WEAK_WAITERS_H

#include "old/mark.h"

/* As tni_marker_step. When no object is grey, it examines the weak objects that the marker has
 * discovered. It returns true only when none is left, or the rest are better left to the last
 * pause.
 */
bool tni_marker_step_with_weak_objects(marker *mk, size_t budget);

/* An object of the page has just been marked. */
void tni_waiters_wake(marker *mk, page *pg);

/* The trace from the roots is complete. What is marked from now on saves no weak object. */
void tni_waiters_doom(marking *shared);

/* Clears about `budget` doomed weak objects. */
void tni_waiters_clear(old_space *old, size_t budget);

/* For a weak object that is on some list. Needs no lock. If it returns false, the object's fields
 * may be read. */
bool tni_waiter_is_doomed(const weak_object *weak);

static inline bool weak_is_doomed(const weak_object *weak) {
    return UNLIKELY(LOAD_ACQUIRE(&weak->link)) && tni_waiter_is_doomed(weak);
}

#endif
