#include "heap/misuse.h"

#include "core/error.h"
#include "platform/os.h"

bool tni_misuse(const tn_heap *heap, const char *call, const char *fault) {
    const settings *given = &heap->settings;
    tn_error error;
    tni_invalid(&error, "%s: %s", call, fault);

    if (given->on_misuse) given->on_misuse(error.message, given->context);
    if (given->checks) tni_os_abort(given->on_misuse ? NULL : error.message);
    return false;
}

bool tni_report_bad_caller(const mutator *m, const char *call) {
    const char *fault = "called inside a collector callback";
    if (!thread_is_self(m->owner))
        fault = "another thread's mutator was used";
    else if (m->state == MUTATOR_BLOCKED)
        fault = "called inside a blocking region";
    return tni_misuse(m->heap, call, fault);
}

static bool heap_contains(tn_heap *heap, tn_word address) {
    lock_acquire(&heap->guard);
    bool found = tni_spaces_contain(&heap->sp, address);
    lock_release(&heap->guard);
    return found;
}

/* A heap in which this thread is not running may be in the middle of a collection. */
bool tni_is_foreign(const spaces *sp, tn_word address) {
    for (thread_tenancy *tenancy = tni_tenancy_first(); tenancy; tenancy = tenancy->next) {
        const mutator *other = CONTAINER_OF(tenancy, mutator, tenancy);
        if (&other->heap->sp != sp && other->state == MUTATOR_RUNNING &&
            heap_contains(other->heap, address))
            return true;
    }
    return false;
}

/* Other mutators are running, so this is less thorough than the verifier. */
static const char *reference_fault(tn_heap *heap, tn_word address) {
    const nursery *young = &heap->sp.young;
    if (heap_is_young(heap, (void *)address)) {
        bool current = address >= (tn_word)young->start && address < (tn_word)LOAD(&young->top) &&
                       !(tn_impl_header((void *)address) & HEADER_SPECIAL);
        return current ? NULL : STALE_REFERENCE;
    }
    if (heap_contains(heap, address)) return NULL;
    return tni_is_foreign(&heap->sp, address) ? "another heap's object was used" : NULL;
}

bool tni_check_object(mutator *m, const char *call, const void *obj) {
    const char *fault = reference_fault(m->heap, (tn_word)obj);
    if (!fault && !heap_contains(m->heap, (tn_word)obj))
        fault = "the object is static, freed or another heap's object";
    return !fault || tni_misuse(m->heap, call, fault);
}

static void check_value(tn_heap *heap, const char *call, tn_word value) {
    tn_word address = format_address(&heap->sp.model.format, value);
    const char *fault = address ? reference_fault(heap, address) : NULL;
    if (fault) tni_misuse(heap, call, fault);
}

void tn_impl_check_write(tn_mutator *public, void *holder, void *place, tn_word value) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, "tn_write") || !tni_check_object(m, "tn_write", holder)) return;
    if (card_place(holder, place) != place || place == holder)
        tni_misuse(m->heap, "tn_write", "the slot is not inside the holder");
    /* An ambiguous word may hold anything. */
    if (model_layout(&m->heap->sp.model, tn_impl_header(holder))->kind != LAYOUT_AMBIGUOUS)
        check_value(m->heap, "tn_write", value);
}

static tn_heap *heap_of_block(const handle_block *block) {
    return CONTAINER_OF(block->roots, tn_heap, sp.roots);
}

/* Serial 0 means unchecked: there was no memory for the block's serials. */
uint32_t tn_impl_check_new_handle(tn_mutator *public, tn_word *handle) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, "tn_root") || !handle) return 0;
    tn_heap *heap = m->heap;
    check_value(heap, "tn_root", *handle);

    handle_block *block = block_of(handle);
    uint32_t serial = 0;
    lock_acquire(&heap->guard);
    if (!block->serials)
        block->serials =
            memory_allocate_zeroed(&heap->sp.mem, BLOCK_SLOTS * sizeof serial, sizeof serial);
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
    LIST_FOR_EACH (link, &heap_of_block(block)->mutators) {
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
    check_value(heap, "tn_set", stored);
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
