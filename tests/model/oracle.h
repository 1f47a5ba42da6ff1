/* Works out, from the shadow alone, what each collection may clear and what it may queue.
 *
 * An audit sees only the end of a round, when it is too late to tell whether an object was dead at
 * the time of a collection, or which step of docs/weak.md kept it. So the oracle watches each
 * collection begin, and leaves its verdicts in the nodes and roots for the next audit to apply.
 *
 * That takes a trace of the whole shadow, which only some rounds can afford. Whatever lived through
 * a collection that was not watched gets the benefit of the doubt. */
#ifndef MODEL_ORACLE_H
#define MODEL_ORACLE_H

#include "world.h"

/* Call these two while no other actor runs, before the collection changes anything. */
void oracle_before_minor(world *w);
void oracle_before_major(world *w);

/* An incremental cycle may be about to begin. */
void oracle_before_marking(world *w);

/* Notes where an object is. The first is for a new object. */
void oracle_note_birth(const actor *a, node *n, const void *object);
void oracle_note_address(const actor *a, node *n, const void *object);

/* Decides whether to watch the next round. The audit has freed the nodes of the unreachable, whose
 * objects are still in the heap if `garbage_remains`. */
void oracle_after_audit(world *w, bool garbage_remains);

/* Stops watching until the next audit, because the heap may have roots that the shadow lacks. */
void oracle_look_away(world *w);

bool oracle_allows_clearing(const world *w, const weak_history *history);
bool oracle_allows_queueing(const world *w, const node *n);

#endif
