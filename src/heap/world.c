#include "heap/world.h"

#include "heap/collect.h"
#include "heap/misuse.h"

void tni_mutator_retire_buffer(mutator *m) {
    if (!m->buffer_end) return;
    m->young_bytes += (uint64_t)(m->fast.alloc_top - m->buffer_start);
    tni_nursery_retire(&m->heap->sp.young, m->fast.alloc_top, m->buffer_end);
    m->fast.alloc_top = m->fast.alloc_limit = m->buffer_start = m->buffer_end = NULL;
}

void tni_mutator_settle(mutator *m) {
    tn_heap *heap = m->heap;
    tni_old_record(&heap->sp.old, &m->cells);
    heap->counters.young_bytes += m->young_bytes;
    heap->counters.old_bytes += m->old_bytes;
    m->young_bytes = m->old_bytes = 0;
    tni_block_dirty(block_of_top(m->roots->top));
}

/* With no buffer, an allocation before the mutator runs again takes the slow path, which diagnoses
 * it. This returns with the lock held. */
static void prepare_to_pause(mutator *m) {
    tni_mutator_retire_buffer(m);
    m->allocates_in_cells = false;
    lock_acquire(&m->heap->guard);
    m->roots->top = m->fast.root_top;
    if (HOSTED && m->c_stack)
        tni_c_stack_record_pause(m->c_stack, m->heap->sp.roots.ranges_by_address);
}

void tni_mutator_refresh(mutator *m) {
    const tn_heap *heap = m->heap;
    address_range young = nursery_range(&heap->sp.young);
    address_range filter = heap_is_marking(heap) ? ANY_ADDRESS : young;
    m->fast.young_base = young.base;
    m->fast.young_size = young.size;
    m->fast.filter_base = filter.base;
    m->fast.filter_size = filter.size;
    m->fast.address_mask = heap->sp.model.format.address_mask;
}

/* The stopper counts the waiters as running when it resumes. So each gets to run before the next
 * stop, however eagerly another thread collects. */
void tni_world_join(tn_heap *heap) {
    if (!WITH_THREADS) return;
    if (!heap->stopper) {
        heap->running++;
        return;
    }
    heap->waiting++;
    for (unsigned seen = heap->resumptions; heap->resumptions == seen;) lock_wait(&heap->guard);
}

void tni_world_leave(tn_heap *heap) {
    if (WITH_THREADS && --heap->running == 0) lock_notify(&heap->guard);
}

static void wait_out_stop(tn_heap *heap) {
    tni_world_leave(heap);
    tni_world_join(heap);
}

void tni_world_yield(mutator *m) {
    if (!WITH_THREADS || m->no_collect_depth) return;
    prepare_to_pause(m);
    if (m->heap->stopper) wait_out_stop(m->heap);
    lock_release(&m->heap->guard);
    tni_mutator_refresh(m);
}

static void set_polls(tn_heap *heap, tn_word value) {
    LIST_FOR_EACH (link, &heap->mutators) STORE(&mutator_at(link)->fast.poll, value);
}

bool tni_world_stop(mutator *m) {
    tn_heap *heap = m->heap;
    prepare_to_pause(m);
    if (WITH_THREADS && m->no_collect_depth && heap->mutator_count > 1) {
        lock_release(&heap->guard);
        return tni_misuse(heap, "stopping the world",
                          "a no-collect region cannot wait for other threads");
    }
    tni_thread_forbid_cancel();
    if (WITH_THREADS) {
        while (heap->stopper) wait_out_stop(heap);
        STORE(&heap->stopper, m);
        set_polls(heap, 1);
        for (heap->running--; heap->running;) lock_wait(&heap->guard);
    }
    lock_release(&heap->guard);
    m->state = MUTATOR_COLLECTING;
    LIST_FOR_EACH (link, &heap->mutators) tni_mutator_settle(mutator_at(link));
    return true;
}

void tni_world_resume(mutator *m) {
    tn_heap *heap = m->heap;
    m->state = MUTATOR_RUNNING;
    tni_mutator_refresh(m);
    if (WITH_THREADS) {
        lock_acquire(&heap->guard);
        set_polls(heap, (heap->due & ~(unsigned)DUE_INCREMENT) != 0);
        STORE(&heap->stopper, NULL);
        heap->running = heap->waiting + 1;
        if (heap->waiting) lock_notify(&heap->guard);
        heap->waiting = 0;
        heap->resumptions++;
        lock_release(&heap->guard);
    }
    if (!WITH_THREADS) m->fast.poll = heap->due != 0;
    tni_thread_allow_cancel();
}

void tn_impl_safepoint(tn_mutator *public) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, "tn_safepoint")) return;
    tni_world_yield(m);
    tni_collect_if_due(m);
}

/* Inside a no-collect region the mutator goes on counting as running, so others wait for it. */
void tn_blocking_enter(tn_mutator *public) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__)) return;
    prepare_to_pause(m);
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
    tni_mutator_refresh(m);
}

void tn_blocking_leave(tn_mutator *public) {
    mutator *m = mutator_of(public);
    if (!thread_is_self(m->owner) || m->state != MUTATOR_BLOCKED) {
        if (mutator_may_call(m, __func__))
            tni_misuse(m->heap, __func__, "the mutator is not in a blocking region");
        return;
    }
    tni_world_unblock(m);
    if (LOAD(&public->poll)) tni_collect_if_due(m);
}

unsigned tn_no_collect_enter(tn_mutator *public) {
    mutator *m = mutator_of(public);
    return mutator_may_call(m, __func__) ? m->no_collect_depth++ : 0;
}

void tn_no_collect_leave(tn_mutator *public, unsigned outer_depth) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__)) return;
    if (outer_depth <= m->no_collect_depth)
        m->no_collect_depth = outer_depth;
    else
        tni_misuse(m->heap, __func__, "that no-collect region is not open");
}
