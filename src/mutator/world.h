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
 * put to sleep are compare-and-swaps of the same word, so exactly one of them wins.
 *
 * The background thread is no mutator. It touches the heap only with the lock held and no stop
 * under way, or between tni_world_begin_background_work and its end. A stopper waits for that end.
 */
#ifndef TENURE_MUTATOR_WORLD_H
#define TENURE_MUTATOR_WORLD_H

#include "mutator/mutator.h"

/* Returns when every other mutator is parked or blocked, after first waiting out any other
 * mutator's stop. The nursery can then be walked, and all marks and roots are up to date.
 *
 * Waiting would let objects move, so inside a no-collect region this is misuse unless `m` is the
 * only mutator. Only then does it return false. */
bool tni_world_stop(mutator *m);

/* For the background thread. The lock is held, and no stop is under way. */

/* Whether the heap has mutators and all are in blocking regions. */
bool tni_world_is_at_rest(tn_heap *heap);

/* Stops a world that is at rest, on behalf of `stand_in`, which is a mutator with no roots until
 * the second call. The first releases the lock, and the second takes it again. */
void tni_world_stop_at_rest(tn_heap *heap, mutator *stand_in);
void tni_world_drop_stand_in(mutator *stand_in);

/* These two also release the lock and take it again. In between, the thread must soon notice
 * world_is_stopping. */
void tni_world_begin_background_work(tn_heap *heap);
void tni_world_end_background_work(tn_heap *heap);

/* The lock is held. Makes the poll words agree with what is due. */
void tni_world_update_polls(tn_heap *heap);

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
