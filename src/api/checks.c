#include "api/checks.h"

#define SHORT_OBJECT "the layout is larger than the object"

bool tni_report_short_object(const tn_heap *heap, const char *call, const layout *lay,
                             size_t size) {
    if (!HOSTED) return tni_misuse(heap, call, SHORT_OBJECT);
    tn_error fault;
    tni_invalid(&fault, SHORT_OBJECT ": %s needs %zu bytes, not %zu", lay->name, lay->least_size,
                size);
    return tni_misuse(heap, call, fault.message);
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
    bool found = tni_spaces_contain(&heap->spaces, address);
    lock_release(&heap->guard);
    return found;
}

/* Other mutators are running, so this is less thorough than the verifier. */
static const char *reference_fault(tn_heap *heap, tn_word address) {
    const nursery *young = &heap->spaces.young;
    if (heap_is_young(heap, (void *)address)) {
        bool current = address >= (tn_word)young->start && address < (tn_word)LOAD(&young->top) &&
                       !(tn_impl_header((void *)address) & HEADER_SPECIAL);
        return current ? NULL : STALE_REFERENCE;
    }
    if (heap_contains(heap, address)) return NULL;
    return tni_is_in_other_heap(&heap->spaces, address) ? "another heap's object was used" : NULL;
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
    tn_word address = format_address(&heap->spaces.model.format, value);
    const char *fault = address ? reference_fault(heap, address) : NULL;
    if (fault) tni_misuse(heap, call, fault);
}
