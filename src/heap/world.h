/* Stopping and resuming the mutators, by their own cooperation and with no signals. */
#ifndef TENURE_HEAP_WORLD_H
#define TENURE_HEAP_WORLD_H

#include "heap/heap.h"

/* Returns when every other mutator is parked or blocked, after first waiting out any other
 * mutator's stop. The nursery can then be walked, and all marks and roots are up to date.
 *
 * Waiting would let objects move, so inside a no-collect region this is misuse unless `m` is the
 * only mutator. Only then does it return false. */
bool tni_world_stop(mutator *m);

void tni_world_resume(mutator *m);

/* Waits while another mutator has the world stopped or is stopping it. */
void tni_world_yield(mutator *m);

/* Ends a blocking region. */
void tni_world_unblock(mutator *m);

/* With the lock held: the calling thread starts or stops counting as a running mutator. */
void tni_world_join(tn_heap *heap);
void tni_world_leave(tn_heap *heap);

/* Gives the rest of the mutator's buffer back to the nursery. */
void tni_mutator_retire_buffer(mutator *m);

/* Hands over all that the mutator keeps to itself. The lock is held, or the world stopped. */
void tni_mutator_settle(mutator *m);

/* Each mutator loads the barrier's filter for itself, whenever it starts to run again. */
void tni_mutator_refresh(mutator *m);

#endif
