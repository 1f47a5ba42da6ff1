/* Doing the collector's work ahead of time, while the program has none of its own. */
#include "collect/due.h"
#include "collect/increment.h"
#include "collect/major.h"
#include "collect/minor.h"
#include "collect/reclaim.h"
#include "platform/os.h"

static bool has_work(const tn_heap *heap) {
    return heap_is_reclaiming(heap) || heap_is_marking(heap);
}

static bool marker_awaits_minor(const tn_heap *heap) {
    return heap_is_marking(heap) && !tni_marker_has_work(&heap->spaces.marker);
}

static idle_plan ask_policy(tn_heap *heap) {
    heap_readings readings = tni_heap_read(heap);
    return tni_policy_plan_idle(heap_policy(heap), &readings);
}

static void work_until_deadline(pause *p, uint64_t budget_ns) {
    tn_heap *heap = p->heap;
    idle_plan plan = ask_policy(heap);
    /* A heap with no barrier cannot mark in increments, so it needs time for all of the work. */
    if (plan.may_begin_marking && !heap_has_barrier(heap) && plan.major_ns < budget_ns)
        tni_collect_major(p);
    increment limits = {.may_begin_marking = plan.may_begin_marking};
    if (budget_ns)
        limits.deadline_ns = p->began_ns + (budget_ns > INT64_MAX ? INT64_MAX : budget_ns);

    /* A minor collection cannot be cut short, so it runs only if it is sure to fit or is needed. */
    limits.follows_minor =
        marker_awaits_minor(heap) || (plan.wants_minor && plan.minor_ns < budget_ns);
    /* An increment ends early where marking needs a minor collection, and where sweeping begins. */
    do {
        if (limits.follows_minor) tni_collect_minor(p, (minor_request){0});
        tni_run_increment(p, limits);
        limits.may_begin_marking = false;
        limits.follows_minor = marker_awaits_minor(heap);
    } while (has_work(heap) && tni_os_now_ns() + ask_policy(heap).minor_ns < limits.deadline_ns &&
             tni_ambiguous_roots_are_known(&heap->spaces.roots));
}

bool tni_use_idle_time(mutator *m, uint64_t budget_ns) {
    if (work_blocks_allocation(LOAD(&m->heap->due))) tni_collect_if_scheduled(m);
    pause p;
    tni_pause_begin(&p, m, "idle");
    p.is_requested = true;
    work_until_deadline(&p, budget_ns);
    bool more = has_work(m->heap) && tni_ambiguous_roots_are_known(&m->heap->spaces.roots);
    tni_pause_end(&p);
    return more;
}
