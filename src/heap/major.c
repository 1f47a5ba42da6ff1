#include "heap/major.h"

#include "heap/minor.h"
#include "heap/misuse.h"
#include "old/sweep.h"
#include "weak/ephemeron.h"

/* Below this size, marking takes less time than starting a thread. */
#define LEAST_PARALLEL_HEAP (2 * MIB)

void tni_begin_marking(pause *p) {
    tn_heap *heap = p->heap;
    spaces *sp = &heap->sp;
    if (sp->steps.purge_finalizers) sp->steps.purge_finalizers(&sp->finalizable);
    sp->old.colour = other_colour(sp->old.colour);
    sp->old.marking = true;
    sp->marking.young = nursery_range(&sp->young);
    sp->marking.traces_young = false;
    tni_marker_init(&sp->marker, &sp->marking);
    heap->policy.marking_origin = heap->old_bytes_at_increment = sp->old.used_bytes;
    if (HOSTED) heap->pretenure_until = 0;
    if (WITH_INCREMENTS) heap->precleaning_rounds = 0;
    heap->tidying = false;
}

static void mark_everything(pause *p, bool after_increments) {
    tn_heap *heap = p->heap;
    spaces *sp = &heap->sp;
    marker *mk = &sp->marker;
    sp->marking.traces_young = true;

    span_begin(p, TN_SPAN_ROOTS);
    tni_spaces_visit_roots(sp, &mk->base.visitor);
    span_end(p, TN_SPAN_ROOTS);

    span_begin(p, TN_SPAN_MARK);
    if (after_increments) {
        tni_cards_scan(&sp->cards, &(card_scan){&sp->old, &mk->base.visitor, ANY_ADDRESS,
                                                sp->marking.young, false, NULL});
        for (weak_object *weak; (weak = tni_weak_pop(&heap->precleaning));)
            tni_weak_discover(&mk->base, weak);
    }
    bool worthwhile = sp->old.used_bytes >= LEAST_PARALLEL_HEAP || heap->settings.checks;
    if (WITH_THREADS && heap->settings.workers > 1 && worthwhile && mk->top != mk->stack)
        tni_marker_work_in_parallel(mk, heap->settings.workers - 1);
    mk->base.drain(&mk->base);
    span_end(p, TN_SPAN_MARK);

    span_begin(p, TN_SPAN_WEAK);
    tni_spaces_clear_weak(sp, &mk->base);
    tni_spaces_queue_finalizable(sp, &mk->base);
    span_end(p, TN_SPAN_WEAK);

    tni_marker_release_stack(mk);
    tni_pause_count(p, &mk->base);
    heap->counters.mark_overflows += mk->overflows;
}

/* Returns the bytes that were born black, while marking was under way. */
static size_t begin_sweeping(tn_heap *heap) {
    spaces *sp = &heap->sp;
    LIST_FOR_EACH (link, &heap->mutators) tni_old_return_cache(&sp->old, &mutator_at(link)->cells);
    tni_cards_forget_dead_pages(&sp->cards, &sp->old);
    size_t born_black = WITH_INCREMENTS ? sp->old.used_bytes - heap->policy.marking_origin : 0;
    sp->old.used_bytes = sp->marker.marked_bytes + born_black;
    tni_sweep_begin(&sp->old);
    heap->tidying = true;
    return born_black;
}

static void trim_roots(spaces *sp) {
    LIST_FOR_EACH (link, &sp->roots.stacks) tni_stack_trim(CONTAINER_OF(link, tn_root_stack, link));
}

static void sweep_all(pause *p) {
    span_begin(p, TN_SPAN_SWEEP);
    tni_sweep(&p->heap->sp.old, SIZE_MAX);
    span_end(p, TN_SPAN_SWEEP);
}

static void collect_once(pause *p, bool exhaustive) {
    tn_heap *heap = p->heap;
    spaces *sp = &heap->sp;
    bool after_increments = heap_is_marking(heap);
    span_begin(p, TN_SPAN_MAJOR);
    if (!after_increments) {
        if (sp->old.unswept) sweep_all(p);
        tni_begin_marking(p);
    }
    mark_everything(p, after_increments);
    size_t born_black = begin_sweeping(heap);
    if (exhaustive || !after_increments) trim_roots(sp);
    if (exhaustive || sp->mem.poisons) sweep_all(p);

    if (HOSTED)
        tni_nursery_policy_fit(&heap->young_policy, &sp->young,
                               sp->marker.marked_bytes + p->incoming, false);
    /* A queued object with a young referent would be traced again after its finalizer has run. */
    bool has_queued_callbacks = sp->model.trace && sp->finalizable.queued_end;
    tni_collect_nursery(p, (minor_request){.promotes_all = exhaustive || has_queued_callbacks});
    heap->live_bytes = sp->old.used_bytes + nursery_used(&sp->young);
    /* Those that were born black are not known to be alive, and would compound the growth. */
    size_t known_live = saturating_add(heap->live_bytes - born_black, p->incoming);
    tni_policy_after_major(&heap->policy, sp, known_live, exhaustive);

    if (exhaustive) {
        tni_pool_trim(&sp->old.pool, 0, SIZE_MAX);
        heap->tidying = false;
    }
    heap->old_bytes_at_increment = sp->old.used_bytes;
    sp->mem.refused_record = false;
    heap->counters.majors++;
    p->ran_major = true;
    span_end(p, TN_SPAN_MAJOR);
}

void tni_collect_major(pause *p, major_depth depth) {
    /* C stacks hold only old objects, so a minor collection is safe without them. */
    if (HOSTED && !tni_ambiguous_roots_are_known(&p->heap->sp.roots)) {
        tni_misuse(p->heap, "collection", UNKNOWN_STACK);
        if (nursery_exists(&p->heap->sp.young)) tni_collect_minor(p, (minor_request){0});
        return;
    }
    if (depth == MAJOR_EXHAUSTIVE && heap_is_marking(p->heap)) collect_once(p, false);
    collect_once(p, depth == MAJOR_EXHAUSTIVE);
}

bool tni_tidy(tn_heap *heap, size_t page_budget) {
    old_space *old = &heap->sp.old;
    if (old->unswept)
        tni_sweep(old, page_budget);
    else if (!HOSTED ||
             tni_pool_trim(&old->pool, tni_policy_pages_to_keep(&heap->policy, &heap->sp),
                           page_budget))
        heap->tidying = false;
    return !heap->tidying;
}
