/* The calls of tenure/allocate.h. */
#include "api/allocate.h"

#include "api/checks.h"
#include "collect/allocate.h"

static bool could_ever_fit(tn_heap *heap, size_t size) {
    lock_acquire(&heap->guard);
    bool fits = size <= tni_memory_room(&heap->spaces.mem, size) || size < heap->spaces.mem.limit;
    lock_release(&heap->guard);
    return fits;
}

static bool describe(mutator *m, unsigned kind, size_t size, allocation *wanted) {
    const object_model *model = &m->heap->spaces.model;
    if (size > max_size(m->heap->plan.largest_object, TN_SMALL_MAX) &&
        !could_ever_fit(m->heap, size))
        return false;
    wanted->size = tn_impl_round_size(size);
    wanted->header = tn_header_bits(kind, 0) & ~(uint64_t)TN_IMPL_SIZE_MASK;
    if (wanted->size <= TN_SMALL_MAX) wanted->header |= wanted->size;
    if (kind & TN_ALIGN16) wanted->header |= HEADER_ALIGN16;
    if (kind & TN_PINNED) wanted->header |= HEADER_PINNED;

    if (header_layout_index(wanted->header) >= model->layout_count)
        return tni_misuse(m->heap, "tn_alloc", "the layout is not defined");
    const layout *lay = model_layout(model, wanted->header);
    wanted->kind = lay->kind;
    return lay->least_size <= wanted->size ||
           tni_report_short_object(m->heap, "tn_alloc", lay, size);
}

static NOINLINE object *check_and_allocate(mutator *m, unsigned kind, size_t size) {
    allocation wanted = {0};
    if (!mutator_may_call(m, "tn_alloc") || !describe(m, kind, size, &wanted)) return NULL;
    return tni_allocate(m, &wanted, size);
}

/* With no nursery, and while it is bypassed, every allocation comes here, so the common case is
 * kept short. Like the inline path, it trusts the layout. */
void *tn_impl_alloc(tn_mutator *public, unsigned kind, size_t size) {
    mutator *m = mutator_of(public);
    if (!FOR_SPEED || !m->allocates_in_cells || size > TN_SMALL_MAX ||
        (kind & (TN_ALIGN16 | TN_PINNED)))
        return check_and_allocate(m, kind, size);

    size_t rounded = tn_impl_round_size(size);
    object *obj = cell_run_take(&m->cells.runs[size_class_of(rounded)]);
    if (!obj) return check_and_allocate(m, kind, size);
    m->old_bytes += rounded;
    if (rounded > 32) {
        obj->header = tn_header_bits(kind, rounded);
        return (object *)memset(obj + 1, 0, rounded - HEADER_BYTES) - 1;
    }
    memset(obj, 0, 16);
    memset((char *)obj + rounded - 16, 0, 16);
    obj->header = tn_header_bits(kind, rounded);
    return obj;
}

/* The library is not built with TN_CHECKED, so these handles are plain ones. */
object *tni_allocate_holding(mutator *m, unsigned kind, size_t size, tn_word *values,
                             size_t count) {
    object *obj = tn_try_alloc(&m->fast, kind, size);
    if (obj) return obj;
    tn_scope scope = tn_scope_open(&m->fast);
    tn_handle held[2];
    bool rooted = true;
    for (size_t i = 0; i < count && rooted; i++) {
        held[i] = tn_root_word(&m->fast, values[i]);
        rooted = tn_handle_ok(held[i]);
    }
    if (rooted) obj = check_and_allocate(m, kind, size);
    for (size_t i = 0; obj && i < count; i++) values[i] = tn_get_word(held[i]);
    tn_scope_close(&m->fast, scope);
    return obj;
}

void *tn_resize(tn_mutator *public, void *obj, size_t size) {
    mutator *m = mutator_of(public);
    if (!mutator_may_use(m, __func__, obj)) return NULL;
    const object_model *model = &m->heap->spaces.model;
    uint64_t header = tn_impl_header(obj);
    const layout *lay = model_layout(model, header);
    bool has_slots = lay->kind != LAYOUT_LEAF; /* the table may move during the allocation */
    if (lay->kind == LAYOUT_WEAK)
        return tni_misuse(m->heap, __func__, "a weak object cannot be resized"), NULL;
    if (size <= SIZE_MAX / 2 && tn_impl_round_size(size) < lay->least_size)
        return tni_report_short_object(m->heap, __func__, lay, size), NULL;

    unsigned kind = tn_layout_of(obj) | TN_TAG(tn_tag(obj)) |
                    (header & HEADER_ALIGN16 ? TN_ALIGN16 : 0) |
                    (header & HEADER_PINNED ? TN_PINNED : 0);
    tn_word original = format_reference(&model->format, obj);
    object *copy = tni_allocate_holding(m, kind, size, &original, 1);
    if (!copy) return NULL;
    const object *source = (object *)(original & model->format.address_mask);
    if (has_slots) size = align_down(size, sizeof(slot)); /* no half of a slot */
    size_t kept = min_size(tn_size_of(source), size);
    if (kept > HEADER_BYTES) memcpy(copy + 1, source + 1, kept - HEADER_BYTES);
    return copy;
}
