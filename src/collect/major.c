#include "collect/major.h"

#include "collect/background.h"
#include "collect/increment.h"
#include "collect/minor.h"
#include "collect/reclaim.h"
#include "collect/resize.h"
#include "old/sweep.h"
#include "old/weak_waiters.h"
#include "platform/os.h"

/* Below this size, marking takes less time than starting a thread. */
#define LEAST_PARALLEL_HEAP (2 * MIB)

enum { WEAK_CLEARED_AT_ONCE = 1024 };

void tni_begin_marking(pause *p) {
    tn_heap *heap = p->heap;
    heap_spaces *spaces = &heap->spaces;
    heap_readings readings = tni_heap_read(heap);
    tni_policy_marking_begins(heap_policy(heap), &readings);

    if (spaces->steps.purge_finalizers) spaces->steps.purge_finalizers(&spaces->finalizable);
    tni_marking_begin(&spaces->marking, nursery_range(&spaces->young));
    tni_marker_init(&spaces->marker, &spaces->marking);
    tni_slot_logs_to_cards(&spaces->cards, &spaces->old);
    heap->state = COLLECTOR_MARKING;
}

static void mark_everything(pause *p, bool after_increments, major_report *report) {
    tn_heap *heap = p->heap;
    heap_spaces *spaces = &heap->spaces;
    marker *mk = &spaces->marker;
    spaces->marking.traces_young = true;

    mk->base.root_slots = 0; /* increments may have visited them many times */
    span_begin(p, TN_SPAN_ROOTS);
    tni_spaces_visit_roots(spaces, &mk->base.visitor);
    span_end(p, TN_SPAN_ROOTS);
    size_t root_slots = mk->base.root_slots;

    span_begin(p, TN_SPAN_MARK);
    if (after_increments) tni_revisit_after_increments(spaces);
    bool is_large = spaces->old.used_bytes >= LEAST_PARALLEL_HEAP || heap->settings.checks;
    if (heap->settings.workers > 1 && is_large && tni_marker_has_work(mk))
        tni_marker_work_in_parallel(mk, heap->settings.workers - 1);
    mk->base.drain(&mk->base);
    span_end(p, TN_SPAN_MARK);

    span_begin(p, TN_SPAN_WEAK);
    tni_spaces_clear_weak(spaces, &mk->base);
    tni_waiters_doom(&spaces->marking);
    size_t reachable_bytes = mk->marked_bytes;
    report->root_bytes = (root_slots + mk->base.visitor.outside_slots) * sizeof(slot);
    report->added_samples = spaces->old.newcomers.count;
    report->surviving_samples =
        tni_age_sample_count_marked(&spaces->old.newcomers, &spaces->old.map);
    tni_spaces_queue_finalizable(spaces, &mk->base);
    span_end(p, TN_SPAN_WEAK);

    report->queued_bytes = mk->marked_bytes - reachable_bytes;
    report->added_bytes = spaces->marking.old_bytes_at_start - spaces->old.newcomers.first_at;

    tni_marker_release_stack(mk);
    tni_pause_count(p, &mk->base);
    heap->counters.mark_overflows += mk->overflows;
}

/* Returns the bytes that were born black, while marking was under way. */
static size_t begin_sweeping(tn_heap *heap) {
    heap_spaces *spaces = &heap->spaces;
    LIST_FOR_EACH (link, &heap->world.mutators)
        tni_old_return_cache(&spaces->old, &mutator_at(link)->cells);
    tni_cards_forget_dead_pages(&spaces->cards);
    size_t born_black = spaces->old.used_bytes - spaces->marking.old_bytes_at_start;
    spaces->old.used_bytes = spaces->marker.marked_bytes + born_black;
    tni_age_sample_restart(&spaces->old.newcomers, spaces->old.used_bytes);
    tni_sweep_begin(&spaces->old);
    heap->state = COLLECTOR_SWEEPING;
    return born_black;
}

static void sweep_all(pause *p) {
    span_begin(p, TN_SPAN_SWEEP);
    tni_sweep(&p->heap->spaces.old, SIZE_MAX);
    span_end(p, TN_SPAN_SWEEP);
}

/* Those that were born black are not known to be alive, and would compound the growth. */
static void tell_policy(pause *p, major_report *report, size_t born_black) {
    tn_heap *heap = p->heap;
    heap_spaces *spaces = &heap->spaces;
    heap->counters.live_bytes = spaces->old.used_bytes + nursery_used(&spaces->young);
    report->kept_bytes =
        saturating_add(heap->counters.live_bytes - born_black, p->wanted.old_bytes);
    report->born_marked_bytes = born_black;
    report->was_requested = p->is_requested;
    report->touched = tni_memory_touch_costs(&spaces->mem);
    heap_readings readings = tni_heap_read(heap);
    tni_policy_after_major(heap_policy(heap), &readings, report);
}

static void collect_once(pause *p, bool exhaustive) {
    tn_heap *heap = p->heap;
    heap_spaces *spaces = &heap->spaces;
    bool after_increments = heap_is_marking(heap);
    major_report report = {.was_exhaustive = exhaustive};
    span_begin(p, TN_SPAN_MAJOR);
    uint64_t began_ns = tni_os_now_ns();
    if (!after_increments) {
        if (spaces->old.unswept) sweep_all(p);
        tni_ages_begin_erasing(&spaces->old);
        if (spaces->old.unswept) sweep_all(p);
        tni_begin_marking(p);
    }
    mark_everything(p, after_increments, &report);
    size_t born_black = begin_sweeping(heap);
    /* A doomed ephemeron's young value was not traced, so it must not be copied. */
    tni_waiters_clear(&spaces->old, nursery_used(&spaces->young) ? SIZE_MAX : WEAK_CLEARED_AT_ONCE);
    tni_stacks_trim(&spaces->roots);
    /* Sweeping costs a small share of what marking does, so only increments put it off. */
    if (!after_increments || spaces->mem.poisons) sweep_all(p);

    report.duration_ns = spaces->marking.spent_ns + tni_os_now_ns() - began_ns;

    /* A queued object with a young referent would be traced again after its finalizer has run. */
    bool has_queued_callbacks = spaces->model.trace && spaces->finalizable.queued_end;
    size_t old_bytes = spaces->old.used_bytes;
    tni_evacuate_and_report(p, (minor_request){.promotes_all = exhaustive || has_queued_callbacks,
                                               .is_part_of_major = true});
    report.young_bytes = spaces->old.used_bytes - old_bytes + nursery_used(&spaces->young);
    tell_policy(p, &report, born_black);
    tni_follow_nursery_plan(p);

    if (exhaustive) tni_pool_trim(&spaces->old.pool, 0, SIZE_MAX);
    if (!after_increments) tni_reclaim(heap, SIZE_MAX);
    spaces->mem.refused_record = false;
    heap->counters.majors++;
    span_end(p, TN_SPAN_MAJOR);
}

static bool roots_are_known(const tn_heap *heap) {
    return tni_ambiguous_roots_are_known(&heap->spaces.roots) ||
           tni_misuse(heap, "collection", UNKNOWN_STACK);
}

bool tni_try_major(pause *p) {
    bool known = roots_are_known(p->heap);
    if (known) collect_once(p, false);
    return known;
}

/* C stacks hold only old objects, so the nursery can be collected without them. */
static void collect_nursery_alone(pause *p) {
    if (nursery_exists(&p->heap->spaces.young)) tni_collect_minor(p, (minor_request){0});
}

void tni_collect_major(pause *p) {
    if (!tni_try_major(p)) collect_nursery_alone(p);
}

void tni_collect_exhaustively(pause *p) {
    if (!roots_are_known(p->heap)) {
        collect_nursery_alone(p);
        return;
    }
    tni_background_settle(p->heap);
    /* An incremental collection keeps the objects that died after it had marked them. */
    if (heap_is_marking(p->heap)) collect_once(p, false);
    collect_once(p, true);
}

void tni_collect_for_room(pause *p) {
    p->cause = "out of memory";
    tni_policy_memory_is_short(heap_policy(p->heap));
    tni_collect_exhaustively(p);
}
