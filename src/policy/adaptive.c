#include "policy/nursery_policy.h"

#define LEAST_HEADROOM (4 * MIB)
#define LEAST_EXTERNAL_HEADROOM (16 * MIB)
#define OLD_BYTES_PER_INCREMENT (256 * KIB)
#define BUFFER_BYTES (64 * KIB)

enum { LEAST_CARD_BUDGET = 256, NS_PER_CARD = 600 };

struct policy {
    nursery_policy young;
    uint64_t pause_target_ns;
    unsigned growth_percent;
    size_t mutators;
    size_t kept_bytes;
    size_t trigger;        /* old bytes at which a major collection is due */
    size_t runway;         /* old bytes that may be added while an incremental one marks */
    size_t marking_origin; /* old bytes when it began */
    size_t bypass_until, old_bytes_at_increment, record_bytes_at_minor;
    size_t external_minor_floor, external_major_floor, record_floor;
};

const size_t tni_policy_bytes = sizeof(policy);

void tni_policy_init(policy *pol, const tn_options *options, size_t limit) {
    tni_nursery_policy_init(&pol->young, options, limit);
    pol->pause_target_ns = options->pause_target_ns;
    pol->growth_percent = options->growth_percent ? options->growth_percent : 200;
    pol->trigger = least_headroom(limit);
    pol->runway = pol->trigger / 2 + 1;
    pol->mutators = 1;
}

static size_t card_budget(const policy *pol) {
    uint64_t cards = pol->pause_target_ns / NS_PER_CARD + LEAST_CARD_BUDGET;
    return pol->pause_target_ns && cards < SIZE_MAX ? (size_t)cards : SIZE_MAX;
}

static size_t allowance(const policy *pol, size_t floor, size_t least) {
    return max_size(
        scale_percent(saturating_add(floor, pol->kept_bytes), pol->growth_percent - 100), least);
}

static const char *cause_of_major(policy *pol, const heap_readings *heap, size_t incoming) {
    if (saturating_add(heap->old_bytes, incoming) > pol->trigger) return "old generation grew";
    if (growth_above_floor(&pol->external_major_floor, heap->external_bytes) >
        allowance(pol, pol->external_major_floor, 2 * LEAST_EXTERNAL_HEADROOM))
        return "external memory";
    if (growth_above_floor(&pol->record_floor, heap->record_bytes) >
        allowance(pol, pol->record_floor, LEAST_HEADROOM))
        return "handles and finalizers";
    return NULL;
}

decision tni_policy_decide(policy *pol, const heap_readings *heap, demand wanted) {
    if (wanted.was_refused) return (decision){WORK_EXHAUSTIVE_MAJOR, false, "out of memory"};
    if (records_near_limit(heap, growth_above_floor(&pol->record_floor, heap->record_bytes)))
        return (decision){WORK_MAJOR, false, "handles and finalizers"};
    const char *major = cause_of_major(pol, heap, wanted.old_bytes);
    const char *minor = wanted.nursery_is_full ? "nursery full" : NULL;
    if (growth_above_floor(&pol->external_minor_floor, heap->external_bytes) >
        LEAST_EXTERNAL_HEADROOM)
        minor = "external memory";
    if (heap->dirty_cards > card_budget(pol)) minor = "dirty cards";
    if (!pol->pause_target_ns && !heap->is_marking) {
        if (major) return (decision){WORK_MAJOR, false, major};
        if (heap->nursery_is_bypassed && heap->old_bytes > pol->bypass_until)
            minor = "old generation grew";
        return (decision){minor ? WORK_MINOR : WORK_NONE, false, minor};
    }
    if (!minor && saturating_add(saturating_sub(heap->old_bytes, pol->old_bytes_at_increment),
                                 wanted.old_bytes) >= OLD_BYTES_PER_INCREMENT)
        minor = "old generation grew";
    if (!minor && major && heap->record_bytes > pol->record_bytes_at_minor + 64 * KIB)
        minor = major;
    if (minor) return (decision){WORK_MINOR_AND_INCREMENT, major != NULL, minor};
    bool behind = heap->marker_has_work && tni_policy_marking_pace(pol, heap) != PACE_ON_SCHEDULE;
    return (decision){behind ? WORK_INCREMENT : WORK_NONE, false, "marking"};
}

nursery_plan tni_policy_plan_nursery(const policy *pol) {
    const nursery_policy *young = &pol->young;
    return (nursery_plan){
        .space_size = young->space_size,
        .capacity = young->capacity,
        .largest_object = largest_young_object(young->capacity),
        .buffer_bytes =
            align_down(min_size(young->capacity / (4 * pol->mutators), BUFFER_BYTES), 8),
        .card_budget = card_budget(pol),
        .promotes_all = young->unaged_minors != 0,
        .bypasses = pol->bypass_until != 0,
    };
}

idle_plan tni_policy_plan_idle(policy *pol, const heap_readings *heap) {
    return (idle_plan){
        .may_begin_marking =
            cause_of_major(pol, heap, saturating_sub(pol->trigger, pol->kept_bytes) / 4) != NULL,
        .wants_minor = heap->nursery_used > heap->nursery_capacity / 2,
        .minor_ns = (uint64_t)(heap->nursery_used / KIB) * pol->young.copy_ns_per_kib,
    };
}

/* At worst all that was there when marking began is alive. That much must be marked by the time the
 * runway is used up. */
marking_pace tni_policy_marking_pace(const policy *pol, const heap_readings *heap) {
    size_t added =
        saturating_add(heap->old_bytes - pol->marking_origin,
                       saturating_sub(heap->external_bytes, pol->external_major_floor) / 4 +
                           saturating_sub(heap->record_bytes, pol->record_floor));
    size_t rate = pol->marking_origin / pol->runway + 1;
    size_t debt =
        saturating_sub(added > SIZE_MAX / rate ? SIZE_MAX : added * rate, heap->marked_bytes);
    if (debt > max_size(pol->marking_origin / 2, 4 * LEAST_HEADROOM)) return PACE_OUTRUN;
    return debt ? PACE_BEHIND : PACE_ON_SCHEDULE;
}

uint64_t tni_policy_increment_ns(const policy *pol) {
    return pol->pause_target_ns - pol->pause_target_ns / 3;
}

size_t tni_policy_free_bytes_to_keep(const policy *pol, const heap_readings *heap) {
    size_t peak = saturating_add(pol->trigger, pol->pause_target_ns ? pol->runway : 0);
    return saturating_sub(peak / 8 * 9, heap->old_page_bytes);
}

void tni_policy_after_minor(policy *pol, const heap_readings *heap, const minor_report *report) {
    pol->mutators = heap->mutators;
    if (report->nursery_was_full)
        tni_nursery_policy_learn(&pol->young, heap, report,
                                 max_size(pol->kept_bytes, heap->old_bytes / 2));
    size_t bytes = pol->young.pretenure_bytes;
    pol->bypass_until = bytes ? saturating_add(heap->old_bytes + heap->nursery_used, bytes) : 0;
    pol->young.pretenure_bytes = 0;
    pol->external_minor_floor = heap->external_bytes;
    pol->record_bytes_at_minor = heap->record_bytes;
}

void tni_policy_marking_begins(policy *pol, const heap_readings *heap) {
    pol->marking_origin = pol->old_bytes_at_increment = heap->old_bytes;
    if (heap->nursery_is_bypassed && heap->old_bytes + MIB > pol->trigger)
        pol->young.pretenure_bytes = saturating_sub(pol->bypass_until, heap->old_bytes);
}

void tni_policy_after_increment(policy *pol, const heap_readings *heap) {
    pol->old_bytes_at_increment = heap->old_bytes;
}

void tni_policy_after_major(policy *pol, const heap_readings *heap, const major_report *report) {
    size_t kept = pol->kept_bytes = report->kept_bytes;
    pol->external_major_floor = heap->external_bytes;
    pol->record_floor = heap->record_bytes;
    pol->old_bytes_at_increment = heap->old_bytes;
    tni_nursery_policy_fit(&pol->young, heap->limit, kept, false);
    if (report->was_exhaustive) pol->bypass_until = 0;

    size_t headroom = allowance(pol, 0, least_headroom(heap->limit));
    if (!report->was_exhaustive)
        headroom = max_size(headroom, saturating_sub(pol->trigger / 8 * 7, kept));
    heap_readings resized = *heap;
    resized.nursery_space = pol->young.space_size;
    size_t room = room_under_limit(&resized, kept);
    headroom = min_size(headroom, max_size(room, kept / 16));
    pol->runway = headroom / 2 + 1;
    if (pol->pause_target_ns) headroom = max_size(min_size(headroom, room / 2), pol->runway / 2);
    pol->trigger = saturating_add(kept, headroom);
}

void tni_policy_memory_is_short(policy *pol) {
    tni_nursery_policy_fit(&pol->young, 0, 0, true);
}
