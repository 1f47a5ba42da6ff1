#include "mutator/world.h"

/* The stopper counts the waiters as running when it resumes. So each gets to run before the next
 * stop, however eagerly another thread collects. */
void tni_world_join(tn_heap *heap) {
    world *all = &heap->world;
    if (!all->stopper) {
        all->running++;
        return;
    }
    all->waiting++;
    for (unsigned seen = all->resumptions; all->resumptions == seen;) lock_wait(&heap->guard);
}

void tni_world_leave(tn_heap *heap) {
    if (--heap->world.running == 0) lock_notify(&heap->guard);
}

static void wait_out_stop(tn_heap *heap) {
    tni_world_leave(heap);
    tni_world_join(heap);
}

void tni_world_yield(mutator *m) {
    if (m->no_collect_depth || !world_is_stopping(m->heap)) return;
    tni_mutator_prepare_to_pause(m);
    if (world_is_stopping(m->heap)) wait_out_stop(m->heap);
    lock_release(&m->heap->guard);
    tni_mutator_load_filter(m);
}

static void set_stopper(tn_heap *heap, mutator *stopper) {
    STORE(&heap->world.stopper, stopper);
    tn_word poll = world_needs_poll(heap);
    LIST_FOR_EACH (link, &heap->world.mutators) STORE(&mutator_at(link)->fast.poll, poll);
}

bool tni_world_stop(mutator *m) {
    tn_heap *heap = m->heap;
    world *all = &heap->world;
    tni_mutator_prepare_to_pause(m);
    if (m->no_collect_depth && all->mutator_count > 1) {
        lock_release(&heap->guard);
        return tni_misuse(heap, "stopping the world",
                          "a no-collect region cannot wait for other threads");
    }
    tni_thread_forbid_cancel();
    while (all->stopper) wait_out_stop(heap);
    set_stopper(heap, m);
    for (all->running--; all->running;) lock_wait(&heap->guard);
    lock_release(&heap->guard);
    m->state = MUTATOR_COLLECTING;
    LIST_FOR_EACH (link, &all->mutators) tni_mutator_hand_over(mutator_at(link));
    return true;
}

void tni_world_resume(mutator *m) {
    tn_heap *heap = m->heap;
    world *all = &heap->world;
    m->state = MUTATOR_RUNNING;
    tni_mutator_load_filter(m);
    lock_acquire(&heap->guard);
    set_stopper(heap, NULL);
    all->running = all->waiting + 1;
    if (all->waiting) lock_notify(&heap->guard);
    all->waiting = 0;
    all->resumptions++;
    lock_release(&heap->guard);
    tni_thread_allow_cancel();
}

/* Inside a no-collect region the mutator goes on counting as running, so others wait for it. */
void tni_world_block(mutator *m) {
    tni_mutator_prepare_to_pause(m);
    m->state = MUTATOR_BLOCKED;
    if (!m->no_collect_depth) tni_world_leave(m->heap);
    lock_release(&m->heap->guard);
}

void tni_world_unblock(mutator *m) {
    if (!m->no_collect_depth) {
        lock_acquire(&m->heap->guard);
        tni_world_join(m->heap);
        lock_release(&m->heap->guard);
    }
    m->state = MUTATOR_RUNNING;
    tni_mutator_load_filter(m);
}
