/* The policy of a machine with an OS. It joins the cost model to the decisions that follow from it:
 * nursery_sizing.c, old_sizing.c and overhead.c. */
#include "policy/nursery_sizing.h"
#include "policy/old_sizing.h"
#include "policy/overhead.h"
#include "policy/rules.h"

/* With increments, whatever else grows paces the collector as a full nursery does. */
#define OLD_BYTES_PER_INCREMENT (256 * KIB)
#define RECORD_BYTES_PER_INCREMENT (64 * KIB)
#define EXTERNAL_BYTES_PER_MINOR (16 * MIB)
/* Large enough that refills cost nothing, and small enough that a thread which only allocates
 * reaches a safepoint within microseconds. */
#define BUFFER_BYTES (64 * KIB)
/* With a background thread and no pause target, marking in a pause lasts about this long. */
#define CONCURRENT_SLICE_NS 4000000
#define MOST_PREPARED_BYTES (8 * MIB)
/* An old generation that has not changed for so long needs no pages. */
#define STILL_NS 1000000000
/* Copying less takes no longer than starting a thread. */
#define LEAST_PARALLEL_COPY (256 * KIB)
#define SHORTEST_PAUSE_NURSERY (32 * KIB)

enum {
    MANY_CARDS = 128,
    LEAST_CARD_BUDGET = 256,
    NS_PER_CARD = 600 /* scanning them may then take a third of the pause target */
};

/* Where the counts stood at some collection. */
typedef struct checkpoint {
    uint64_t now_ns, paused_ns, allocated_bytes;
    size_t external_floor, record_bytes;
} checkpoint;

struct policy {
    cost_model model;
    nursery_sizing young;
    old_sizing old;
    overhead_watch overhead;
    uint64_t pause_target_ns;
    uint64_t slice_ns; /* not 0: the old generation is collected in increments */
    bool is_concurrent, is_marking;
    size_t mutators, workers;
    bool logs_slots;
    bool nursery_filled; /* which caused the last collection, a minor one */
    checkpoint last_minor, last_choice;
    uint64_t allocated_at_major;
    size_t old_bytes_at_increment;
    touch_costs touched;
    size_t old_bytes_seen;  /* by the background thread, */
    uint64_t seen_since_ns; /* ever since then */
};

const size_t tni_policy_bytes = sizeof(policy);

void tni_policy_init(policy *pol, const tn_options *options, size_t limit) {
    tni_nursery_sizing_init(&pol->young, options, limit);
    tni_costs_init(&pol->model, pol->young.choice.size, options->in_place);
    tni_old_sizing_init(&pol->old, &pol->model, options, limit);
    pol->overhead.limit_percent = options->overhead_percent;
    pol->pause_target_ns = options->pause_target_ns;
    pol->is_concurrent = options->concurrent;
    pol->slice_ns =
        !pol->pause_target_ns && pol->is_concurrent ? CONCURRENT_SLICE_NS : pol->pause_target_ns;
    pol->mutators = 1;
    pol->workers = options->workers;
}

/* ---- When to collect ---- */

static size_t card_budget(const policy *pol) {
    uint64_t cards = pol->slice_ns / NS_PER_CARD + LEAST_CARD_BUDGET;
    bool is_bounded = pol->pause_target_ns || (pol->slice_ns && pol->is_marking);
    return is_bounded && cards < SIZE_MAX ? (size_t)cards : SIZE_MAX;
}

/* In place, only a major collection can end a bypass. */
static bool bypass_is_over(const policy *pol, const heap_readings *heap) {
    return !pol->model.is_in_place && heap->old_bytes > pol->young.bypass_until;
}

/* Why a minor collection is due, or NULL. */
static const char *cause_of_minor(policy *pol, const heap_readings *heap, demand wanted) {
    if (heap->dirty_cards > card_budget(pol)) return "dirty cards";
    if (growth_above_floor(&pol->last_minor.external_floor, heap->external_bytes) >
        EXTERNAL_BYTES_PER_MINOR)
        return "external memory";
    if (wanted.nursery_is_full) return "nursery full";
    if (heap->nursery_is_bypassed && bypass_is_over(pol, heap)) return "bypass ended";
    /* The model must hear of these even if the program allocates nothing else. */
    bool may_grow = pol->young.choice.size < pol->young.largest_size;
    return may_grow && heap->oversized_bytes > 4 * heap->nursery_space ? "large objects" : NULL;
}

/* Whether the program's own threads have some of the old generation's collection to do. */
static bool needs_increments(const policy *pol, const heap_readings *heap, const char *major) {
    if (!heap->has_background) return major || heap->is_marking || heap->is_reclaiming;
    if (heap->background_awaits_pause) return true;
    return heap->is_marking ? tni_old_sizing_pace(&pol->old, heap) != PACE_ON_SCHEDULE : !!major;
}

static decision decide_in_increments(policy *pol, const heap_readings *heap, demand wanted,
                                     const char *minor, const char *major) {
    if (!needs_increments(pol, heap, major))
        return (decision){minor ? WORK_MINOR : WORK_NONE, false, minor};
    size_t added = saturating_sub(heap->old_bytes, pol->old_bytes_at_increment);
    if (!minor && saturating_add(added, wanted.old_bytes) >= OLD_BYTES_PER_INCREMENT)
        minor = "old generation grew";
    if (!minor && heap->record_bytes > pol->last_minor.record_bytes + RECORD_BYTES_PER_INCREMENT)
        minor = major;
    if (!minor && heap->background_awaits_pause) minor = "marking";
    if (minor) return (decision){WORK_MINOR_AND_INCREMENT, major != NULL, minor};
    bool behind = heap->marker_has_work && tni_old_sizing_pace(&pol->old, heap) != PACE_ON_SCHEDULE;
    return (decision){behind ? WORK_INCREMENT : WORK_NONE, false, "marking"};
}

/* A major collection that promotion has made due takes the place of the next minor one, since the
 * old generation does not grow until then. It thus finds the newest objects young. If it came at
 * once, the tail of a queue would be old, and when dead would drag every later cell after it.
 *
 * It does come at once if many young objects need finalizers, since it might promote them dead. */
static bool major_waits_for_nursery(const policy *pol, const heap_readings *heap, demand wanted) {
    return pol->nursery_filled && !pol->model.is_in_place && !heap->nursery_is_bypassed &&
           !wanted.old_bytes && heap->old_bytes > pol->old.trigger &&
           pol->model.dead_bytes <= pol->model.survivor_bytes / 16;
}

decision tni_policy_decide(policy *pol, const heap_readings *heap, demand wanted) {
    if (wanted.was_refused) return (decision){WORK_EXHAUSTIVE_MAJOR, false, "out of memory"};
    if (records_near_limit(heap, growth_above_floor(&pol->old.record_floor, heap->record_bytes)))
        return (decision){WORK_MAJOR, false, "handles and finalizers"};
    if (wanted.now_ns)
        tni_old_sizing_watch_clock(&pol->old, &pol->model, heap, wanted.now_ns, false);
    pol->old.largest_request = max_size(pol->old.largest_request, wanted.old_bytes);
    const char *major = tni_old_sizing_cause(&pol->old, heap, wanted.old_bytes);
    const char *minor = cause_of_minor(pol, heap, wanted);
    if (pol->slice_ns || heap->is_marking)
        return decide_in_increments(pol, heap, wanted, minor, major);
    if (major && (minor || !major_waits_for_nursery(pol, heap, wanted)))
        return (decision){WORK_MAJOR, false, major};
    return (decision){minor ? WORK_MINOR : WORK_NONE, false, minor};
}

idle_plan tni_policy_plan_idle(policy *pol, const heap_readings *heap) {
    tni_old_sizing_watch_clock(&pol->old, &pol->model, heap, heap->now_ns, true);
    /* Idle time may start a cycle that is three quarters of the way to being due. */
    size_t early = saturating_sub(pol->old.trigger, pol->old.kept_bytes) / 4;
    return (idle_plan){
        .may_begin_marking = tni_old_sizing_cause(&pol->old, heap, early) != NULL,
        .wants_minor = heap->nursery_used > heap->nursery_capacity / 2,
        .minor_ns = (uint64_t)((double)heap->nursery_used * pol->young.pause_ns_per_byte),
        .major_ns = (uint64_t)pol->model.major_ns,
    };
}

marking_pace tni_policy_marking_pace(const policy *pol, const heap_readings *heap) {
    return tni_old_sizing_pace(&pol->old, heap);
}

/* A third of the target is left for the last batch of work, and for the OS. */
uint64_t tni_policy_increment_ns(const policy *pol) {
    return pol->slice_ns - pol->slice_ns / 3;
}

bool tni_policy_gives_up(policy *pol) {
    if (!pol->overhead.is_exceeded) return false;
    pol->overhead.is_exceeded = false;
    pol->overhead.futile_majors = 0;
    return true;
}

/* ---- How large things are ---- */

/* Even if everything survives, copying should take under half of the target. */
static size_t capacity_for_pause(const policy *pol) {
    if (!pol->pause_target_ns) return SIZE_MAX;
    double bytes =
        (double)pol->pause_target_ns / 2 / most_of(pol->young.pause_ns_per_byte, 1.0 / 64);
    return max_size(align_down(to_size(bytes), KIB), SHORTEST_PAUSE_NURSERY);
}

nursery_plan tni_policy_plan_nursery(const policy *pol) {
    nursery_choice choice = pol->young.choice;
    size_t capacity = min_size(choice.size, capacity_for_pause(pol));
    bool copies_in_parallel = pol->workers > 1 && pol->model.copied_bytes >= LEAST_PARALLEL_COPY &&
                              copying_slack(choice.size, pol->workers) < choice.size / 4;
    if (copies_in_parallel && !pol->model.is_in_place)
        capacity = min_size(capacity, choice.size - copying_slack(choice.size, pol->workers));
    return (nursery_plan){
        .space_size = choice.size,
        .capacity = capacity,
        .largest_object = largest_young_object(capacity),
        .buffer_bytes = align_down(min_size(capacity / (4 * pol->mutators), BUFFER_BYTES), 8),
        .card_budget = card_budget(pol),
        .log_bytes = max_size(capacity, pol->slice_ns ? MIB : 0),
        .logs_slots = pol->logs_slots || pol->is_marking,
        .promotes_all = !choice.ages,
        .copies_in_parallel = copies_in_parallel,
        .bypasses = choice.bypasses,
    };
}

/* An eighth more is for partly filled pages, and one nursery for the last promotion. */
size_t tni_policy_free_bytes_to_keep(const policy *pol, const heap_readings *heap) {
    size_t peak =
        saturating_add(pol->old.trigger, pol->slice_ns ? pol->old.runway : heap->nursery_space);
    return saturating_add(saturating_sub(peak, heap->old_bytes), peak / 8);
}

page_plan tni_policy_plan_pages(policy *pol, const heap_readings *heap) {
    if (heap->old_bytes != pol->old_bytes_seen) pol->seen_since_ns = heap->now_ns;
    pol->old_bytes_seen = heap->old_bytes;
    if (heap->now_ns - pol->seen_since_ns >= STILL_NS) return (page_plan){0, 0};
    size_t most = tni_policy_free_bytes_to_keep(pol, heap);
    size_t least = min_size(heap->old_page_bytes / 2, MOST_PREPARED_BYTES);
    return (page_plan){min_size(least, most / 2), most};
}

static double ns_per_byte(touch_cost cost) {
    const double usual = 0.25;
    return ((double)cost.ns + usual * MIB) / ((double)cost.bytes + MIB);
}

/* Huge pages save about an eighth of a large heap's time. They are usually quicker to touch as
 * well, but a virtual machine may have to fetch them from its host. They are used while what they
 * have cost beyond small pages is less than that eighth. One can take longer than a pause target
 * allows, so there only a background thread may wait for them. */
bool tni_policy_wants_huge_pages(const policy *pol) {
    const double trial_ns = 20e6;
    touch_cost huge = pol->touched.huge_pages;
    double extra_ns = (double)huge.ns - (double)huge.bytes * ns_per_byte(pol->touched.small_pages);
    return (!pol->pause_target_ns || pol->is_concurrent) &&
           extra_ns <
               trial_ns +
                   (double)most_of((double)pol->last_minor.now_ns, (double)pol->old.ended_ns) / 8;
}

/* Near the limit, most of the free memory is left to the old generation. */
static size_t largest_nursery(const policy *pol, const heap_readings *heap) {
    size_t in_use =
        saturating_add(max_size(pol->old.kept_bytes, heap->old_bytes / 2), heap->record_bytes);
    /* Survivors that cannot be promoted keep it from shrinking, so with its first block, which it
     * never gives up, it takes at most a quarter of the limit. */
    size_t for_limit = min_size(saturating_sub(heap->limit, in_use) / 6,
                                saturating_sub(heap->limit / 8, pol->young.least_size));
    return min_size(for_limit,
                    saturating_add(capacity_for_pause(pol), capacity_for_pause(pol) - 1));
}

static void choose_nursery(policy *pol, const heap_readings *heap, bool may_bypass) {
    checkpoint since = pol->last_choice;
    pol->last_choice = pol->last_minor;
    size_t old_bytes = heap->old_bytes + heap->nursery_used;
    touch_cost touched =
        tni_policy_wants_huge_pages(pol) ? pol->touched.huge_pages : pol->touched.small_pages;
    nursery_bounds bounds = {
        .largest_size = largest_nursery(pol, heap),
        .old_bytes = old_bytes,
        /* Increments promote all survivors anyway, so a bypass need not end before they begin. */
        .old_room = pol->slice_ns ? SIZE_MAX : saturating_sub(pol->old.trigger, old_bytes),
        .headroom = pol->slice_ns ? SIZE_MAX : pol->old.trigger - pol->old.kept_bytes,
        .may_bypass_now = may_bypass,
        .elapsed_ns = (double)(pol->last_minor.now_ns - since.now_ns),
        .allocated_bytes = (double)(pol->last_minor.allocated_bytes - since.allocated_bytes),
        .touch_ns_per_byte = least_of(ns_per_byte(touched), ns_per_byte(pol->touched.small_pages)),
    };
    if (pol->young.least_size) tni_nursery_sizing_choose(&pol->young, &pol->model, bounds);
}

/* ---- Learning ---- */

/* The model knows a nursery by its size. One that a pause target lets fill only in part is
 * collected that much more often. */
static minor_report for_whole_nursery(minor_report report, double factor) {
    size_t *const amounts[] = {
        &report.allocated_bytes,     &report.aged_bytes,          &report.new_survivor_bytes,
        &report.aged_survivor_bytes, &report.dead_survivor_bytes, &report.copied_objects,
        &report.fixed_slots,         &report.card_slots,          &report.logged_slots};
    for (size_t i = 0; i < COUNT_OF(amounts); i++)
        *amounts[i] = to_size((double)*amounts[i] * factor);
    report.duration_ns = (uint64_t)((double)report.duration_ns * factor);
    report.unavoidable_ns = (uint64_t)((double)report.unavoidable_ns * factor);
    return report;
}

void tni_policy_after_minor(policy *pol, const heap_readings *heap, const minor_report *report) {
    checkpoint last = pol->last_minor;
    uint64_t elapsed_ns = heap->now_ns - last.now_ns;
    uint64_t paused_ns = heap->paused_ns - last.paused_ns;
    pol->last_minor = (checkpoint){heap->now_ns, heap->paused_ns, heap->allocated_bytes,
                                   heap->external_bytes, heap->record_bytes};
    pol->mutators = heap->mutators;
    pol->touched = report->touched;
    pol->nursery_filled = report->nursery_was_full && !report->is_part_of_major;
    /* A pause for the marker's sake says nothing about the nursery, and ends no bypass. */
    if (heap->nursery_is_bypassed &&
        (pol->slice_ns || heap->is_marking || pol->model.is_in_place) &&
        !report->is_part_of_major && !bypass_is_over(pol, heap))
        return;
    if (report->nursery_was_full || report->cards > card_budget(pol))
        pol->logs_slots = report->cards + report->logged_slots >= MANY_CARDS;

    double factor = pol->pause_target_ns && heap->nursery_capacity
                        ? (double)heap->nursery_space / (double)heap->nursery_capacity
                        : 1;
    minor_report judged = for_whole_nursery(*report, factor);
    bool is_telling = report->nursery_was_full || !report->is_part_of_major;
    if (is_telling && report->allocated_bytes + heap->oversized_bytes && elapsed_ns > paused_ns)
        tni_costs_learn_minor(&pol->model, heap, &judged,
                              (uint64_t)((double)(elapsed_ns - paused_ns) * factor));
    judged.nursery_was_full |= heap->oversized_bytes > heap->nursery_space;
    tni_nursery_sizing_after_minor(&pol->young, &pol->model, &judged);
    if (report->is_part_of_major) return;
    choose_nursery(pol, heap, report->nursery_was_full);
    tni_old_sizing_watch_clock(&pol->old, &pol->model, heap, heap->now_ns, false);
}

void tni_policy_marking_begins(policy *pol, const heap_readings *heap) {
    pol->is_marking = true;
    pol->old.marking_origin = pol->old_bytes_at_increment = heap->old_bytes;
}

void tni_policy_after_increment(policy *pol, const heap_readings *heap) {
    pol->old_bytes_at_increment = heap->old_bytes;
}

void tni_policy_after_major(policy *pol, const heap_readings *heap, const major_report *report) {
    uint64_t allocated = heap->allocated_bytes - pol->allocated_at_major;
    bool was_overdue = pol->old.is_overdue;
    pol->is_marking = false;
    pol->allocated_at_major = heap->allocated_bytes;
    pol->old_bytes_at_increment = heap->old_bytes;
    pol->touched = report->touched;
    tni_costs_learn_major(&pol->model, report, allocated);
    tni_overhead_after_major(&pol->overhead, heap, report, allocated);

    /* A program that has not refilled its nursery a few times in all that time does not need it. */
    if (was_overdue)
        tni_nursery_sizing_shrink(&pol->young, &pol->model, to_size((double)allocated / 8));
    tni_nursery_sizing_shrink(&pol->young, &pol->model,
                              saturating_sub(heap->limit, report->kept_bytes) / 6);
    tni_old_sizing_after_major(&pol->old, &pol->model, heap, report, pol->young.choice.size);
    choose_nursery(pol, heap, !report->was_requested && !report->was_exhaustive);
}

void tni_policy_memory_is_short(policy *pol) {
    tni_nursery_sizing_shrink(&pol->young, &pol->model, 0);
}
