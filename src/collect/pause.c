#include "collect/pause.h"

#include "collect/background.h"
#include "collect/due.h"
#include "collect/newborn.h"
#include "platform/os.h"

void tni_pause_begin(pause *p, mutator *m, const char *cause) {
    uint64_t began_ns = tni_os_now_ns();
    tni_world_stop(m);
    tni_pause_begin_stopped(p, m, cause, began_ns);
}

void tni_pause_begin_stopped(pause *p, mutator *m, const char *cause, uint64_t began_ns) {
    tn_heap *heap = m->heap;
    *p = (pause){.m = m, .heap = heap, .cause = cause, .began_ns = began_ns};
    /* Time spent waiting for another thread's pause has been counted there. */
    if (p->began_ns < heap->created_ns + heap->pause_ended_ns)
        p->began_ns = heap->created_ns + heap->pause_ended_ns;
    heap->pause_began_ns = (tally)(p->began_ns - heap->created_ns);
    tni_newborn_meets_marker(heap);
}

static void count_pause(counters *totals, tally ns) {
    totals->pauses++;
    totals->total_pause_ns += ns;
    if (ns > totals->max_pause_ns) totals->max_pause_ns = ns;
    size_t bucket = 0;
    while (bucket + 1 < COUNT_OF(totals->pause_histogram) && ns / 1000 >> bucket) bucket++;
    totals->pause_histogram[bucket]++;
}

void tni_pause_end(pause *p) {
    tn_heap *heap = p->heap;
    heap->pause_ended_ns = (tally)(tni_os_now_ns() - heap->created_ns);
    if (p->collected) count_pause(&heap->counters, heap->pause_ended_ns - heap->pause_began_ns);
    tni_memory_allow_huge_pages(&heap->spaces.mem, tni_policy_wants_huge_pages(heap_policy(heap)));
    tni_background_after_pause(heap);
    tni_schedule_what_is_due(p->m);
    world_resume(p->m);
}

static void verify_or_abort(tn_heap *heap) {
    tn_error error;
    if (!heap->settings.verify(&heap->spaces, tni_is_in_other_heap, &error))
        tni_misuse(heap, "verify", error.message);
}

void tni_pause_report(pause *p, tn_span span, bool begins) {
    static const char *const names[] = {"minor", "major", "increment", "roots", "cards",
                                        "copy",  "mark",  "weak",      "sweep"};
    tn_heap *heap = p->heap;
    /* Before the first collection of the pause, for the runtime's faults; after each, for ours. */
    if (heap->settings.verify && span_is_collection(span) && !(begins && p->collected))
        verify_or_abort(heap);
    p->collected = true;

    if (!heap->recorder && !heap->settings.on_event) return;
    tn_event event = {span,       begins, names[span], p->cause, tni_os_now_ns() - heap->created_ns,
                      &p->m->fast};
    if (heap->recorder) tni_recorder_note(heap->recorder, &event, &heap->spaces);
    if (heap->settings.on_event) heap->settings.on_event(&event, heap->settings.context);
}

void tni_pause_count(pause *p, const tracer *tr) {
    counters *totals = &p->heap->counters;
    totals->weak_steps += tr->weak_steps;
    totals->weak_cleared += tr->weak_cleared;
    if (tr->is_minor) totals->root_slots += tr->root_slots + tr->finalizable_entries;
}
