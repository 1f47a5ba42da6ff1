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

bool tni_report_short_object(const tn_heap *heap, const char *call, const layout *lay,
                             size_t size) {
    const char *fault = "the layout is larger than the object";
    if (!HOSTED) return tni_misuse(heap, call, fault);
    tn_error detailed;
    tni_invalid(&detailed, "%s: %s needs %zu bytes, not %zu", fault, lay->name, lay->least_size,
                size);
    return tni_misuse(heap, call, detailed.message);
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

bool tni_looks_like_object(tn_heap *heap, tn_word address) {
    return address % 8 == 0 && heap_contains(heap, address) && !reference_fault(heap, address);
}

bool tni_check_object(mutator *m, const char *call, const void *obj) {
    if ((tn_word)obj & ~m->fast.address_mask)
        return tni_misuse(m->heap, call, "a tagged value was given where an address is needed");
    const char *fault = reference_fault(m->heap, (tn_word)obj);
    if (!fault && !heap_contains(m->heap, (tn_word)obj))
        fault = "the object is static, freed or another heap's object";
    return !fault || tni_misuse(m->heap, call, fault);
}

void tni_check_value(tn_heap *heap, const char *call, tn_word value) {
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
        tni_check_value(m->heap, "tn_write", value);
}
