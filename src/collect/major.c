#include "collect/major.h"

#include "collect/increment.h"
#include "collect/minor.h"
#include "old/sweep.h"

/* Below this size, marking takes less time than starting a thread. */
#define LEAST_PARALLEL_HEAP (2 * MIB)

void tni_begin_marking(pause *p) {
    tn_heap *heap = p->heap;
    heap_spaces *spaces = &heap->spaces;
    heap_readings readings = tni_heap_read(heap);
    tni_policy_marking_begins(heap_policy(heap), &readings);

    if (spaces->steps.purge_finalizers) spaces->steps.purge_finalizers(&spaces->finalizable);
    tni_marking_begin(&spaces->marking, nursery_range(&spaces->young));
    tni_marker_init(&spaces->marker, &spaces->marking);
    heap->plan.bypasses = false;
    heap->state = COLLECTOR_MARKING;
}

static void mark_everything(pause *p, bool after_increments) {
    tn_heap *heap = p->heap;
    heap_spaces *spaces = &heap->spaces;
    marker *mk = &spaces->marker;
    spaces->marking.traces_young = true;

    span_begin(p, TN_SPAN_ROOTS);
    tni_spaces_visit_roots(spaces, &mk->base.visitor);
    span_end(p, TN_SPAN_ROOTS);

    span_begin(p, TN_SPAN_MARK);
    if (after_increments) tni_revisit_after_increments(spaces);
    bool is_large = spaces->old.used_bytes >= LEAST_PARALLEL_HEAP || heap->settings.checks;
    if (heap->settings.workers > 1 && is_large && marker_has_work(mk))
        tni_marker_work_in_parallel(mk, heap->settings.workers - 1);
    mk->base.drain(&mk->base);
    span_end(p, TN_SPAN_MARK);

    span_begin(p, TN_SPAN_WEAK);
    tni_spaces_clear_weak(spaces, &mk->base);
    tni_spaces_queue_finalizable(spaces, &mk->base);
    span_end(p, TN_SPAN_WEAK);

    tni_marker_release_stack(mk);
    tni_pause_count(p, &mk->base);
    heap->counters.mark_overflows += mk->overflows;
}

/* Returns the bytes that were born black, while marking was under way. */
static size_t begin_sweeping(tn_heap *heap) {
    heap_spaces *spaces = &heap->spaces;
    LIST_FOR_EACH (link, &heap->world.mutators)
        tni_old_return_cache(&spaces->old, &mutator_at(link)->cells);
    tni_cards_forget_dead_pages(&spaces->cards, &spaces->old);
    size_t born_black = spaces->old.used_bytes - spaces->marking.old_bytes_at_start;
    spaces->old.used_bytes = spaces->marker.marked_bytes + born_black;
    tni_sweep_begin(&spaces->old);
    heap->state = COLLECTOR_SWEEPING;
    return born_black;
}

static void sweep_all(pause *p) {
    span_begin(p, TN_SPAN_SWEEP);
    tni_sweep(&p->heap->spaces.old, SIZE_MAX);
    span_end(p, TN_SPAN_SWEEP);
}

static void tell_policy(pause *p, size_t born_black, bool exhaustive) {
    tn_heap *heap = p->heap;
    heap_spaces *spaces = &heap->spaces;
    heap->counters.live_bytes = spaces->old.used_bytes + nursery_used(&spaces->young);
    /* Those that were born black are not known to be alive, and would compound the growth. */
    major_report report = {
        .kept_bytes = saturating_add(heap->counters.live_bytes - born_black, p->wanted.old_bytes),
        .was_exhaustive = exhaustive,
    };
    tni_memory_limit(&spaces->mem); /* asks the machine, if that has not been done */
    heap_readings readings = tni_heap_read(heap);
    tni_policy_after_major(heap_policy(heap), &readings, &report);
}

static void collect_once(pause *p, bool exhaustive) {
    tn_heap *heap = p->heap;
    heap_spaces *spaces = &heap->spaces;
    bool after_increments = heap_is_marking(heap);
    span_begin(p, TN_SPAN_MAJOR);
    if (!after_increments) {
        if (spaces->old.unswept) sweep_all(p);
        tni_begin_marking(p);
    }
    mark_everything(p, after_increments);
    size_t born_black = begin_sweeping(heap);
    if (!after_increments) tni_stacks_trim(&spaces->roots);
    if (exhaustive || spaces->mem.poisons) sweep_all(p);

    /* A queued object with a young referent would be traced again after its finalizer has run. */
    bool has_queued_callbacks = spaces->model.trace && spaces->finalizable.queued_end;
    tni_empty_nursery(p, (minor_request){.promotes_all = exhaustive || has_queued_callbacks});
    tell_policy(p, born_black, exhaustive);
    tni_follow_nursery_plan(p);

    if (exhaustive) tni_pool_trim(&spaces->old.pool, 0, SIZE_MAX);
    if (exhaustive && heap->state == COLLECTOR_SWEEPING) heap->state = COLLECTOR_RESTING;
    spaces->mem.refused_record = false;
    heap->counters.majors++;
    span_end(p, TN_SPAN_MAJOR);
}

static bool roots_are_known(const tn_heap *heap) {
    return tni_ambiguous_roots_are_known(&heap->spaces.roots) ||
           tni_misuse(heap, "collection", UNKNOWN_STACK);
}

bool tni_complete_marking(pause *p) {
    bool known = roots_are_known(p->heap);
    if (known) collect_once(p, false);
    return known;
}

/* C stacks hold only old objects, so the nursery can be collected without them. */
static void collect_nursery_alone(pause *p) {
    if (nursery_exists(&p->heap->spaces.young)) tni_collect_minor(p, (minor_request){0});
}

void tni_collect_major(pause *p) {
    if (!tni_complete_marking(p)) collect_nursery_alone(p);
}

void tni_collect_exhaustively(pause *p) {
    if (!roots_are_known(p->heap)) {
        collect_nursery_alone(p);
        return;
    }
    /* An incremental collection keeps the objects that died after it had marked them. */
    if (heap_is_marking(p->heap)) collect_once(p, false);
    collect_once(p, true);
}

void tni_collect_for_room(pause *p) {
    p->cause = "out of memory";
    tni_policy_memory_is_short(heap_policy(p->heap));
    tni_collect_exhaustively(p);
}
