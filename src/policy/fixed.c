/* The policy of a small machine, which has no clock and no memory to spare: the nursery keeps its
 * size, and the old generation is collected when it has grown by a fixed factor. */
#include "policy/rules.h"

struct policy {
    size_t nursery_size;
    unsigned growth_percent;
    size_t trigger; /* old bytes at which a major collection is due */
    size_t external_floor, record_floor;
};

const size_t tni_policy_bytes = sizeof(policy);

void tni_policy_init(policy *pol, const tn_options *options, size_t limit) {
    pol->nursery_size = first_nursery_size(options, limit);
    pol->growth_percent = options->growth_percent ? options->growth_percent : 200;
    pol->trigger = least_headroom(limit);
}

decision tni_policy_decide(policy *pol, const heap_readings *heap, demand wanted) {
    if (wanted.was_refused) return (decision){WORK_EXHAUSTIVE_MAJOR, false, "out of memory"};
    size_t external_growth = growth_above_floor(&pol->external_floor, heap->external_bytes);
    if (external_growth > max_size(pol->external_floor, heap->limit))
        return (decision){WORK_MAJOR, false, "external memory"};
    if (saturating_add(heap->old_bytes, wanted.old_bytes) > pol->trigger ||
        records_near_limit(heap, growth_above_floor(&pol->record_floor, heap->record_bytes)))
        return (decision){WORK_MAJOR, false, "old generation grew"};
    return (decision){wanted.nursery_is_full ? WORK_MINOR : WORK_NONE, false, "nursery full"};
}

nursery_plan tni_policy_plan_nursery(const policy *pol) {
    return (nursery_plan){.space_size = pol->nursery_size,
                          .capacity = pol->nursery_size,
                          .largest_object = largest_young_object(pol->nursery_size),
                          .buffer_bytes = pol->nursery_size,
                          .card_budget = SIZE_MAX};
}

idle_plan tni_policy_plan_idle(policy *pol, const heap_readings *heap) {
    (void)pol;
    return (idle_plan){.wants_minor = heap->nursery_used > heap->nursery_capacity / 2};
}

size_t tni_policy_free_bytes_to_keep(const policy *pol, const heap_readings *heap) {
    (void)pol, (void)heap;
    return 0;
}

void tni_policy_after_minor(policy *pol, const heap_readings *heap, const minor_report *report) {
    (void)pol, (void)heap, (void)report;
}

void tni_policy_marking_begins(policy *pol, const heap_readings *heap) {
    (void)pol, (void)heap;
}

void tni_policy_after_major(policy *pol, const heap_readings *heap, const major_report *report) {
    size_t kept = report->kept_bytes;
    size_t headroom =
        max_size(scale_percent(kept - report->queued_bytes, pol->growth_percent - 100),
                 least_headroom(heap->limit));
    headroom = min_size(headroom, max_size(room_under_limit(heap, kept), kept / 16));
    pol->trigger = saturating_add(kept, headroom);
    pol->external_floor = heap->external_bytes;
    pol->record_floor = heap->record_bytes;
}

void tni_policy_memory_is_short(policy *pol) {
    (void)pol;
}

bool tni_policy_wants_huge_pages(const policy *pol) {
    (void)pol;
    return false;
}

bool tni_policy_gives_up(policy *pol) {
    (void)pol;
    return false;
}
