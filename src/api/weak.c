/* The calls of tenure/weak.h. */
#include "api/allocate.h"
#include "api/checks.h"
#include "collect/due.h"
#include "old/weak_waiters.h"
#include "weak/ephemeron.h"

static weak_object *allocate_weak(tn_mutator *m, unsigned kind, size_t size, tn_word *values,
                                  size_t count) {
    optional_steps *steps = &mutator_of(m)->heap->spaces.steps;
    if (!LOAD(&steps->resolve_weak_objects)) STORE(&steps->resolve_weak_objects, tni_weak_resolve);
    return (weak_object *)tni_allocate_holding(mutator_of(m), kind, size, values, count);
}

tn_weak *tn_weak_new(tn_mutator *m, const void *target) {
    tn_word key = (tn_word)target;
    weak_object *weak = allocate_weak(m, TN_LAYOUT_WEAK, WEAK_REFERENCE_BYTES, &key, 1);
    if (weak) weak->key = key;
    return (tn_weak *)weak;
}

/* The marker need not hear of a read: a value that is kept ends up in a root, which is visited
 * again, or in an object, through the write barrier. */
static void *read_unless_doomed(const weak_object *weak, const slot *field) {
    return weak_is_doomed(weak) ? NULL : (void *)*field;
}

void *tn_weak_get(const tn_weak *public) {
    const weak_object *weak = (const weak_object *)public;
    return read_unless_doomed(weak, &weak->key);
}

tn_ephemeron *tn_ephemeron_new(tn_mutator *m, const void *key, const void *value) {
    tn_word pair[] = {(tn_word)key, (tn_word)value};
    weak_object *weak = allocate_weak(m, TN_LAYOUT_EPHEMERON, sizeof *weak, pair, 2);
    if (!weak) return NULL;
    weak->key = pair[0];
    weak->value = pair[1];
    return (tn_ephemeron *)weak;
}

void *tn_ephemeron_key(const tn_ephemeron *ephemeron) {
    const weak_object *weak = (const weak_object *)ephemeron;
    return read_unless_doomed(weak, &weak->key);
}

void *tn_ephemeron_value(const tn_ephemeron *ephemeron) {
    const weak_object *weak = (const weak_object *)ephemeron;
    return read_unless_doomed(weak, &weak->value);
}

void tn_ephemeron_set_value(tn_mutator *m, tn_ephemeron *ephemeron, const void *value) {
    weak_object *weak = (weak_object *)ephemeron;
    if (!weak_is_doomed(weak) && !ephemeron_is_cleared(weak))
        tn_write(m, weak, &weak->value, value);
}

static bool refers_to_heap(tn_heap *heap, tn_word value) {
    lock_acquire(&heap->guard);
    bool is_inside =
        tni_spaces_contain(&heap->spaces, format_address(&heap->spaces.model.format, value));
    lock_release(&heap->guard);
    return is_inside;
}

tn_weak_array *tn_weak_array_new(tn_mutator *public, size_t length, tn_word cleared) {
    tn_heap *heap = mutator_of(public)->heap;
    if (mutator_is_checked(mutator_of(public)) && refers_to_heap(heap, cleared))
        return tni_misuse(heap, __func__, "`cleared` refers to a heap object"), NULL;
    tn_weak_array *array =
        tn_alloc(public, TN_LAYOUT_BYTES | TN_PINNED, tni_weak_array_bytes(length));
    if (!array) return NULL;
    array->length = length;
    array->cleared = cleared;
    lock_acquire(&heap->guard);
    heap->spaces.steps.weak_arrays = &tni_weak_array_steps;
    tni_weak_array_add(&heap->spaces.weak_arrays, array);
    lock_release(&heap->guard);
    return array;
}

const tn_word *tn_weak_array_values(const tn_weak_array *array) {
    return array->values;
}

void tn_weak_array_set(tn_mutator *public, tn_weak_array *array, size_t index, tn_word value) {
    mutator *m = mutator_of(public);
    if (mutator_is_checked(m) && mutator_may_use(m, __func__, array))
        tni_check_value(m->heap, __func__, value);
    if (index >= array->length) {
        tni_misuse(m->heap, __func__, "the index is beyond the array's end");
        return;
    }
    array->values[index] = value;
    address_range filter = {public->filter_base, public->filter_size};
    if (!range_contains(filter, value & public->address_mask)) return;
    tni_weak_array_remember(array, index);
    if (LOAD(&array->is_changed)) return;
    lock_acquire(&m->heap->guard);
    tni_weak_array_list_as_changed(&m->heap->spaces.weak_arrays, array);
    lock_release(&m->heap->guard);
}

bool tn_finalize_register(tn_mutator *public, void *obj) {
    mutator *m = mutator_of(public);
    if (!mutator_may_use(m, __func__, obj)) return false;
    lock_acquire(&m->heap->guard);
    m->heap->spaces.steps.queue_finalizers = tni_finalizers_queue_unreached;
    size_t record_bytes = m->heap->spaces.mem.record_bytes;
    bool added = tni_finalizers_add(&m->heap->spaces.finalizable, obj);
    if (!added || m->heap->spaces.mem.record_bytes != record_bytes) tni_schedule_what_is_due(m);
    lock_release(&m->heap->guard);
    return added;
}

void tn_finalize_cancel(tn_mutator *public, void *obj) {
    mutator *m = mutator_of(public);
    if (!mutator_may_use(m, __func__, obj)) return;
    lock_acquire(&m->heap->guard);
    m->heap->spaces.steps.purge_finalizers = tni_finalizers_purge_queue;
    tni_finalizers_cancel(obj);
    lock_release(&m->heap->guard);
}

void *tn_finalize_next(tn_mutator *public) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__)) return NULL;
    lock_acquire(&m->heap->guard);
    object *obj = tni_finalizers_next(&m->heap->spaces.finalizable);
    lock_release(&m->heap->guard);
    return obj;
}

void tn_finalize_all(tn_mutator *public) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__)) return;
    lock_acquire(&m->heap->guard);
    tni_finalizers_queue_all(&m->heap->spaces.finalizable);
    lock_release(&m->heap->guard);
}
