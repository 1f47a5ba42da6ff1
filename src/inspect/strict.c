/* The checks of verify_strict. They look for addresses where the binding says that there are none.
 * A number can have the same bits, which is why they are not always made. */
#include "core/error.h"
#include "inspect/verify.h"
#include "old/ages.h"

enum { PIECE_WORDS = 4096 };

typedef struct strict_verifier {
    tn_visitor visitor;
    heap_spaces *spaces;
    tn_error *error;
    bool failed;
    /* Which words of a piece of the holder have been visited as slots. */
    const slot *piece;
    unsigned char is_slot[PIECE_WORDS / 8];
} strict_verifier;

static bool is_in_nursery(const strict_verifier *v, tn_word address) {
    return range_contains(nursery_range(&v->spaces->young), address);
}

/* The walk is slow, but any address in the nursery ends the check. */
static bool is_start_of_object(const strict_verifier *v, tn_word address) {
    if (!is_in_nursery(v, address))
        return address && (tn_word)tni_old_find_object(&v->spaces->old, address) == address;
    char *cursor = v->spaces->young.start;
    const object *obj = NULL;
    do obj = tni_packed_next(&cursor, v->spaces->young.top);
    while (obj && (tn_word)obj < address);
    return (tn_word)obj == address;
}

static void fail_at(strict_verifier *v, const slot *place, const char *fault) {
    const object *holder = v->visitor.holder;
    size_t offset = (size_t)((tn_word)place - (tn_word)holder);
    if (v->failed) return;
    v->failed = true;
    if (holder && offset < tn_size_of(holder))
        tni_fail(v->error, TN_ERROR_CORRUPT, "%s %p, word at offset %zu, holds %p: %s",
                 model_layout(&v->spaces->model, holder->header)->name, (const void *)holder,
                 offset, (void *)*place, fault);
    else
        tni_fail(v->error, TN_ERROR_CORRUPT, "%s %p holds %p: %s",
                 holder ? "external slot" : "root", (const void *)place, (void *)*place, fault);
}

#define POINTS_INSIDE "it points inside an object that moves; keep an offset instead"

static void check_slots(tn_visitor *visitor, slot *first, size_t count) {
    strict_verifier *v = CONTAINER_OF(visitor, strict_verifier, visitor);
    for (const slot *place = first; place < first + count && !v->failed; place++) {
        size_t index = ((tn_word)place - (tn_word)v->piece) / sizeof(slot);
        if (index < PIECE_WORDS) v->is_slot[index / 8] |= (unsigned char)(1U << index % 8);
        if (visited_address(visitor, *place) || *place % HEADER_BYTES) continue;
        if (is_start_of_object(v, *place))
            fail_at(v, place, "an object's address without its tag or box keeps nothing alive");
        else if (is_in_nursery(v, *place))
            fail_at(v, place, POINTS_INSIDE);
    }
}

static void ignore_weak(tn_visitor *visitor, weak_object *weak) {
    (void)visitor, (void)weak;
}

/* The program may know that a pinned object is kept alive in some other way. */
static void check_other_word(strict_verifier *v, const slot *place) {
    tn_word boxed = format_address(&v->spaces->model.format, *place);
    tn_word address = boxed ? boxed : *place;
    const object *target = (const object *)address;
    if (!is_start_of_object(v, address)) {
        if (is_in_nursery(v, address)) fail_at(v, place, POINTS_INSIDE);
    } else if (is_in_nursery(v, address) ||
               (target != v->visitor.holder && !(target->header & HEADER_PINNED))) {
        fail_at(v, place, "an object's address in a word that the layout omits");
    }
}

/* A weak array is among the pinned objects of plain bytes. */
static bool may_hold_any_word(const object_model *model, const object *obj) {
    layout_kind kind = model_layout(model, obj->header)->kind;
    return kind == LAYOUT_AMBIGUOUS || kind == LAYOUT_WEAK ||
           (tn_layout_of(obj) == TN_LAYOUT_BYTES && obj->header & HEADER_PINNED);
}

static bool check_object(void *obj, void *context) {
    strict_verifier *v = context;
    if (may_hold_any_word(&v->spaces->model, obj)) return true;
    size_t size = tn_size_of(obj);
    for (size_t begin = 0; begin < size; begin += PIECE_WORDS * sizeof(slot)) {
        size_t end = min_size(begin + PIECE_WORDS * sizeof(slot), size);
        size_t words = (end - begin) / sizeof(slot);
        v->piece = object_slot(obj, begin);
        memset(v->is_slot, 0, (words + 7) / 8);
        tni_visit_part(&v->visitor, obj, begin, end);
        for (size_t i = begin ? 0 : HEADER_BYTES / sizeof(slot); i < words && !v->failed; i++)
            if (!(v->is_slot[i / 8] >> i % 8 & 1)) check_other_word(v, &v->piece[i]);
    }
    return !v->failed;
}

typedef struct young_root_count {
    tn_visitor visitor;
    const heap_spaces *spaces;
    size_t count;
} young_root_count;

static void count_young_roots(tn_visitor *visitor, slot *first, size_t count) {
    young_root_count *found = CONTAINER_OF(visitor, young_root_count, visitor);
    for (size_t i = 0; visitor->root_visit->has_asked && i < count; i++) {
        tn_word address = visited_address(visitor, first[i]);
        found->count += range_contains(visitor->root_visit->young, address) ||
                        tni_ages_is_young(&found->spaces->old, address);
    }
}

/* SIZE_MAX if the callback does not ask. */
static size_t young_roots_after_asking(heap_spaces *spaces, bool may_skip) {
    root_visit visit = {.young = nursery_range(&spaces->young), .may_skip = may_skip};
    young_root_count found = {
        .visitor = {.slots = count_young_roots, .model = &spaces->model, .root_visit = &visit},
        .spaces = spaces};
    spaces->model.visit_roots(&found.visitor, spaces->model.context);
    return visit.has_asked ? found.count : SIZE_MAX;
}

/* An unchanged slot holds nothing young, so skipping must not lower the count of those that do. */
static bool skips_only_unchanged_roots(heap_spaces *spaces, tn_error *error) {
    if (!spaces->reported_roots_are_old) return true;
    spaces->reported_roots_are_old = false;
    size_t when_skipping = young_roots_after_asking(spaces, true);
    size_t in_all = young_roots_after_asking(spaces, false);
    return in_all <= when_skipping || in_all == SIZE_MAX ||
           tni_fail(error, TN_ERROR_CORRUPT,
                    "after tn_visit_may_skip, visit_roots left out a slot that has changed");
}

bool tni_verify_strictly(heap_spaces *spaces, foreign_test *is_foreign, tn_error *error) {
    if (!skips_only_unchanged_roots(spaces, error) || !tni_verify(spaces, is_foreign, error))
        return false;
    strict_verifier v = {
        .visitor = {.slots = check_slots, .weak = ignore_weak, .model = &spaces->model},
        .spaces = spaces,
        .error = error,
    };
    tni_spaces_visit_roots(spaces, &v.visitor);
    /* Otherwise no minor collection would ever skip, and a mistake there would stay hidden. */
    if (spaces->model.visit_roots)
        spaces->reported_roots_are_old = !young_roots_after_asking(spaces, false);
    return !v.failed && tni_spaces_walk(spaces, check_object, &v);
}
