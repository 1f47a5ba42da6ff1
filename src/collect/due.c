#include "collect/due.h"

#include "collect/increment.h"
#include "collect/major.h"
#include "collect/minor.h"
#include "collect/reclaim.h"
#include "platform/os.h"

enum {
    /* Sweeping is lazy, but pages that no allocation asks for should not stay dead for ever. */
    PAGES_RECLAIMED_PER_MINOR = 256,
    STRESS_MINORS_PER_MAJOR = 16
};

static decision ask_policy(tn_heap *heap, demand wanted) {
    if (heap->settings.never_collects) return (decision){WORK_NONE, false, NULL};
    wanted.nursery_is_full |= heap->nursery_overflowed;
    wanted.was_refused |= heap->spaces.mem.refused_record;
    heap_readings readings = tni_heap_read(heap);
    wanted.nursery_is_full |=
        heap_has_young_pages(heap) && readings.nursery_used >= readings.nursery_capacity;
    return tni_policy_decide(heap_policy(heap), &readings, wanted);
}

bool tni_old_may_grow(tn_heap *heap, size_t bytes) {
    demand wanted = {.old_bytes = bytes, .now_ns = tni_os_now_ns() - heap->created_ns};
    return !work_blocks_allocation(ask_policy(heap, wanted).work);
}

void tni_note_what_is_due(tn_heap *heap) {
    STORE(&heap->due, ask_policy(heap, (demand){0}).work);
}

void tni_schedule_what_is_due(mutator *m) {
    tn_heap *heap = m->heap;
    tni_note_what_is_due(heap);
    STORE(&m->fast.poll, world_needs_poll(heap));
    if (work_blocks_allocation(heap->due) || heap->spaces.roots.missing_spares)
        mutator_close_fast_paths(m);
}

void tni_collect_if_scheduled(mutator *m) {
    if (LOAD(&m->heap->due) == WORK_NONE || !mutator_may_collect(m)) return;
    pause p;
    tni_pause_begin(&p, m, NULL);
    tni_collect_what_is_due(&p);
    tni_pause_end(&p);
}

void tni_collect_minor_and_make_room(pause *p) {
    tni_collect_minor(p, (minor_request){0});
    if (p->heap->state != COLLECTOR_OUT_OF_ROOM) return;
    p->cause = "promotion failed";
    tni_collect_major(p);
}

static void carry_out(pause *p, decision chosen) {
    switch (chosen.work) {
    case WORK_NONE:
        break;
    case WORK_INCREMENT:
        tni_run_paced_increment(p, (increment){0});
        break;
    case WORK_MINOR:
        tni_collect_minor_and_make_room(p);
        if (!LOAD(&p->heap->has_background)) tni_reclaim(p->heap, PAGES_RECLAIMED_PER_MINOR);
        break;
    case WORK_MINOR_AND_INCREMENT:
        tni_collect_minor_and_make_room(p);
        tni_run_paced_increment(
            p, (increment){.follows_minor = true, .may_begin_marking = chosen.may_begin_marking});
        break;
    case WORK_MAJOR:
        tni_collect_major(p);
        break;
    case WORK_EXHAUSTIVE_MAJOR:
        tni_collect_for_room(p);
        break;
    }
}

void tni_collect_what_is_due(pause *p) {
    p->wanted.nursery_is_full |= p->heap->nursery_overflowed; /* for the minor's report */
    decision chosen = ask_policy(p->heap, p->wanted);
    p->cause = chosen.cause;
    carry_out(p, chosen);
}

void tni_collect_for_stress(mutator *m) {
    tn_heap *heap = m->heap;
    if (!heap->settings.stress || ++m->since_stress < heap->settings.stress) return;
    m->since_stress = 0;
    pause p;
    tni_pause_begin(&p, m, "stress");
    bool major_turn = (heap->counters.pauses + 1) % STRESS_MINORS_PER_MAJOR == 0;
    if (heap->spaces.mem.delays_reuse) { /* stress_full */
        if (heap_is_marking(heap)) tni_collect_major(&p);
        tni_collect_major(&p);
    } else if (heap->settings.is_incremental || heap_is_marking(heap)) {
        tni_collect_minor_and_make_room(&p);
        tni_run_increment(&p, (increment){.follows_minor = true, .may_begin_marking = major_turn});
    } else {
        bool is_major =
            major_turn || !(nursery_exists(&heap->spaces.young) || heap_has_young_pages(heap));
        carry_out(&p, (decision){.work = is_major ? WORK_MAJOR : WORK_MINOR});
    }
    tni_pause_end(&p);
}

void tni_collect_on_request(mutator *m, tn_collection kind) {
    pause p;
    tni_pause_begin(&p, m, "requested");
    p.is_requested = true;
    if (kind == TN_COLLECT_MINOR)
        tni_collect_minor(&p, (minor_request){0});
    else if (kind != TN_COLLECT_INCREMENTAL || !tni_begin_increments(&p))
        tni_collect_exhaustively(&p);
    tni_pause_end(&p);
    if (kind == TN_COLLECT_MINOR && work_blocks_allocation(LOAD(&m->heap->due)))
        tni_collect_if_scheduled(m);
}
