/* The marker as a tracer: what roots, cards and weak objects see of it. */
#include "old/mark.h"
#include "platform/sanitizer.h"
#include "weak/ephemeron.h"

/* True too for an immediate, a static object, and a young one during an increment. */
static bool has_reached(tracer *base, tn_word value) {
    const marking *shared = marker_of(&base->visitor)->shared;
    tn_word address = format_address(&shared->model->format, value);
    if (range_contains(shared->young, address))
        return !shared->traces_young || young_is_marked((object *)address);
    page *pg = page_map_find(shared->map, address);
    return !pg || !page_object_is_white(pg, address);
}

void tni_marker_shade(marker *mk, tn_word value) {
    slot copy = value;
    if (!has_reached(&mk->base, value)) tni_mark_slots(&mk->base.visitor, &copy, 1);
}

/* An increment takes a young key for reached. That is safe: the weak object's card stays dirty for
 * as long as the key is young, so the last pause sees it again. */
static void visit_weak(tn_visitor *visitor, weak_object *weak) {
    marker *mk = marker_of(visitor);
    mk->base.weak_steps++;
    if (!has_reached(&mk->base, weak->key))
        tni_weak_discover(&mk->base, weak);
    else if (weak_has_value(weak))
        tni_marker_shade(mk, load_racing_word(&weak->value));
}

bool tni_marker_step(marker *mk, size_t budget) {
    return (!tni_marker_has_work(mk) || tni_marker_work(mk, budget)) &&
           !tni_marker_refill_from_nursery(mk);
}

static void drain(tracer *base) {
    while (!tni_marker_step(marker_of(&base->visitor), SIZE_MAX / 16)) {
    }
}

void tni_marking_begin(marking *shared, address_range young) {
    shared->old->marking = true;
    shared->map = &shared->old->map;
    shared->young = young;
    shared->traces_young = false;
    shared->examinations = 0;
    shared->spent_ns = 0;
    shared->old_bytes_at_start = shared->old->used_bytes;
}

void tni_marker_init(marker *mk, marking *shared) {
    mk->base = (tracer){
        .visitor = {.slots = tni_mark_slots,
                    .weak = visit_weak,
                    .ambiguous = tni_mark_ambiguous_words,
                    .model = shared->model},
        .has_reached = has_reached,
        .drain = drain,
    };
    mk->shared = shared;
    mk->marked_bytes = mk->overflows = 0;
    tni_marker_init_stack(mk);
}
