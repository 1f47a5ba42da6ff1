/* The calls of tenure/roots.h. */

#include "api/checks.h"
#include "collect/due.h"
#include "core/error.h"

static bool extend_stack(mutator *m) {
    bool extended = tni_stack_extend(&m->heap->spaces.roots, m->roots);
    tni_schedule_what_is_due(m);
    return extended;
}

tn_word *tn_impl_root_grow(tn_mutator *public) {
    mutator *m = mutator_of(public);
    handle_block *full = block_of_top(m->fast.root_top);
    bool has_next = full->link.next != &m->roots->blocks;
    if (!has_next || !LOAD(&full->dirty)) {
        if (!mutator_may_call(m, "tn_root")) return NULL;
        lock_acquire(&m->heap->guard);
        tni_block_dirty(full);
        has_next = has_next || extend_stack(m);
        lock_release(&m->heap->guard);
    }
    return has_next ? block_at(full->link.next)->slots : NULL;
}

void tn_impl_dirty_handle(tn_word *handle) {
    handle_block *block = block_of(handle);
    lock_acquire(block->roots->guard);
    tni_block_dirty(block);
    lock_release(block->roots->guard);
}

tn_word *tn_impl_persist(tn_mutator *public, tn_word value, bool weak) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, "tn_persist")) return NULL;
    lock_acquire(&m->heap->guard);
    if (weak) m->heap->spaces.steps.clear_weak_handles = tni_roots_clear_weak;
    tn_word *handle =
        tni_persistent_take(&m->heap->spaces.roots, weak ? BLOCK_WEAK : BLOCK_STRONG, value);
    /* Asking once for each block's worth is enough. */
    if (!handle || m->heap->spaces.roots.persistent_count % BLOCK_SLOTS == 0)
        tni_schedule_what_is_due(m);
    lock_release(&m->heap->guard);
    return handle;
}

void tn_impl_release(tn_mutator *public, tn_word *handle) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, "tn_release")) return;
    if (block_of(handle)->kind == BLOCK_SCOPED ||
        block_of(handle)->roots != &m->heap->spaces.roots) {
        tni_misuse(m->heap, "tn_release", "it is not a persistent handle of this heap");
        return;
    }
    lock_acquire(&m->heap->guard);
    bool again = m->heap->settings.checks && tni_persistent_is_free(handle);
    if (!again) tni_persistent_give(handle);
    lock_release(&m->heap->guard);
    if (again) tni_misuse(m->heap, "tn_release", "the handle was released already");
}

tn_root_stack *tn_root_stack_create(tn_mutator *public) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__)) return NULL;
    root_set *roots = &m->heap->spaces.roots;
    lock_acquire(roots->guard);
    tn_root_stack *stack = tni_memory_allocate_record(roots->mem, sizeof *stack, sizeof(tn_word));
    if (stack && !tni_stack_init(roots, stack)) {
        tni_memory_release_record(roots->mem, stack, sizeof *stack);
        stack = NULL;
    }
    tni_schedule_what_is_due(m);
    lock_release(roots->guard);
    return stack;
}

tn_root_stack *tn_root_stack_switch(tn_mutator *public, tn_root_stack *stack) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__)) return NULL;
    tn_root_stack *previous = m->roots;
    tn_root_stack *next = stack ? stack : &m->own_roots;
    lock_acquire(&m->heap->guard);
    if (m->c_stack) /* the C stack is about to be left too */
        tni_c_stack_note_switch(m->c_stack, m->heap->spaces.roots.ranges_by_address,
                                previous == &m->own_roots, !stack);
    bool taken = next->running && next != previous;
    if (!taken) {
        previous->top = m->fast.root_top;
        previous->running = false;
        tni_block_dirty(block_of_top(previous->top));
        next->running = true;
        m->fast.root_top = next->top;
        m->roots = next;
        if (!next->spare) mutator_close_fast_paths(m);
    }
    lock_release(&m->heap->guard);
    if (m->c_stack && m->c_stack->on_unknown_stack) tni_misuse(m->heap, __func__, UNKNOWN_STACK);
    if (taken) tni_misuse(m->heap, __func__, "another mutator is running that root stack");
    return previous == &m->own_roots ? NULL : previous;
}

void tn_root_stack_destroy(tn_mutator *public, tn_root_stack *stack) {
    mutator *m = mutator_of(public);
    if (!stack || !mutator_may_call(m, __func__)) return;
    lock_acquire(&m->heap->guard);
    bool running = stack->running;
    if (!running) {
        tni_stack_destroy(stack);
        tni_memory_release_record(&m->heap->spaces.mem, stack, sizeof *stack);
    }
    lock_release(&m->heap->guard);
    if (running) tni_misuse(m->heap, __func__, "the root stack is running");
}

tn_ambiguous *tn_ambiguous_add(tn_mutator *public, const void *begin, size_t size,
                               tn_error *error) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__)) return fail_for_caller(error), NULL;
    tn_heap *heap = m->heap;
    const char *fault = heap_ambiguity_fault(heap);
    if (fault) return tni_invalid(error, "an ambiguous range %s", fault), NULL;
    if ((!begin && size) || size > UINTPTR_MAX - (tn_word)begin)
        return tni_invalid(error, "the range is not in the address space"), NULL;
    lock_acquire(&heap->guard);
    tn_ambiguous *range = tni_ambiguous_add(&heap->spaces.roots, begin, size);
    tni_schedule_what_is_due(m);
    lock_release(&heap->guard);
    if (!range) fail_for_memory(error, "the range");
    return range;
}

void tn_ambiguous_remove(tn_mutator *public, tn_ambiguous *range) {
    mutator *m = mutator_of(public);
    if (!range || !mutator_may_call(m, __func__)) return;
    lock_acquire(&m->heap->guard);
    tni_ambiguous_remove(&m->heap->spaces.roots, range);
    lock_release(&m->heap->guard);
}
