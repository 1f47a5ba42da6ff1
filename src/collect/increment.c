#include "collect/increment.h"

#include "barrier/for_marker.h"
#include "barrier/slot_log.h"
#include "collect/major.h"
#include "collect/reclaim.h"
#include "old/sweep.h"
#include "old/weak_waiters.h"
#include "platform/os.h"

/* The work between two readings of the clock, and the smallest step. */
enum { BATCH_SLOTS = 8192, BATCH_PAGES = 16, SMALLEST_STEP_SLOTS = 16 };

static bool has_time(increment limits) {
    return limits.deadline_ns && tni_os_now_ns() < limits.deadline_ns;
}

static bool should_go_on(tn_heap *heap, increment limits) {
    if (!limits.is_paced) return has_time(limits);
    heap_readings readings = tni_heap_read(heap);
    marking_pace pace = tni_policy_marking_pace(heap_policy(heap), &readings);
    return pace == PACE_OUTRUN || (pace == PACE_BEHIND && has_time(limits));
}

/* Returns whether marking can end now. It cannot while there are young objects, even ones that have
 * just survived a minor collection: the last pause would have to mark all that only they reach. */
static bool mark_slice(tn_heap *heap, increment limits) {
    marker *mk = &heap->spaces.marker;
    size_t batch = limits.deadline_ns ? BATCH_SLOTS : SMALLEST_STEP_SLOTS;
    bool may_end = limits.follows_minor && !nursery_used(&heap->spaces.young);
    bool roots_seen = false;
    for (;;) {
        if (tni_marker_step_with_weak_objects(mk, batch)) {
            if (roots_seen || !may_end) return roots_seen;
            tni_spaces_visit_program_roots(&heap->spaces, &mk->base.visitor);
            roots_seen = true;
            continue;
        }
        if (!should_go_on(heap, limits)) return false;
    }
}

static bool has_pages_to_reclaim(const tn_heap *heap) {
    if (heap->state == COLLECTOR_SWEEPING_TO_MARK) return heap->spaces.old.unswept != NULL;
    return heap_is_reclaiming(heap);
}

static void reclaim_slice(pause *p, increment limits) {
    span_begin(p, TN_SPAN_SWEEP);
    do tni_reclaim(p->heap, limits.deadline_ns ? BATCH_PAGES : 1);
    while (has_pages_to_reclaim(p->heap) && has_time(limits));
    span_end(p, TN_SPAN_SWEEP);
}

/* The barrier works differently from here on. Marks that tell ages must be erased first. */
static void begin_marking_in_steps(pause *p) {
    tn_heap *heap = p->heap;
    tni_ages_begin_erasing(&heap->spaces.old);
    if (!tni_sweep(&heap->spaces.old, BATCH_PAGES)) {
        heap->state = COLLECTOR_SWEEPING_TO_MARK;
        return;
    }
    tni_begin_marking(p);
    nursery_plan plan = tni_policy_plan_nursery(heap_policy(heap));
    heap->plan.card_budget = plan.card_budget;
    heap->plan.logs_slots = plan.logs_slots;
    heap->plan.log_bytes = plan.log_bytes;
}

static void work_in_increment(pause *p, increment limits) {
    tn_heap *heap = p->heap;
    span_begin(p, TN_SPAN_INCREMENT);
    if (heap_is_reclaiming(heap)) reclaim_slice(p, limits);
    if (limits.may_begin_marking && !heap_is_marking(heap) && !heap->spaces.old.unswept)
        begin_marking_in_steps(p);

    bool is_complete = false;
    if (heap_is_marking(heap)) {
        span_begin(p, TN_SPAN_MARK);
        uint64_t began_ns = tni_os_now_ns();
        is_complete = mark_slice(heap, limits);
        heap->spaces.marking.spent_ns += tni_os_now_ns() - began_ns;
        span_end(p, TN_SPAN_MARK);
    }
    span_end(p, TN_SPAN_INCREMENT);
    if (is_complete) tni_try_major(p);
}

void tni_run_increment(pause *p, increment limits) {
    tn_heap *heap = p->heap;
    limits.may_begin_marking |= heap->state == COLLECTOR_SWEEPING_TO_MARK;
    /* Without the barrier, the program could hide objects from the marker between increments. */
    limits.may_begin_marking &= heap_has_barrier(heap) && heap->state != COLLECTOR_OUT_OF_ROOM;
    if (heap_is_reclaiming(heap) || heap_is_marking(heap) || limits.may_begin_marking)
        work_in_increment(p, limits);
    heap_readings readings = tni_heap_read(heap);
    tni_policy_after_increment(heap_policy(heap), &readings);
}

void tni_run_paced_increment(pause *p, increment limits) {
    uint64_t allowed_ns = tni_policy_increment_ns(heap_policy(p->heap));
    limits.deadline_ns = allowed_ns ? p->began_ns + allowed_ns : UINT64_MAX;
    limits.is_paced = true;
    tni_run_increment(p, limits);
}

bool tni_begin_increments(pause *p) {
    tn_heap *heap = p->heap;
    if (!heap_has_barrier(heap)) return false;
    if (heap_is_marking(heap)) return true;
    bool may_take_long = !heap->settings.is_incremental || heap->state == COLLECTOR_OUT_OF_ROOM;
    if (tni_sweep(&heap->spaces.old, may_take_long ? SIZE_MAX : 16 * BATCH_PAGES))
        begin_marking_in_steps(p);
    else
        heap->state = COLLECTOR_SWEEPING_TO_MARK;
    return true;
}

void tni_revisit_after_increments(heap_spaces *spaces) {
    const card_scan scan = tni_card_scan_for_marker(&spaces->marker);
    tni_slot_logs_to_cards(&spaces->cards, &spaces->old);
    tni_cards_scan(&spaces->cards, &scan);
}
