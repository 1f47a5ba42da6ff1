#include "mutator/world.h"

#include "platform/service.h"

enum { LONGEST_BATCH_NS = 100000 };

static void call_background(world *all) {
    if (all->to_call) tni_service_call(all->to_call);
    all->to_call = NULL;
}

/* The stopper counts the waiters as running when it resumes. So each gets to run before the next
 * stop, however eagerly another thread collects. */
void tni_world_join(tn_heap *heap) {
    world *all = &heap->world;
    all->arrivals++;
    if (!all->stopper) {
        call_background(all);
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

void tni_world_update_polls(tn_heap *heap) {
    tn_word poll = world_needs_poll(heap);
    LIST_FOR_EACH (link, &heap->world.awake) STORE(&awake_mutator_at(link)->fast.poll, poll);
}

static void set_stopper(tn_heap *heap, mutator *stopper) {
    STORE_IN_ORDER(&heap->world.stopper, stopper);
    tni_world_update_polls(heap);
}

static bool change_presence(mutator *m, presence from, presence to) {
    return __atomic_compare_exchange_n(&m->presence, &from, to, false, __ATOMIC_SEQ_CST,
                                       __ATOMIC_SEQ_CST);
}

/* The lock is held. */
static void put_to_sleep_if_away(mutator *m) {
    if (!change_presence(m, AWAY, ASLEEP)) return;
    tni_mutator_retire_buffer(m);
    m->roots->top = m->fast.root_top;
    tni_mutator_hand_over(m);
    if (heap_has_young_pages(m->heap)) tni_old_return_cache(&m->heap->spaces.old, &m->cells);
    world_remove_awake(m);
    tni_world_leave(m->heap);
}

/* A batch takes microseconds. If the wait is far longer, the thread has probably lost its
 * processor.
 */
static void await_background(tn_heap *heap) {
    world *all = &heap->world;
    lock_release(&heap->guard);
    uint64_t deadline_ns = 0;
    while (LOAD(&all->background_is_working) && tni_thread_spin(&deadline_ns)) continue;
    lock_acquire(&heap->guard);
    if (all->background_is_working) tni_lock_wait_for(&heap->guard, LONGEST_BATCH_NS);
    if (!all->background_is_working) return;
    tni_service_lend_processor(all->background_thread);
    while (all->background_is_working) lock_wait(&heap->guard);
    tni_service_call(all->background_thread);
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
    LIST_FOR_EACH (link, &all->awake) put_to_sleep_if_away(awake_mutator_at(link));
    for (all->running--; all->running;) lock_wait(&heap->guard);
    if (all->background_is_working) await_background(heap);
    lock_release(&heap->guard);
    m->state = MUTATOR_COLLECTING;
    LIST_FOR_EACH (link, &all->awake) tni_mutator_hand_over(awake_mutator_at(link));
    return true;
}

void tni_world_resume_and_unlock(mutator *m) {
    tn_heap *heap = m->heap;
    world *all = &heap->world;
    m->state = MUTATOR_RUNNING;
    tni_mutator_load_filter(m);
    set_stopper(heap, NULL);
    all->running = all->waiting + 1;
    if (all->waiting) lock_notify(&heap->guard);
    all->waiting = 0;
    all->resumptions++;
    call_background(all);
    lock_release(&heap->guard);
    tni_thread_allow_cancel();
}

/* Inside a no-collect region the mutator stays present, so others wait for it. The lock guards the
 * ranges among which a conservative thread looks for its stack. */
void tni_world_block(mutator *m) {
    tn_heap *heap = m->heap;
    mutator_close_fast_paths(m);
    m->state = MUTATOR_BLOCKED;
    if (m->no_collect_depth) return;
    if (m->c_stack) {
        lock_acquire(&heap->guard);
        tni_c_stack_note_pause(m->c_stack, heap->spaces.roots.ranges_by_address);
        lock_release(&heap->guard);
    }
    STORE_IN_ORDER(&m->presence, AWAY);
    if (!LOAD_IN_ORDER(&heap->world.stopper)) return;
    lock_acquire(&heap->guard);
    put_to_sleep_if_away(m);
    lock_release(&heap->guard);
}

/* Windows lets threads exit only one at a time, and a stop may be waiting for the next in line. So
 * an exiting thread waits only for a stop that is complete, and otherwise delays it. */
static void wake(mutator *m) {
    tn_heap *heap = m->heap;
    lock_acquire(&heap->guard);
    if (m->at_exit.thread_is_exiting && heap->world.stopper && heap->world.running)
        heap->world.running++;
    else
        tni_world_join(heap);
    STORE(&m->presence, PRESENT);
    world_add_awake(m);
    STORE(&m->fast.poll, world_needs_poll(heap));
    lock_release(&heap->guard);
    tni_mutator_load_filter(m);
}

void tni_world_unblock(mutator *m) {
    if (!m->no_collect_depth && !change_presence(m, AWAY, PRESENT)) wake(m);
    m->state = MUTATOR_RUNNING;
    mutator_open_fast_paths(m);
}

bool tni_world_is_at_rest(tn_heap *heap) {
    LIST_FOR_EACH (link, &heap->world.awake) put_to_sleep_if_away(awake_mutator_at(link));
    return heap->world.mutator_count && !heap->world.running;
}

void tni_world_stop_at_rest(tn_heap *heap, mutator *stand_in) {
    *stand_in = (mutator){.heap = heap, .state = MUTATOR_COLLECTING, .owner = thread_self()};
    list_append(&heap->world.mutators, &stand_in->link);
    tni_thread_forbid_cancel();
    set_stopper(heap, stand_in);
    lock_release(&heap->guard);
}

/* Since the world resumed it has counted as running, so no other stop has been completed. */
void tni_world_drop_stand_in(mutator *stand_in) {
    tn_heap *heap = stand_in->heap;
    lock_acquire(&heap->guard);
    tni_old_return_cache(&heap->spaces.old, &stand_in->cells);
    list_remove(&stand_in->link);
    tni_world_leave(heap);
}

void tni_world_begin_background_work(tn_heap *heap) {
    STORE(&heap->world.background_is_working, true);
    lock_release(&heap->guard);
}

void tni_world_end_background_work(tn_heap *heap) {
    lock_acquire(&heap->guard);
    STORE(&heap->world.background_is_working, false);
    if (world_is_stopping(heap)) lock_notify(&heap->guard);
}
