#include "heap/increment.h"

#include "heap/major.h"
#include "platform/os.h"
#include "weak/ephemeron.h"

/* The work between two readings of the clock, and the smallest step. */
enum { BATCH_SLOTS = 8192, BATCH_PAGES = 16, SMALLEST_STEP_SLOTS = 16, PRECLEANING_ROUNDS = 2 };

static bool has_time(slice limits) {
    return limits.deadline_ns && tni_os_now_ns() < limits.deadline_ns;
}

/* Ephemerons whose keys have been marked since they were seen would leave their values, and all
 * that those reach, to the last pause. Returns false when there are no more to look at. */
static bool preclean(tn_heap *heap, size_t budget) {
    tracer *tr = &heap->sp.marker.base;
    if (!heap->precleaning && tr->discovered && heap->precleaning_rounds < PRECLEANING_ROUNDS) {
        heap->precleaning_rounds++;
        heap->precleaning = tr->discovered;
        tr->discovered = NULL;
    }
    if (!heap->precleaning) return false;
    for (weak_object *weak; budget-- && (weak = tni_weak_pop(&heap->precleaning));)
        tr->visitor.weak(&tr->visitor, weak);
    return true;
}

static bool should_go_on(const tn_heap *heap, slice limits) {
    if (!limits.paced) return has_time(limits);
    return tni_policy_marking_debt(&heap->policy, &heap->sp) &&
           (has_time(limits) || tni_policy_marker_is_outrun(&heap->policy, &heap->sp));
}

/* Returns whether marking can end now. */
static bool mark_slice(tn_heap *heap, slice limits) {
    marker *mk = &heap->sp.marker;
    size_t batch = limits.deadline_ns ? BATCH_SLOTS : SMALLEST_STEP_SLOTS;
    bool roots_seen = false;
    for (;;) {
        if (tni_marker_step(mk, batch)) {
            if (!roots_seen) {
                if (!limits.after_minor) return false;
                tni_spaces_visit_program_roots(&heap->sp, &mk->base.visitor);
                roots_seen = true;
                continue;
            }
            if (!preclean(heap, batch / 16)) return true;
        }
        if (!should_go_on(heap, limits)) return false;
    }
}

bool tni_marker_awaits_minor(const tn_heap *heap) {
    return heap->sp.marker.top == heap->sp.marker.stack;
}

static void tidy_slice(pause *p, slice limits) {
    span_begin(p, TN_SPAN_SWEEP);
    while (!tni_tidy(p->heap, limits.deadline_ns ? BATCH_PAGES : 1) && has_time(limits)) {
    }
    span_end(p, TN_SPAN_SWEEP);
}

void tni_run_increment(pause *p, slice limits) {
    tn_heap *heap = p->heap;
    heap->old_bytes_at_increment = heap->sp.old.used_bytes;
    if (!heap->tidying && !heap_is_marking(heap) && !limits.may_begin) return;
    span_begin(p, TN_SPAN_INCREMENT);
    if (heap->tidying) tidy_slice(p, limits);
    if (limits.may_begin && !heap_is_marking(heap) && !heap->sp.old.unswept) tni_begin_marking(p);

    bool complete = false;
    if (heap_is_marking(heap)) {
        span_begin(p, TN_SPAN_MARK);
        complete = mark_slice(heap, limits);
        span_end(p, TN_SPAN_MARK);
    }
    span_end(p, TN_SPAN_INCREMENT);

    if (complete) tni_collect_major(p, MAJOR_LAZY);
    bool behind = heap_is_marking(heap) && !tni_marker_awaits_minor(heap) &&
                  tni_policy_marking_debt(&heap->policy, &heap->sp);
    heap->due = behind ? heap->due | DUE_INCREMENT : heap->due & ~(unsigned)DUE_INCREMENT;
}
