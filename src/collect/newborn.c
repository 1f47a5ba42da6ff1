#include "collect/newborn.h"

#include "collect/allocate.h"
#include "collect/minor.h"

bool tni_newborn_is_too_long_to_scan(const mutator *m, const allocation *wanted) {
    return wanted->size > 2 * PAGE_BYTES && wanted->kind != LAYOUT_LEAF &&
           wanted->size / CARD_BYTES > m->heap->plan.card_budget && mutator_may_collect(m);
}

static bool empty_and_close_nursery(pause *p, object *obj) {
    heap_spaces *spaces = &p->heap->spaces;
    if (nursery_used(&spaces->young)) tni_collect_minor(p, (minor_request){.promotes_all = true});
    if (nursery_used(&spaces->young)) return false;
    spaces->young.limit = spaces->young.top;
    if (heap_is_marking(p->heap)) spaces->marking.newborn = obj;
    return true;
}

void tni_newborn_keep_clean(mutator *m, object *obj, const allocation *wanted) {
    tn_heap *heap = m->heap;
    if (heap_is_young(heap, obj) || !heap_needs_cards(heap)) return;
    tn_scope scope = tn_scope_open(&m->fast);
    tn_word reference = format_reference(&heap->spaces.model.format, obj);
    tn_handle root;
    bool is_clean = false;
    if (mutator_may_collect(m) && tni_root_arguments(m, &reference, 1, &root)) {
        pause p;
        tni_pause_begin(&p, m, "large object");
        is_clean = empty_and_close_nursery(&p, obj);
        /* While this thread waited, another may have ended the cycle. In place, that has made the
         * object old, and there is no nursery to close. */
        if (heap_has_young_pages(heap)) tni_dirty_all_slots(heap, obj, wanted->size, wanted->kind);
        tni_pause_end(&p);
    }
    tn_scope_close(&m->fast, scope);
    if (!is_clean) tni_dirty_newborn(heap, obj, wanted->size, wanted->kind);
}

/* If it is still white, the marker will come to it by itself. */
void tni_newborn_meets_marker(tn_heap *heap) {
    marking *cycle = &heap->spaces.marking;
    object *obj = cycle->newborn;
    cycle->newborn = NULL;
    if (!obj || object_is_white(obj)) return;
    page_of(obj)->scanned_up_to = 0;
    tni_grey_page_add(&heap->spaces.marker, page_of(obj), (tn_word)obj);
}
