/* Stopping and resuming the mutators, by their own cooperation and with no signals.
 *
 * The mutator that wants a stop sets every poll word, and waits until no other counts as running. A
 * mutator stops counting when it sees its poll word in a call that moves, or when it blocks. */
#ifndef TENURE_MUTATOR_WORLD_H
#define TENURE_MUTATOR_WORLD_H

#include "mutator/mutator.h"

/* Returns when every other mutator is parked or blocked, after first waiting out any other
 * mutator's stop. The nursery can then be walked, and all marks and roots are up to date.
 *
 * Waiting would let objects move, so inside a no-collect region this is misuse unless `m` is the
 * only mutator. Only then does it return false. */
bool tni_world_stop(mutator *m);

void tni_world_resume(mutator *m);

/* Waits while another mutator has the world stopped or is stopping it. */
void tni_world_yield(mutator *m);

/* The two ends of a blocking region. */
void tni_world_block(mutator *m);
void tni_world_unblock(mutator *m);

/* With the lock held: the calling thread starts or stops counting as a running mutator. */
void tni_world_join(tn_heap *heap);
void tni_world_leave(tn_heap *heap);

static inline bool world_is_stopping(const tn_heap *heap) {
    return LOAD(&heap->world.stopper) != NULL;
}

/* Whether a safepoint has work to do. The lock is held. */
static inline bool world_needs_poll(const tn_heap *heap) {
    return world_is_stopping(heap) || heap->due > WORK_INCREMENT;
}

#endif
