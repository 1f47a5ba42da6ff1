#include "mutator/mutator.h"

void tni_mutator_retire_buffer(mutator *m) {
    if (!m->buffer_end) return;
    m->young_bytes += (uint64_t)(m->fast.alloc_top - m->buffer_start);
    tni_nursery_retire(&m->heap->spaces.young, m->fast.alloc_top, m->buffer_end);
    m->fast.alloc_top = m->fast.alloc_limit = m->buffer_start = m->buffer_end = NULL;
}

void tni_mutator_prepare_to_pause(mutator *m) {
    tni_mutator_retire_buffer(m);
    mutator_close_fast_paths(m);
    lock_acquire(&m->heap->guard);
    m->roots->top = m->fast.root_top;
    if (m->c_stack) tni_c_stack_note_pause(m->c_stack, m->heap->spaces.roots.ranges_by_address);
}

void tni_mutator_hand_over(mutator *m) {
    tn_heap *heap = m->heap;
    tni_old_commit_runs(&heap->spaces.old, &m->cells);
    heap->counters.young_bytes += m->young_bytes;
    heap->counters.old_bytes += m->old_bytes + take_word(&m->fast.cell_bytes);
    m->young_bytes = m->old_bytes = 0;
    memory *mem = &heap->spaces.mem;
    mem->external_bytes = saturating_sub(mem->external_bytes, take_word(&m->external_credit));
    if (m->log) tni_slot_log_hand_over(&heap->spaces.cards, m->log);
    m->log = NULL;
    tni_block_dirty(block_of_top(m->roots->top));
}

void tni_mutator_load_filter(mutator *m) {
    const tn_heap *heap = m->heap;
    address_range young = nursery_range(&heap->spaces.young);
    address_range filter =
        heap_is_marking(heap) || heap_has_young_pages(heap) ? ANY_ADDRESS : young;
    m->fast.young_base = young.base;
    m->fast.young_size = young.size;
    m->fast.filter_base = filter.base;
    m->fast.filter_size = filter.size;
    m->fast.address_mask = heap->spaces.model.format.address_mask;
}

/* A heap in which this thread is not running may be in the middle of a collection. */
bool tni_is_in_other_heap(const heap_spaces *spaces, tn_word address) {
    bool found = false;
    for (exit_hook *hook = tni_exit_hooks(); hook && !found; hook = hook->next) {
        const mutator *other = CONTAINER_OF(hook, mutator, at_exit);
        if (&other->heap->spaces == spaces || other->state != MUTATOR_RUNNING) continue;
        lock_acquire(&other->heap->guard);
        found = tni_spaces_contain(&other->heap->spaces, address);
        lock_release(&other->heap->guard);
    }
    return found;
}
