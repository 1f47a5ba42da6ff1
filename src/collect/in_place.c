#include "collect/in_place.h"

#include "barrier/for_marker.h"
#include "platform/os.h"

static void mark_young_objects(pause *p, marker *mk, minor_report *report) {
    heap_spaces *spaces = &p->heap->spaces;
    tally cards_before = spaces->cards.cards_scanned;
    tally card_slots_before = spaces->cards.slots_scanned;
    /* Cards come first, while only the old objects on them are marked. */
    span_begin(p, TN_SPAN_CARDS);
    report->logged_slots = tni_give_stores_to_marker(&spaces->cards, mk);
    span_end(p, TN_SPAN_CARDS);
    report->cards = (size_t)(spaces->cards.cards_scanned - cards_before);
    report->card_slots = (size_t)(spaces->cards.slots_scanned - card_slots_before);
    spaces->cards.slots_scanned += report->logged_slots;

    mk->base.root_slots = 0;
    span_begin(p, TN_SPAN_ROOTS);
    tni_spaces_visit_young_roots(spaces, &mk->base.visitor);
    tni_ambiguous_visit(&spaces->roots, &mk->base.visitor);
    span_end(p, TN_SPAN_ROOTS);

    span_begin(p, TN_SPAN_MARK);
    if (p->heap->settings.workers > 1 && p->heap->plan.copies_in_parallel &&
        tni_marker_has_work(mk))
        tni_marker_work_in_parallel(mk, p->heap->settings.workers - 1);
    mk->base.drain(&mk->base);
    span_end(p, TN_SPAN_MARK);
    report->fixed_slots = mk->base.root_slots + mk->base.visitor.outside_slots;

    span_begin(p, TN_SPAN_WEAK);
    report->unavoidable_ns = tni_spaces_clear_weak(spaces, &mk->base);
    size_t reachable_bytes = mk->marked_bytes;
    tni_spaces_queue_finalizable(spaces, &mk->base);
    span_end(p, TN_SPAN_WEAK);
    report->dead_survivor_bytes =
        min_size(mk->marked_bytes - reachable_bytes + mk->base.cleared_bytes, mk->marked_bytes);
}

/* Mutators count all that they take from cells as old. */
static void count_young_bytes(counters *totals, const minor_report *report) {
    uint64_t young =
        totals->old_bytes < report->allocated_bytes ? totals->old_bytes : report->allocated_bytes;
    totals->old_bytes -= young;
    totals->young_bytes += young;
    totals->promoted_bytes += report->new_survivor_bytes;
}

bool tni_try_minor_in_place(pause *p, minor_report *report) {
    tn_heap *heap = p->heap;
    heap_spaces *spaces = &heap->spaces;
    marker *mk = &spaces->marker;
    if (!heap_has_young_pages(heap)) return false;
    if (!tni_ambiguous_roots_are_known(&spaces->roots)) {
        tni_misuse(heap, "collection", UNKNOWN_STACK);
        return true;
    }
    LIST_FOR_EACH (link, &heap->world.awake)
        tni_old_return_cache(&spaces->old, &awake_mutator_at(link)->cells);
    report->nursery_was_full = tni_ages_young_bytes(&spaces->old) >= heap->plan.capacity;
    report->allocated_bytes = spaces->old.used_bytes - spaces->old.marked_bytes;

    tni_marking_begin(&spaces->marking, (address_range){0, 0});
    tni_marker_init(mk, &spaces->marking);
    mk->base.is_minor = true;
    mark_young_objects(p, mk, report);
    spaces->old.marking = false;

    span_begin(p, TN_SPAN_SWEEP);
    uint64_t began_ns = tni_os_now_ns();
    report->copied_objects = tni_ages_sweep_young(&spaces->old, mk->marked_bytes);
    report->unavoidable_ns += tni_os_now_ns() - began_ns;
    span_end(p, TN_SPAN_SWEEP);

    report->new_survivor_bytes = mk->marked_bytes;
    tni_pause_count(p, &mk->base);
    heap->counters.mark_overflows += mk->overflows;
    count_young_bytes(&heap->counters, report);
    return true;
}
