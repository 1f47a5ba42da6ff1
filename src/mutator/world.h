/* Stopping and resuming the mutators, by their own cooperation and with no signals.
 *
 * The mutator that wants a stop sets every poll word, and waits until no other counts as running. A
 * mutator stops counting when it sees its poll word in a call that moves.
 *
 * A mutator that blocks only says that it is AWAY, with no lock, and usually comes back before
 * anything has happened. A stopper that finds it away puts it to sleep: it takes over its buffer
 * and roots, and stops counting it. From then on collections pass it by, until it wakes under the
 * lock.
 *
 * The blocking thread writes its presence and then reads the stopper, and the stopper does the
 * reverse. All four are sequentially consistent, so at least one sees the other. Leaving and being
 * put to sleep are compare-and-swaps of the same word, so exactly one of them wins. */
#ifndef TENURE_MUTATOR_WORLD_H
#define TENURE_MUTATOR_WORLD_H

#include "mutator/mutator.h"

/* Returns when every other mutator is parked or blocked, after first waiting out any other
 * mutator's stop. The nursery can then be walked, and all marks and roots are up to date.
 *
 * Waiting would let objects move, so inside a no-collect region this is misuse unless `m` is the
 * only mutator. Only then does it return false. */
bool tni_world_stop(mutator *m);

/* The lock is held. */
void tni_world_resume_and_unlock(mutator *m);

static inline void world_resume(mutator *m) {
    lock_acquire(&m->heap->guard);
    tni_world_resume_and_unlock(m);
}

/* Waits while another mutator has the world stopped or is stopping it. */
void tni_world_yield(mutator *m);

/* The two ends of a blocking region. */
void tni_world_block(mutator *m);
void tni_world_unblock(mutator *m);

/* With the lock held: the calling thread starts or stops counting as a running mutator. */
void tni_world_join(tn_heap *heap);
void tni_world_leave(tn_heap *heap);

/* With the lock held. */
static inline void world_add_awake(mutator *m) {
    list_append(&m->heap->world.awake, &m->awake_link);
    m->heap->world.awake_count++;
}

static inline void world_remove_awake(mutator *m) {
    list_remove(&m->awake_link);
    m->heap->world.awake_count--;
}

static inline bool world_is_stopping(const tn_heap *heap) {
    return LOAD(&heap->world.stopper) != NULL;
}

/* Whether a safepoint has work to do. The lock is held. */
static inline bool world_needs_poll(const tn_heap *heap) {
    return world_is_stopping(heap) || work_blocks_allocation(heap->due);
}

#endif
