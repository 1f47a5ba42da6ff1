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
    wanted->is_born_old = kind & (TN_PINNED | TN_OLD);
    return lay->least_size <= wanted->size ||
           tni_report_short_object(m->heap, "tn_alloc", lay, size);
}

static NOINLINE object *check_and_allocate(mutator *m, unsigned kind, size_t size) {
    allocation wanted = {0};
    if (!mutator_may_call(m, "tn_alloc") || !describe(m, kind, size, &wanted)) return NULL;
    return tni_allocate(m, &wanted, size);
}

/* Most objects are tiny, and two or four overlapping stores beat a call. */
static void zero_cell(char *cell, size_t size) {
    if (size <= 32) {
        memset(cell, 0, 16);
        memset(cell + size - 16, 0, 16);
    } else {
        memset(cell, 0, 32);
        memset(cell + size - 32, 0, 32);
    }
}

/* Like the inline path, the two short ways below trust the object to be large enough for its
 * layout. */
static const layout *layout_for_cell(const mutator *m, unsigned kind, size_t size) {
    const object_model *model = &m->heap->spaces.model;
    size_t index = header_layout_index(tn_header_bits(kind, 0));
    return size <= TN_SMALL_MAX && !(kind & (TN_ALIGN16 | TN_PINNED)) && index < model->layout_count
               ? &model->layouts[index]
               : NULL;
}

static object *advance_run(mutator *m, cell_run *run) {
    heap_spaces *spaces = &m->heap->spaces;
    object *obj = tni_cell_run_advance(&spaces->old, &m->cells, run);
    if (obj && heap_is_marking(m->heap) && mutator_takes_only_cells(m))
        tni_dirty_rest_of_run(&spaces->cards, run, obj);
    return obj;
}

/* Takes a cell from a page that the mutator owns, if the object is to be born old. */
static NOINLINE object *allocate_in_owned_page(mutator *m, unsigned kind, size_t size) {
    bool is_born_old = mutator_takes_only_cells(m) ||
                       (m->may_take_cells && ((kind & TN_OLD) || heap_skips_nursery(m->heap)));
    const layout *lay = is_born_old ? layout_for_cell(m, kind, size) : NULL;
    if (!lay) return check_and_allocate(m, kind, size);
    const old_space *old = &m->heap->spaces.old;
    size_t rounded = tn_impl_round_size(size);
    cell_run *run = &m->cells.runs[cell_class_of(old, rounded, lay->kind == LAYOUT_LEAF)];
    object *obj = run->free ? cell_run_take(run) : advance_run(m, run);
    if (!obj) return check_and_allocate(m, kind, size);
    m->old_bytes += rounded;
    obj->header = tn_header_bits(kind, rounded);
    if (!mutator_takes_only_cells(m)) tni_dirty_newborn(m->heap, obj, rounded, lay->kind);
    return (object *)memset(obj + 1, 0, rounded - HEADER_BYTES) - 1;
}

/* With no nursery, and while it is bypassed, every allocation of a program that was built against
 * version 0.1.0 comes here. So the common case is kept short and makes no call. */
void *tn_impl_alloc(tn_mutator *public, unsigned kind, size_t size) {
    enum { LONGEST_TINY = 64 };
    mutator *m = mutator_of(public);
    if (!FOR_SPEED) return check_and_allocate(m, kind, size);
    const layout *lay =
        mutator_takes_only_cells(m) && size <= LONGEST_TINY ? layout_for_cell(m, kind, size) : NULL;
    if (!lay) return allocate_in_owned_page(m, kind, size);

    size_t rounded = tn_impl_round_size(size);
    size_t cell_class = cell_class_of(&m->heap->spaces.old, rounded, lay->kind == LAYOUT_LEAF);
    object *obj = cell_run_take(&m->cells.runs[cell_class]);
    if (!obj) return allocate_in_owned_page(m, kind, size);
    m->old_bytes += rounded;
    zero_cell((char *)obj, rounded);
    obj->header = tn_header_bits(kind, rounded);
    return obj;
}

object *tni_allocate_holding(mutator *m, unsigned kind, size_t size, tn_word *values,
                             size_t count) {
    object *obj = tn_try_alloc(&m->fast, kind, size);
    if (obj) return obj;
    tn_scope scope = tn_scope_open(&m->fast);
    tn_handle held[2];
    if (tni_root_arguments(m, values, count, held)) obj = check_and_allocate(m, kind, size);
    for (size_t i = 0; obj && i < count; i++) values[i] = tn_get_word(held[i]);
    tn_scope_close(&m->fast, scope);
    return obj;
}

/* Only a search tells a weak array from plain bytes, so only a heap with checks on does. */
static bool is_seen_to_be_weak_array(mutator *m, const void *obj) {
    if (!mutator_is_checked(m)) return false;
    lock_acquire(&m->heap->guard);
    const tn_weak_array *array = m->heap->spaces.weak_arrays.all;
    while (array && array != obj) array = array->next;
    lock_release(&m->heap->guard);
    return array != NULL;
}

static const char *resizing_fault(mutator *m, const void *obj, const layout *lay) {
    if (lay->kind == LAYOUT_WEAK || is_seen_to_be_weak_array(m, obj))
        return "a weak object cannot be resized";
    return lay->destroy ? "the destructor would run for both the original and the copy" : NULL;
}

void *tn_resize(tn_mutator *public, void *obj, size_t size) {
    mutator *m = mutator_of(public);
    if (!mutator_may_use(m, __func__, obj)) return NULL;
    const object_model *model = &m->heap->spaces.model;
    uint64_t header = tn_impl_header(obj);
    const layout *lay = model_layout(model, header);
    bool has_slots = lay->kind != LAYOUT_LEAF; /* the table may move during the allocation */
    const char *fault = resizing_fault(m, obj, lay);
    if (fault) return tni_misuse(m->heap, __func__, fault), NULL;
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
