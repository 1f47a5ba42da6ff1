#include "collect/minor.h"

#include "barrier/for_marker.h"
#include "collect/allocate.h"
#include "collect/in_place.h"
#include "collect/major.h"
#include "collect/resize.h"
#include "collect/workers.h"
#include "core/error.h"
#include "nursery/evacuation.h"
#include "platform/os.h"
#include "spaces/destructors.h"

static size_t copied_bytes(const evacuation *ev) {
    return ev->promoted_bytes + (size_t)((tn_word)ev->to_top - (tn_word)ev->to_start) -
           ev->gap_bytes;
}

static void copy_alone(pause *p, evacuation *ev, minor_report *report) {
    span_begin(p, TN_SPAN_COPY);
    ev->base.drain(&ev->base);
    span_end(p, TN_SPAN_COPY);

    span_begin(p, TN_SPAN_CARDS);
    report->logged_slots = tni_evacuate_logged_slots(ev);
    tni_evacuate_cards(ev);
    span_end(p, TN_SPAN_CARDS);
}

/* The phases of a minor collection. tni_collect_minor, further down, comes here through
 * tni_evacuate. */
static void trace_young_objects(pause *p, evacuation *ev, minor_report *report) {
    heap_spaces *spaces = &p->heap->spaces;
    span_begin(p, TN_SPAN_ROOTS);
    tni_spaces_visit_young_roots(spaces, &ev->base.visitor);
    span_end(p, TN_SPAN_ROOTS);

    if (!tni_try_to_copy_with_workers(p, ev, report)) copy_alone(p, ev, report);
    report->fixed_slots = ev->base.root_slots + ev->base.visitor.outside_slots;

    span_begin(p, TN_SPAN_WEAK);
    report->unavoidable_ns = tni_spaces_clear_weak(spaces, &ev->base);
    size_t reachable_bytes = copied_bytes(ev);
    /* What is kept only for finalizers is about to die. If old, it would be traced again from its
     * card after they have run. */
    tni_evacuation_stop_promoting(ev);
    tni_spaces_queue_finalizable(spaces, &ev->base);
    span_end(p, TN_SPAN_WEAK);
    report->dead_survivor_bytes = copied_bytes(ev) - reachable_bytes + ev->base.cleared_bytes;
}

/* While marking, survivors that stay young show that promotion failed: see tni_collect_minor. */
static void note_room_for_promotion(tn_heap *heap, bool has_room) {
    if (!has_room && !heap_is_marking(heap)) heap->state = COLLECTOR_OUT_OF_ROOM;
    if (has_room && heap->state == COLLECTOR_OUT_OF_ROOM) heap->state = COLLECTOR_SWEEPING;
}

void tni_evacuate(pause *p, minor_request request, size_t space_size, minor_report *report) {
    tn_heap *heap = p->heap;
    heap_spaces *spaces = &heap->spaces;
    tally cards_before = spaces->cards.cards_scanned;
    tally card_slots_before = spaces->cards.slots_scanned;
    if (heap_is_marking(heap))
        tni_show_stores_to_marker(&spaces->cards, &spaces->marker, !nursery_used(&spaces->young),
                                  !p->is_requested);
    nursery_flip flip = tni_nursery_begin_flip(&spaces->young, space_size);
    evacuation ev = {
        .young = &spaces->young,
        .old = &spaces->old,
        .cells = &p->m->cells,
        .cards = &spaces->cards,
        .marker = &spaces->marker,
        .promotes_all = request.promotes_all,
    };
    tni_evacuation_begin(&ev, &spaces->model, &flip);
    if (request.keeps_young) tni_evacuation_stop_promoting(&ev);
    if (request.to_pin) tni_evacuate_promoting(&ev, request.to_pin);
    trace_young_objects(p, &ev, report);
    if (ev.stale_reference) tni_misuse(heap, "collection", STALE_REFERENCE);
    tni_old_commit_runs(&spaces->old, ev.cells);
    report->unavoidable_ns += tni_destroy_left_behind(spaces, flip.from_objects);
    tni_nursery_end_flip(&spaces->young, &flip, ev.to_top);
    if (!request.keeps_young) note_room_for_promotion(heap, !ev.promotion_failed);

    report->aged_bytes = (size_t)((tn_word)flip.age_mark - flip.from_objects.base);
    report->allocated_bytes = flip.from_objects.size - report->aged_bytes;
    report->aged_survivor_bytes = ev.aged_survivor_bytes;
    report->new_survivor_bytes = copied_bytes(&ev) - ev.aged_survivor_bytes;
    report->dead_survivor_bytes = min_size(report->dead_survivor_bytes, report->new_survivor_bytes);
    report->copied_objects = ev.copied_objects;
    report->card_slots = (size_t)(spaces->cards.slots_scanned - card_slots_before);
    report->cards = (size_t)(spaces->cards.cards_scanned - cards_before);
    spaces->cards.slots_scanned += report->logged_slots;
    tni_pause_count(p, &ev.base);
    heap->counters.promoted_bytes += ev.promoted_bytes;
}

void tni_evacuate_and_report(pause *p, minor_request request) {
    tn_heap *heap = p->heap;
    heap_spaces *spaces = &heap->spaces;
    uint64_t began_ns = tni_os_now_ns();
    minor_report report = {.nursery_was_full = p->wanted.nursery_is_full,
                           .is_part_of_major = request.is_part_of_major,
                           .stop_ns = request.is_part_of_major ? 0 : began_ns - p->began_ns};
    tni_nursery_sample(&spaces->young, &report.sampled_objects, &report.sampled_bytes);
    /* Increments do not trace young objects, so survivors must become old for the marker's sake. */
    request.promotes_all |=
        heap_is_marking(heap) || (heap->plan.promotes_all && !request.is_part_of_major);
    if (request.is_part_of_major || !tni_try_minor_in_place(p, &report))
        tni_evacuate(p, request, spaces->young.space_size, &report);
    heap->counters.survived_bytes += report.new_survivor_bytes;

    report.duration_ns = tni_os_now_ns() - began_ns;
    report.touched = tni_memory_touch_costs(&spaces->mem);
    heap_readings readings = tni_heap_read(heap);
    tni_policy_after_minor(heap_policy(heap), &readings, &report);
    p->wanted.nursery_is_full = heap->nursery_overflowed = false;
    heap->oversized_bytes = 0;
}

void tni_collect_minor(pause *p, minor_request request) {
    tn_heap *heap = p->heap;
    span_begin(p, TN_SPAN_MINOR);
    tni_evacuate_and_report(p, request);
    tni_follow_nursery_plan(p);
    heap->counters.minors++;
    span_end(p, TN_SPAN_MINOR);

    if (heap_is_marking(heap) && nursery_used(&heap->spaces.young)) {
        p->cause = "promotion failed";
        tni_try_major(p);
    }
}

object *tni_promote_for_pinning(mutator *m, object *obj) {
    tn_heap *heap = m->heap;
    const slot_format *format = &heap->spaces.model.format;
    tn_scope scope = tn_scope_open(&m->fast);
    tn_word reference = format_reference(format, obj);
    tn_handle root;
    if (!tni_root_arguments(m, &reference, 1, &root)) return NULL;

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
