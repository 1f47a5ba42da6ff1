/* What TN_CHECKED adds to handles and scopes. Each handle carries a serial number, and its block
 * remembers the serial of each slot's latest handle. */
#include "api/checks.h"
#include "platform/os.h"

static tn_heap *heap_of_block(const handle_block *block) {
    return CONTAINER_OF(block->roots, tn_heap, spaces.roots);
}

/* Serial 0 means unchecked: there was no memory for the block's serials. */
uint32_t tn_impl_check_new_handle(tn_mutator *public, tn_word *handle) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, "tn_root") || !handle) return 0;
    tn_heap *heap = m->heap;
    tni_check_value(heap, "tn_root", *handle);

    handle_block *block = block_of(handle);
    uint32_t serial = 0;
    lock_acquire(&heap->guard);
    if (!block->serials)
        block->serials =
            memory_allocate_zeroed(&heap->spaces.mem, BLOCK_SLOTS * sizeof serial, sizeof serial);
    if (block->serials) serial = block->serials[handle - block->slots] = ++heap->next_serial;
    lock_release(&heap->guard);
    return serial;
}

static bool is_below(const tn_word *handle, const tn_word *top) {
    return block_of(handle) == block_of_top(top)
               ? handle < top
               : block_of(handle)->depth < block_of_top(top)->depth;
}

/* Returns NULL if the handle is live. */
static const char *handle_fault(const tn_word *handle, uint32_t serial) {
    const handle_block *block = block_of(handle);
    bool live = !serial || block->serials[handle - block->slots] == serial;
    if (block->kind != BLOCK_SCOPED)
        return live ? NULL : "a persistent handle was used after tn_release";

    const tn_word *top = block->stack->running ? NULL : block->stack->top;
    LIST_FOR_EACH (link, &heap_of_block(block)->world.mutators) {
        const mutator *runner = mutator_at(link);
        if (runner->roots != block->stack) continue;
        if (!thread_is_self(runner->owner)) return "another thread's scoped handle was used";
        if (runner->state == MUTATOR_BLOCKED) return "a handle was used inside a blocking region";
        top = runner->fast.root_top;
    }
    return live && top && is_below(handle, top) ? NULL : "a handle was used after its scope closed";
}

static const char *locked_handle_fault(const tn_word *handle, uint32_t serial) {
    lock *guard = block_of(handle)->roots->guard;
    lock_acquire(guard);
    const char *fault = handle_fault(handle, serial);
    lock_release(guard);
    return fault;
}

void tn_impl_check_handle(tn_word *handle, uint32_t serial, tn_word stored) {
    if (!handle) tni_os_abort("a handle that is not ok was used");
    tn_heap *heap = heap_of_block(block_of(handle));
    const char *fault = locked_handle_fault(handle, serial);
    if (fault) tni_misuse(heap, "handle", fault);
    tni_check_value(heap, "tn_set", stored);
}

/* A checked scope owns the first handle after its watermark. */
void tn_impl_check_scope(tn_mutator *public, tn_word *watermark, uint32_t serial) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, "tn_scope_close")) return;
    const handle_block *block = block_of_top(watermark);
    if (block->stack != m->roots)
        tni_misuse(m->heap, "tn_scope_close", "the scope belongs to another root stack");
    else if (serial &&
             locked_handle_fault(block == block_of(watermark) ? watermark
                                                              : block_at(block->link.next)->slots,
                                 serial))
        tni_misuse(m->heap, "tn_scope_close", "scopes were closed out of order, or one twice");
}

/* The forms that take an integer are not checked, since an immediate can have any bits. */
void tn_impl_check_pointer(tn_word *handle) {
    if (!handle) return;
    tn_heap *heap = heap_of_block(block_of(handle));
    if (!format_is_reference(&heap->spaces.model.format, *handle) &&
        tni_looks_like_object(heap, *handle))
        tni_misuse(heap, "handle",
                   "an object's address without its tag or box keeps nothing alive");
}
