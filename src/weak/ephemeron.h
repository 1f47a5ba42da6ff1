/* Weak references and ephemerons, in linear time and with no memory of their own.
 *
 * An ephemeron whose key is not reached yet parks on the key: the key's header is moved into the
 * ephemeron and replaced by a pointer to it. A tracer reads the header of whatever it reaches
 * anyway, so it notices, and wakes exactly the ephemerons that wait. All headers are back in place
 * before any mutator runs. */
#ifndef TENURE_WEAK_EPHEMERON_H
#define TENURE_WEAK_EPHEMERON_H

#include "weak/tracer.h"

/* Lists a weak object whose key is not reached, unless it is on a list already. */
void tni_weak_discover(tracer *tr, weak_object *weak);

/* For a key whose header is SPECIAL_AWAITED. Returns the restored header. */
uint64_t tni_weak_wake(tracer *tr, object *key);

/* Traces until no more values become reachable, then clears all whose keys were not reached. */
void tni_weak_resolve(tracer *tr);

void tni_weak_clear(weak_object *weak);

/* Takes a weak object off a list, or returns NULL. */
weak_object *tni_weak_pop(weak_object **head);

/* Moves what `from` discovered and counted. */
void tni_weak_merge(tracer *into, tracer *from);

#endif
