#include "collect/increment.h"

#include "collect/major.h"
#include "collect/reclaim.h"
#include "old/sweep.h"
#include "platform/os.h"
#include "weak/ephemeron.h"

/* The work between two readings of the clock, and the smallest step. */
enum { BATCH_SLOTS = 8192, BATCH_PAGES = 16, SMALLEST_STEP_SLOTS = 16 };
enum { MOST_EXAMINATIONS = 2 };

static bool has_time(increment limits) {
    return limits.deadline_ns && tni_os_now_ns() < limits.deadline_ns;
}

/* Ephemerons whose keys have been marked since they were seen would leave their values, and all
 * that those reach, to the last pause. Returns false when there are no more to look at. */
static bool examine_weak_objects_again(heap_spaces *spaces, size_t budget) {
    tracer *tr = &spaces->marker.base;
    marking *cycle = &spaces->marking;
    if (!cycle->to_examine_again && tr->discovered && cycle->examinations < MOST_EXAMINATIONS) {
        cycle->examinations++;
        cycle->to_examine_again = tr->discovered;
        tr->discovered = NULL;
    }
    if (!cycle->to_examine_again) return false;
    for (weak_object *weak; budget-- && (weak = tni_weak_pop(&cycle->to_examine_again));)
        tr->visitor.weak(&tr->visitor, weak);
    return true;
}

static bool should_go_on(tn_heap *heap, increment limits) {
    if (!limits.is_paced) return has_time(limits);
    heap_readings readings = tni_heap_read(heap);
    marking_pace pace = tni_policy_marking_pace(heap_policy(heap), &readings);
    return pace == PACE_OUTRUN || (pace == PACE_BEHIND && has_time(limits));
}

/* Returns whether marking can end now. */
static bool mark_slice(tn_heap *heap, increment limits) {
    marker *mk = &heap->spaces.marker;
    size_t batch = limits.deadline_ns ? BATCH_SLOTS : SMALLEST_STEP_SLOTS;
    bool roots_seen = false;
    for (;;) {
        if (tni_marker_step(mk, batch)) {
            if (!roots_seen) {
                if (!limits.follows_minor) return false;
                tni_spaces_visit_program_roots(&heap->spaces, &mk->base.visitor);
                roots_seen = true;
                continue;
            }
            if (!examine_weak_objects_again(&heap->spaces, batch / 16)) return true;
        }
        if (!should_go_on(heap, limits)) return false;
    }
}

static void reclaim_slice(pause *p, increment limits) {
    span_begin(p, TN_SPAN_SWEEP);
    do tni_reclaim(p->heap, limits.deadline_ns ? BATCH_PAGES : 1);
    while (heap_is_reclaiming(p->heap) && has_time(limits));
    span_end(p, TN_SPAN_SWEEP);
}

static void work_in_increment(pause *p, increment limits) {
    tn_heap *heap = p->heap;
    span_begin(p, TN_SPAN_INCREMENT);
    if (heap_is_reclaiming(heap)) reclaim_slice(p, limits);
    if (limits.may_begin_marking && !heap_is_marking(heap) && !heap->spaces.old.unswept)
        tni_begin_marking(p);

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
    if (!heap_has_barrier(p->heap)) return false;
    tni_sweep(&p->heap->spaces.old, SIZE_MAX);
    if (!heap_is_marking(p->heap)) tni_begin_marking(p);
    return true;
}

void tni_revisit_after_increments(heap_spaces *spaces) {
    tracer *tr = &spaces->marker.base;
    const card_scan scan = {.old = &spaces->old,
                            .visitor = &tr->visitor,
                            .wanted = ANY_ADDRESS,
                            .young = spaces->marking.young};
    tni_cards_scan(&spaces->cards, &scan);
    for (weak_object *weak; (weak = tni_weak_pop(&spaces->marking.to_examine_again));)
        tni_weak_discover(tr, weak);
}
