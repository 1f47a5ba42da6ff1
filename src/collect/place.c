#include "collect/place.h"

#include "collect/background.h"
#include "collect/due.h"
#include "policy/rules.h"

static bool may_move(const tn_heap *heap, const allocation *wanted) {
    return !heap->plan.bypasses && !wanted->is_born_old;
}

bool tni_belongs_in_nursery(const tn_heap *heap, const allocation *wanted) {
    return may_move(heap, wanted) && wanted->size <= heap->plan.largest_object;
}

/* Fresh pages hold zeroes already, and writing to them would make them resident. */
void tni_zero_placed(object *obj, const allocation *wanted) {
    tn_word begin = max_size((tn_word)(obj + 1), wanted->unzeroed.base);
    tn_word end = min_size((tn_word)obj + wanted->size, range_end(wanted->unzeroed));
    if (begin < end) memset((void *)begin, 0, end - begin);
}

static bool refill_buffer(mutator *m, size_t least) {
    tni_mutator_retire_buffer(m);
    size_t size = max_size(least, m->heap->plan.buffer_bytes);
    char *start = tni_nursery_claim(&m->heap->spaces.young, least, &size);
    if (!start) return false;
    m->fast.alloc_top = m->buffer_start = start;
    m->buffer_end = start + size;
    return true;
}

static object *place_young(mutator *m, allocation *wanted) {
    size_t size = packed_size(wanted->header, wanted->size);
    if ((tn_word)m->buffer_end - (tn_word)m->fast.alloc_top < size && !refill_buffer(m, size))
        return NULL;
    char *start = m->fast.alloc_top;
    m->fast.alloc_top += size;
    object *obj = tni_packed_place(start, wanted->header, wanted->size);
    obj->header = wanted->header;
    wanted->unzeroed = (address_range){(tn_word)start, size};
    return obj;
}

static object *take_old_memory(mutator *m, allocation *wanted, old_growth growth) {
    tn_heap *heap = m->heap;
    old_space *old = &heap->spaces.old;
    old_request request = {wanted->size, wanted->header & HEADER_ALIGN16,
                           wanted->kind == LAYOUT_LEAF};
    object *obj = tni_old_allocate_cached(old, &m->cells, request);
    wanted->unzeroed = (address_range){(tn_word)obj, wanted->size};
    if (obj) return obj;

    lock_acquire(&heap->guard);
    if (growth == EVEN_IF_COLLECTION_IS_DUE || tni_old_may_grow(heap, wanted->size))
        obj = tni_old_allocate(old, &m->cells, request, &wanted->unzeroed);
    if (obj && may_move(heap, wanted) && wanted->size <= LARGEST_YOUNG_OBJECT)
        heap->oversized_bytes += wanted->size;
    tni_background_after_growth(heap);
    lock_release(&heap->guard);
    return obj;
}

void tni_dirty_all_slots(tn_heap *heap, object *obj, size_t size, layout_kind kind) {
    tni_cards_dirty_object(&heap->spaces.cards, obj, size);
    if (kind == LAYOUT_CALLBACK) object_set_outside_dirty(obj, true);
}

void tni_dirty_newborn(tn_heap *heap, object *obj, size_t size, layout_kind kind) {
    if (kind != LAYOUT_LEAF && heap_needs_cards(heap)) tni_dirty_all_slots(heap, obj, size, kind);
}

object *tni_place_old(mutator *m, allocation *wanted, old_growth growth) {
    mutator_offer_cells(m, false); /* its runs may move to cells whose cards are clean */
    object *obj = take_old_memory(m, wanted, growth);
    if (!obj) return NULL;
    m->old_bytes += wanted->size;
    obj->header = wanted->header;
    if (!wanted->is_born_clean) tni_dirty_newborn(m->heap, obj, wanted->size, wanted->kind);
    return obj;
}

object *tni_place_where_it_belongs(mutator *m, allocation *wanted, old_growth growth) {
    return tni_belongs_in_nursery(m->heap, wanted) ? place_young(m, wanted)
                                                   : tni_place_old(m, wanted, growth);
}
