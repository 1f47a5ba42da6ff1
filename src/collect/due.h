/* Starting the collection that is due. Every call that takes memory comes here to ask the policy.
 *
 * An allocation that finds no room asks at once. A call that takes memory but may not move objects
 * leaves a note instead, and the next call that moves acts on it. */
#ifndef TENURE_COLLECT_DUE_H
#define TENURE_COLLECT_DUE_H

#include "collect/pause.h"

/* Whether the old generation may take `bytes` more with no collection first. The lock is held, or
 * the world stopped. */
bool tni_old_may_grow(tn_heap *heap, size_t bytes);

/* Leaves that note, if a collection is due. The second also makes sure that the mutator sees it.
 * The lock is held, or the world stopped. */
void tni_note_what_is_due(tn_heap *heap);
void tni_schedule_what_is_due(mutator *m);

/* Acts on the note, unless the mutator may not collect. */
void tni_collect_if_scheduled(mutator *m);

/* Runs what the policy calls for, given what the pause's mutator wants. */
void tni_collect_what_is_due(pause *p);

/* A minor collection, and then a major one if its survivors could not be promoted. */
void tni_collect_minor_and_make_room(pause *p);

/* Collects if this allocation is one at which stress mode does. */
void tni_collect_for_stress(mutator *m);

void tni_collect_on_request(mutator *m, tn_collection kind);

#endif
