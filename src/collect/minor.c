#include "collect/minor.h"

#include "collect/major.h"
#include "core/error.h"
#include "nursery/evacuation.h"
#include "platform/os.h"

/* The phases, in the order that the timeline shows them. */
static void trace_young_objects(pause *p, evacuation *ev) {
    heap_spaces *spaces = &p->heap->spaces;
    span_begin(p, TN_SPAN_ROOTS);
    tni_spaces_visit_young_roots(spaces, &ev->base.visitor);
    span_end(p, TN_SPAN_ROOTS);

    span_begin(p, TN_SPAN_COPY);
    ev->base.drain(&ev->base);
    span_end(p, TN_SPAN_COPY);

    span_begin(p, TN_SPAN_CARDS);
    tni_evacuate_cards(ev);
    span_end(p, TN_SPAN_CARDS);

    span_begin(p, TN_SPAN_WEAK);
    tni_spaces_clear_weak(spaces, &ev->base);
    /* What is kept only for finalizers is about to die. If old, it would be traced again from its
     * card after they have run. */
    tni_evacuation_stop_promoting(ev);
    tni_spaces_queue_finalizable(spaces, &ev->base);
    span_end(p, TN_SPAN_WEAK);
}

/* The nursery holds only survivors afterwards. Sets `*has_room` to false if one of them could not
 * be promoted. */
static minor_report evacuate(pause *p, minor_request request, bool *has_room) {
    tn_heap *heap = p->heap;
    heap_spaces *spaces = &heap->spaces;
    nursery *young = &spaces->young;
    uint64_t began_ns = tni_os_now_ns();
    tally card_slots_before = spaces->cards.slots_scanned;
    evacuation ev = {
        .young = young,
        .old = &spaces->old,
        .cells = &p->m->cells,
        .cards = &spaces->cards,
        .shader = heap_is_marking(heap) ? &spaces->marker : NULL,
        .promotes_all = request.promotes_all,
    };
    tni_evacuation_begin(&ev, &spaces->model);
    if (request.to_pin) tni_evacuate_promoting(&ev, request.to_pin);
    trace_young_objects(p, &ev);
    if (ev.stale_reference) tni_misuse(heap, "collection", STALE_REFERENCE);
    tni_old_record(&spaces->old, ev.cells);

    size_t aged_bytes = (size_t)((tn_word)young->age_mark - (tn_word)young->start);
    size_t survivor_bytes = ev.promoted_bytes + (size_t)((tn_word)ev.to_top - (tn_word)ev.to_start);
    minor_report report = {
        .allocated_bytes = nursery_used(young) - aged_bytes,
        .aged_bytes = aged_bytes,
        .new_survivor_bytes = survivor_bytes - ev.aged_survivor_bytes,
        .aged_survivor_bytes = ev.aged_survivor_bytes,
        .scanned_slots =
            ev.base.root_slots + (size_t)(spaces->cards.slots_scanned - card_slots_before),
        .duration_ns = tni_os_now_ns() - began_ns,
    };
    tni_nursery_flip(young, ev.to_start, ev.to_top);

    tni_pause_count(p, &ev.base);
    heap->counters.survived_bytes += report.new_survivor_bytes;
    heap->counters.promoted_bytes += ev.promoted_bytes;
    *has_room = !ev.promotion_failed;
    return report;
}

/* While marking, survivors that stay young show that promotion failed: see tni_collect_minor. */
static void note_room_for_promotion(tn_heap *heap, bool has_room) {
    if (!has_room && !heap_is_marking(heap)) heap->state = COLLECTOR_FULL;
    if (has_room && heap->state == COLLECTOR_FULL) heap->state = COLLECTOR_SWEEPING;
}

void tni_empty_nursery(pause *p, minor_request request) {
    tn_heap *heap = p->heap;
    bool has_room = true;
    /* Increments do not trace young objects, so survivors must become old for the marker's sake. */
    request.promotes_all |= heap_is_marking(heap) || heap->plan.promotes_all;
    minor_report report = evacuate(p, request, &has_room);
    note_room_for_promotion(heap, has_room);

    report.nursery_was_full = p->wanted.nursery_is_full;
    report.oversized_bytes = heap->oversized_bytes;
    p->wanted.nursery_is_full = heap->nursery_overflowed = false;
    heap->oversized_bytes = 0;
    if (report.new_survivor_bytes > heap->plan.capacity / 32) tni_memory_limit(&heap->spaces.mem);
    heap_readings readings = tni_heap_read(heap);
    tni_policy_after_minor(heap_policy(heap), &readings, &report);
}

void tni_follow_nursery_plan(pause *p) {
    tn_heap *heap = p->heap;
    nursery *young = &heap->spaces.young;
    if (!nursery_exists(young)) return;
    nursery_plan plan = tni_policy_plan_nursery(heap_policy(heap));

    /* Only an empty nursery can change its block or be bypassed, and not while marking: the marker
     * knows the nursery by its address, and may hold stray words that a new block covers. */
    bool may_change = !heap_is_marking(heap) && heap->state != COLLECTOR_FULL;
    bool changes_block = plan.space_size != young->space_size;
    if (may_change && (changes_block || plan.bypasses) && nursery_used(young)) {
        evacuate(p, (minor_request){.promotes_all = true}, &may_change);
        note_room_for_promotion(heap, may_change);
    }
    if (may_change && changes_block) tni_nursery_replace_block(young, plan.space_size);
    tni_nursery_set_capacity(young, plan.capacity);

    plan.bypasses &= may_change;
    plan.largest_object = min_size(plan.largest_object, young->capacity / 4);
    heap->plan = plan;
}

void tni_collect_minor(pause *p, minor_request request) {
    tn_heap *heap = p->heap;
    span_begin(p, TN_SPAN_MINOR);
    tni_empty_nursery(p, request);
    tni_follow_nursery_plan(p);
    heap->counters.minors++;
    span_end(p, TN_SPAN_MINOR);

    if (heap_is_marking(heap) && nursery_used(&heap->spaces.young)) {
        p->cause = "promotion failed";
        tni_complete_marking(p);
    }
}

object *tni_promote_for_pinning(mutator *m, object *obj) {
    tn_heap *heap = m->heap;
    const slot_format *format = &heap->spaces.model.format;
    tn_scope scope = tn_scope_open(&m->fast);
    tn_handle root = tn_root_word(&m->fast, format_reference(format, obj));
    if (!tn_handle_ok(root)) return NULL;

    pause p;
    tni_pause_begin(&p, m, "pinning");
    for (int attempt = 0; attempt < 2; attempt++) {
        if (!heap_is_young(heap, (void *)format_address(format, tn_get_word(root)))) break;
        if (attempt) tni_collect_exhaustively(&p);
        tni_collect_minor(&p, (minor_request){.to_pin = root.slot});
    }
    tni_pause_end(&p);

    obj = (object *)format_address(format, tn_get_word(root));
    tn_scope_close(&m->fast, scope);
    return heap_is_young(heap, obj) ? NULL : obj;
}
