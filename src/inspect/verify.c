/* To test a reference in constant time, the verifier borrows the young mark of every object in the
 * nursery, and then puts it back. */
#include "inspect/verify.h"

#include "barrier/slot_log.h"
#include "core/error.h"
#include "old/ages.h"
#include "old/weak_waiters.h"
#include "roots/ambiguous.h"

typedef struct verifier {
    tn_visitor visitor;
    heap_spaces *spaces;
    foreign_test *is_foreign;
    tn_error *error;
    bool failed;
    bool slot_is_weak;
} verifier;

static verifier *verifier_of(tn_visitor *visitor) {
    return CONTAINER_OF(visitor, verifier, visitor);
}

static bool is_young(const verifier *v, const void *address) {
    return range_contains(nursery_range(&v->spaces->young), (tn_word)address);
}

static const char *name_of(const verifier *v, const object *obj) {
    return model_layout(&v->spaces->model, obj->header)->name;
}

static void fail_at_slot(verifier *v, const slot *place, const char *fault) {
    const object *holder = v->visitor.holder;
    if (v->failed) return;
    v->failed = true;
    if (!holder)
        tni_fail(v->error, TN_ERROR_CORRUPT, "root %p holds %p: %s", (const void *)place,
                 (void *)*place, fault);
    else if (slot_is_outside(holder, place))
        tni_fail(v->error, TN_ERROR_CORRUPT, "%s %p, external slot %p, holds %p: %s",
                 name_of(v, holder), (const void *)holder, (const void *)place, (void *)*place,
                 fault);
    else
        tni_fail(v->error, TN_ERROR_CORRUPT, "%s %p, slot at offset %zu, holds %p: %s",
                 name_of(v, holder), (const void *)holder,
                 (size_t)((tn_word)place - (tn_word)holder), (void *)*place, fault);
}

static bool is_young_object(const verifier *v, const object *obj) {
    const nursery *young = &v->spaces->young;
    return (tn_word)obj % 8 == 0 && (tn_word)obj - (tn_word)young->start < nursery_used(young) &&
           (obj->header & (HEADER_SPECIAL | HEADER_YOUNG_MARK)) == HEADER_YOUNG_MARK &&
           header_layout_index(obj->header) < v->spaces->model.layout_count;
}

static const char *reference_fault(const verifier *v, tn_word address) {
    const heap_spaces *spaces = v->spaces;
    if (is_young(v, (void *)address))
        return is_young_object(v, (object *)address) ? NULL : STALE_REFERENCE;
    const object *found = tni_old_find_object(&spaces->old, address);
    if (found) return (tn_word)found == address ? NULL : "it points into the middle of an object";
    if (tni_spaces_contain(spaces, address) || tni_pool_holds_as_free(&spaces->old.pool, address))
        return "stale reference to a freed object; was it left with no root?";
    return v->is_foreign(spaces, address) ? "it is another heap's object" : NULL;
}

static bool is_remembered(const object *holder, const slot *place) {
    const page *pg = page_of(holder);
    size_t card = card_index(holder, card_place(holder, place));
    if (slot_is_outside(holder, place) && !(holder->header & HEADER_OUTSIDE_DIRTY)) return false;
    if (page_is_large(pg) && !large_page_summaries(pg)[card / CARDS_PER_SUMMARY]) return false;
    return pg->cards[card] && pg->in_dirty_list;
}

/* Whether the marker has passed this slot and will not come back to it by itself. */
static bool is_scanned(const object *holder, const slot *place) {
    page *pg = page_of(holder);
    if (page_is_large(pg))
        return (tn_word)card_place(holder, place) - (tn_word)holder < pg->scanned_up_to;
    return page_is_marked(pg, (tn_word)holder) &&
           !(pg->grey[mark_word_index((tn_word)holder)] & mark_bit((tn_word)holder));
}

static bool is_white(const verifier *v, tn_word address) {
    page *pg = v->spaces->old.marking ? page_map_find(&v->spaces->old.map, address) : NULL;
    return pg && page_object_is_white(pg, address);
}

/* In a heap that collects in place. */
static bool is_young_in_old_holder(const verifier *v, const object *holder, tn_word address) {
    const old_space *old = &v->spaces->old;
    return tni_ages_is_young(old, address) && !tni_ages_is_young(old, (tn_word)holder);
}

static const char *barrier_fault(const verifier *v, const slot *place, tn_word address) {
    const object *holder = v->visitor.holder;
    if (!holder || is_young(v, holder) || is_remembered(holder, place)) return NULL;
    if (is_young(v, (void *)address) || is_young_in_old_holder(v, holder, address))
        return "a young object on a clean card; the store is missing tn_write";
    if (!v->slot_is_weak && holder != v->spaces->marking.newborn && is_white(v, address) &&
        is_scanned(holder, place))
        return "an unmarked object behind the marker; the store is missing tn_write";
    return NULL;
}

static void check_slots(tn_visitor *visitor, slot *first, size_t count) {
    verifier *v = verifier_of(visitor);
    for (slot *place = first; place < first + count && !v->failed; place++) {
        tn_word address = visited_address(visitor, *place);
        if (!address) continue;
        const char *fault = reference_fault(v, address);
        if (!fault) fault = barrier_fault(v, place, address);
        if (fault) fail_at_slot(v, place, fault);
    }
}

/* One that is on the marker's list will be looked at again. */
static void check_weak(tn_visitor *visitor, weak_object *weak) {
    verifier *v = verifier_of(visitor);
    if (weak_is_doomed(weak)) return;
    v->slot_is_weak = weak->link != NULL;
    check_slots(visitor, &weak->key, 1);
    if (weak_has_value(weak)) check_slots(visitor, &weak->value, 1);
    v->slot_is_weak = false;
}

static bool has_size_prefix(const verifier *v, const object *obj) {
    if (!is_young(v, obj)) return page_of(obj)->cell_size > TN_SMALL_MAX;
    return (const char *)obj > v->spaces->young.start &&
           header_is(obj[-1].header, SPECIAL_PREFIX) &&
           special_payload(obj[-1].header) > TN_SMALL_MAX;
}

static const char *header_fault(const verifier *v, const object *obj) {
    uint64_t header = obj->header;
    if (header & HEADER_SPECIAL || header_layout_index(header) >= v->spaces->model.layout_count)
        return "its header is overwritten";
    if (!(header & TN_IMPL_SIZE_MASK) && !has_size_prefix(v, obj))
        return "its header is overwritten";
    size_t size = object_size(obj, header);
    size_t room = is_young(v, obj) ? (size_t)(v->spaces->young.top - (const char *)obj)
                                   : page_of(obj)->cell_size;
    if (size < 16 || size > room) return "its header is overwritten";
    if (model_layout(&v->spaces->model, header)->least_size > size)
        return "its layout is larger than the object";
    return (header & HEADER_ALIGN16) && (tn_word)obj % 16 ? "it has lost its alignment" : NULL;
}

static bool check_header(void *obj, void *context) {
    verifier *v = context;
    const char *fault = header_fault(v, obj);
    return !fault || tni_fail(v->error, TN_ERROR_CORRUPT, "object %p: %s", obj, fault);
}

/* Runs before any walk, which would trust the sizes. */
static bool check_nursery_shape(verifier *v) {
    const nursery *young = &v->spaces->young;
    for (char *cursor = young->start; cursor < young->top;) {
        object *obj = (object *)(void *)cursor;
        size_t step = special_payload(obj->header);
        if (header_is(obj->header, SPECIAL_PREFIX) && step > TN_SMALL_MAX &&
            step < (size_t)(young->top - cursor)) {
            step = HEADER_BYTES;
        } else if (!header_is(obj->header, SPECIAL_GAP) || !step ||
                   step > (size_t)(young->top - cursor)) {
            if (!check_header(obj, v)) return false;
            step = object_size(obj, obj->header);
        }
        cursor += step;
    }
    return true;
}

static bool check_object(void *obj, void *context) {
    verifier *v = context;
    visit_object(&v->visitor, obj);
    return !v->failed;
}

static void flip_young_marks(const nursery *young) {
    char *cursor = young->start;
    for (object *obj; (obj = tni_packed_next(&cursor, young->top));)
        obj->header ^= HEADER_YOUNG_MARK;
}

bool tni_verify(heap_spaces *spaces, foreign_test *is_foreign, tn_error *error) {
    verifier v = {
        .visitor = {.slots = check_slots,
                    .weak = check_weak,
                    .ambiguous = NULL,
                    .model = &spaces->model},
        .spaces = spaces,
        .is_foreign = is_foreign,
        .error = error,
    };
    if (!tni_ambiguous_roots_are_known(&spaces->roots))
        return tni_fail(error, TN_ERROR_CORRUPT, UNKNOWN_STACK);
    if (!check_nursery_shape(&v) || !tni_old_walk(&spaces->old, check_header, &v)) return false;

    flip_young_marks(&spaces->young);
    tni_slot_logs_to_cards(&spaces->cards, &spaces->old);
    /* Between increments the stack holds only old objects. In their pages, they can be seen to be
     * grey. */
    if (spaces->old.marking) tni_marker_spill(&spaces->marker, BUILT_IN_STACK_ENTRIES);

    tni_spaces_visit_roots(spaces, &v.visitor);
    tni_roots_visit_weak(&spaces->roots, &v.visitor);
    for (tn_weak_array *array = spaces->weak_arrays.all; array; array = array->next)
        visit_held(&v.visitor, NULL, array->values, array->length);
    tni_finalizers_visit_all(&spaces->finalizable, &v.visitor);
    tni_spaces_walk(spaces, check_object, &v);

    flip_young_marks(&spaces->young);
    return !v.failed;
}
