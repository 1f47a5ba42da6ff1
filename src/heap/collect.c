#include "heap/collect.h"

#include "heap/increment.h"
#include "heap/major.h"
#include "heap/minor.h"
#include "heap/misuse.h"
#include "old/sweep.h"
#include "platform/os.h"

enum {
    /* Sweeping is lazy, but pages that no allocation asks for should not stay dead for ever. */
    TIDY_PAGES_PER_MINOR = 256,
    STRESS_MINORS_PER_MAJOR = 16
};

/* With increments, objects that are born old pace the collector as a full nursery does. */
#define OLD_BYTES_PER_INCREMENT (256 * KIB)

static bool works_in_increments(const tn_heap *heap) {
    return WITH_INCREMENTS && (heap->policy.pause_target_ns || heap->sp.old.marking);
}

/* The slice ends with a third of the target to spare, for its last batch and for the OS. */
static slice paced_slice(const pause *p) {
    uint64_t target = p->heap->policy.pause_target_ns;
    return (slice){.deadline_ns = target ? p->began_ns + target / 3 * 2 : UINT64_MAX,
                   .paced = true};
}

bool tni_old_may_grow(const tn_heap *heap, size_t incoming) {
    if (works_in_increments(heap))
        return saturating_add(saturating_sub(heap->sp.old.used_bytes, heap->old_bytes_at_increment),
                              incoming) < OLD_BYTES_PER_INCREMENT;
    if (heap_is_pretenuring(heap) && heap->sp.old.used_bytes > heap->pretenure_until) return false;
    return !tni_policy_major_is_due(&heap->policy, &heap->sp, incoming);
}

void tni_collect_as_needed(pause *p) {
    tn_heap *heap = p->heap;
    bool major_is_due = tni_policy_major_is_due(&heap->policy, &heap->sp, p->incoming);

    if (works_in_increments(heap)) {
        tni_collect_minor(p, (minor_request){0});
        slice limits = paced_slice(p);
        limits.after_minor = true;
        limits.may_begin = major_is_due;
        if (!heap->promotion_failed) tni_run_increment(p, limits);
    } else if (major_is_due) {
        if (p->nursery_is_full) p->cause = "old generation grew";
        if (heap_is_pretenuring(heap)) /* it resumes afterwards */
            heap->young_policy.pretenure_bytes =
                saturating_sub(heap->pretenure_until, heap->sp.old.used_bytes);
        tni_collect_major(p, MAJOR_LAZY);
        return;
    } else {
        tni_collect_minor(p, (minor_request){0});
        if (heap->tidying) tni_tidy(heap, TIDY_PAGES_PER_MINOR);
    }
    if (heap->promotion_failed && !p->ran_major) {
        p->cause = "promotion failed";
        tni_collect_major(p, MAJOR_LAZY);
    }
}

static void collect_for_stress(pause *p) {
    tn_heap *heap = p->heap;
    bool major_turn = (heap->counters.pauses + 1) % STRESS_MINORS_PER_MAJOR == 0;
    if (works_in_increments(heap)) {
        tni_collect_as_needed(p);
        tni_run_increment(p, (slice){.after_minor = true, .may_begin = major_turn});
    } else if (major_turn || !nursery_exists(&heap->sp.young)) {
        tni_collect_major(p, MAJOR_LAZY);
    } else {
        tni_collect_as_needed(p);
    }
}

static unsigned work_that_is_due(tn_heap *heap) {
    unsigned due = 0;
    if (heap->sp.mem.refused_record) due |= DUE_REFUSAL;
    if (tni_policy_records_are_due(&heap->policy, &heap->sp)) due |= DUE_RECORDS;
    if (tni_policy_external_is_due(&heap->policy)) due |= DUE_EXTERNAL;
    if (heap->nursery_overflowed) due |= DUE_NURSERY;
    if (WITH_INCREMENTS && LOAD(&heap->sp.cards.dirtied) > heap->card_budget) due |= DUE_CARDS;
    if (!tni_old_may_grow(heap, 0)) due |= DUE_OLD;
    return due;
}

void tni_schedule_what_is_due(mutator *m) {
    tn_heap *heap = m->heap;
    if (heap->sp.roots.missing_spares) mutator_close_fast_paths(m);
    unsigned due = heap->settings.never_collects ? 0 : work_that_is_due(heap);
    if (!due) return;
    STORE(&heap->due, heap->due | due);
    STORE(&m->fast.poll, 1);
    mutator_close_fast_paths(m);
}

static const char *cause_of(unsigned due) {
    if (due & DUE_REFUSAL) return "out of memory";
    if (due & DUE_EXTERNAL) return "external memory";
    if (due & DUE_RECORDS) return "handles and finalizers";
    if (due & DUE_CARDS) return "dirty cards";
    if (due & DUE_NURSERY) return "nursery full";
    return due & DUE_OLD ? "old generation grew" : "marking";
}

void tni_collect_if_due(mutator *m) {
    tn_heap *heap = m->heap;
    if (!LOAD(&heap->due) || !mutator_may_collect(m)) return;
    pause p;
    tni_pause_begin(&p, m, NULL);
    unsigned due = heap->due; /* another thread may have collected while this one waited */
    p.cause = cause_of(due);
    p.nursery_is_full = due & DUE_NURSERY;
    if (due & DUE_REFUSAL)
        tni_collect_for_room(&p);
    else if (due & DUE_RECORDS && tni_policy_records_are_urgent(&heap->policy, &heap->sp))
        tni_collect_major(&p, MAJOR_LAZY);
    else if (due & ~(unsigned)DUE_INCREMENT)
        tni_collect_as_needed(&p);
    else if (WITH_INCREMENTS && due)
        tni_run_increment(&p, paced_slice(&p));
    tni_pause_end(&p);
}

void tni_collect_for_room(pause *p) {
    p->cause = "out of memory";
    if (HOSTED) tni_nursery_policy_fit(&p->heap->young_policy, &p->heap->sp.young, 0, true);
    tni_collect_major(p, MAJOR_EXHAUSTIVE);
}

void tni_collect_before_allocation(mutator *m) {
    const settings *given = &m->heap->settings;
    if (given->stress && ++m->since_stress >= given->stress) {
        m->since_stress = 0;
        pause p;
        tni_pause_begin(&p, m, "stress");
        collect_for_stress(&p);
        tni_pause_end(&p);
    }
    tni_collect_if_due(m);
}

void tn_collect(tn_mutator *public, tn_collection kind) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__) || !mutator_may_collect(m)) return;
    tn_heap *heap = m->heap;
    pause p;
    tni_pause_begin(&p, m, "requested");
    if (kind == TN_COLLECT_MINOR) {
        tni_collect_minor(&p, (minor_request){0});
    } else if (WITH_INCREMENTS && kind == TN_COLLECT_INCREMENTAL && heap_has_barrier(heap)) {
        tni_sweep(&heap->sp.old, SIZE_MAX);
        if (!heap_is_marking(heap)) tni_begin_marking(&p);
    } else {
        tni_collect_major(&p, MAJOR_EXHAUSTIVE);
    }
    tni_pause_end(&p);
    if (kind == TN_COLLECT_MINOR) tni_collect_if_due(m);
}

/* Idle time may start a cycle that is three quarters of the way to being due. */
static bool marking_is_worth_starting(const tn_heap *heap) {
    const policy *pol = &heap->policy;
    return WITH_INCREMENTS && heap_has_barrier(heap) &&
           tni_policy_major_is_due(pol, &heap->sp,
                                   saturating_sub(pol->trigger, pol->live_bytes) / 4);
}

static bool has_idle_work(const tn_heap *heap) {
    return heap->tidying || heap_is_marking(heap);
}

static bool marker_needs_minor(const tn_heap *heap) {
    return heap_is_marking(heap) && tni_marker_awaits_minor(heap);
}

static uint64_t expected_minor_ns(const tn_heap *heap) {
    return (uint64_t)(nursery_used(&heap->sp.young) / KIB) * heap->young_policy.copy_ns_per_kib;
}

static void use_idle_time(pause *p, uint64_t budget_ns) {
    tn_heap *heap = p->heap;
    const nursery *young = &heap->sp.young;
    slice limits = {.may_begin = marking_is_worth_starting(heap)};
    if (budget_ns)
        limits.deadline_ns = p->began_ns + (budget_ns > INT64_MAX ? INT64_MAX : budget_ns);

    /* A minor collection cannot be cut short, so it runs only if it is sure to fit or is needed. */
    limits.after_minor = marker_needs_minor(heap) || (nursery_used(young) > young->capacity / 2 &&
                                                      expected_minor_ns(heap) < budget_ns);
    /* A slice ends early where marking needs a minor collection, and where sweeping begins. */
    do {
        if (limits.after_minor) tni_collect_minor(p, (minor_request){0});
        tni_run_increment(p, limits);
        limits.may_begin = false;
        limits.after_minor = marker_needs_minor(heap);
    } while (has_idle_work(heap) && tni_os_now_ns() + expected_minor_ns(heap) < limits.deadline_ns);
}

bool tn_idle(tn_mutator *public, uint64_t budget_ns) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__) || !mutator_may_collect(m)) return false;
    tn_heap *heap = m->heap;
    if (LOAD(&heap->due) & ~(unsigned)DUE_INCREMENT) tni_collect_if_due(m);
    pause p;
    tni_pause_begin(&p, m, "idle");
    use_idle_time(&p, budget_ns);
    bool more = has_idle_work(heap);
    tni_pause_end(&p);
    return more;
}

void tn_external_adjust(tn_mutator *public, ptrdiff_t bytes) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__)) return;
    lock_acquire(&m->heap->guard);
    tni_policy_adjust_external(&m->heap->policy, bytes);
    tni_schedule_what_is_due(m);
    lock_release(&m->heap->guard);
}
