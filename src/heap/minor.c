#include "heap/minor.h"

#include "heap/misuse.h"
#include "nursery/evacuate.h"
#include "platform/os.h"

static void promote_for_pinning(evacuation *ev, tn_word *root) {
    tn_word address = *root & ev->base.visitor.model->format.address_mask;
    if (range_contains(ev->from, address))
        *root += (tn_word)tni_evacuate_promoting(ev, (object *)address) - address;
}

static void trace(pause *p, evacuation *ev) {
    spaces *sp = &p->heap->sp;
    span_begin(p, TN_SPAN_ROOTS);
    tni_spaces_visit_young_roots(sp, &ev->base.visitor);
    span_end(p, TN_SPAN_ROOTS);

    span_begin(p, TN_SPAN_COPY);
    ev->base.drain(&ev->base);
    span_end(p, TN_SPAN_COPY);

    span_begin(p, TN_SPAN_CARDS);
    tni_evacuate_cards(ev);
    span_end(p, TN_SPAN_CARDS);

    span_begin(p, TN_SPAN_WEAK);
    tni_spaces_settle_weak(sp, &ev->base);
    span_end(p, TN_SPAN_WEAK);
}

static minor_report evacuate(pause *p, minor_request request) {
    tn_heap *heap = p->heap;
    spaces *sp = &heap->sp;
    nursery *young = &sp->young;
    uint64_t began_ns = WITH_INCREMENTS && heap->policy.pause_target_ns ? tni_os_now_ns() : 0;
    size_t slots_before = (size_t)sp->cards.slots_scanned;
    evacuation ev = {
        .young = young,
        .old = &sp->old,
        .cells = &p->m->cells,
        .cards = &sp->cards,
        .shader = heap_is_marking(heap) ? &sp->marker : NULL,
        .promotes_all = request.promotes_all,
    };
    tni_evacuation_begin(&ev, &sp->model);
    if (request.to_pin) promote_for_pinning(&ev, request.to_pin);
    trace(p, &ev);
    if (ev.stale_reference) tni_misuse(heap, "collection", STALE_REFERENCE);
    tni_old_record(&sp->old, ev.cells);

    size_t aged_bytes = (size_t)((tn_word)young->age_mark - (tn_word)young->start);
    size_t survivor_bytes = ev.promoted_bytes + (size_t)((tn_word)ev.to_top - (tn_word)ev.to_start);
    minor_report report = {
        .allocated_bytes = nursery_used(young) - aged_bytes,
        .aged_bytes = aged_bytes,
        .new_survivor_bytes = survivor_bytes - ev.aged_survivor_bytes,
        .aged_survivor_bytes = ev.aged_survivor_bytes,
        .scanned_slots = ev.base.root_slots + ((size_t)sp->cards.slots_scanned - slots_before),
        .duration_ns = began_ns ? tni_os_now_ns() - began_ns : 0,
    };
    tni_nursery_flip(young, ev.to_start, ev.to_top);

    tni_pause_count(p, &ev.base);
    heap->counters.survived_bytes += report.new_survivor_bytes;
    heap->counters.promoted_bytes += ev.promoted_bytes;
    heap->promotion_failed = ev.promotion_failed;
    return report;
}

/* A block that is too small must go, and so must one that keeps memory from the old generation. */
static bool needs_other_block(const policy *pol, const nursery *young) {
    size_t wanted = max_size(pol->wanted_capacity, young->first_space_size);
    return HOSTED && nursery_exists(young) &&
           (wanted > young->space_size || wanted <= young->space_size / 2);
}

void tni_empty_nursery(pause *p, minor_request request) {
    tn_heap *heap = p->heap;
    policy *pol = &heap->policy;
    nursery *young = &heap->sp.young;
    request.promotes_all |= heap_is_marking(heap) || pol->unaged_minors;
    minor_report report = evacuate(p, request);
    if (request.nursery_is_full)
        tni_policy_after_minor(pol, &heap->sp, &report, heap->mutator_count);

    /* Only an empty nursery can change its block. */
    if (needs_other_block(pol, young) && !heap->promotion_failed) {
        if (nursery_used(young)) evacuate(p, (minor_request){.promotes_all = true});
        if (!nursery_used(young)) tni_nursery_replace_block(young, pol->wanted_capacity);
        pol->wanted_capacity = min_size(pol->wanted_capacity, young->space_size);
    }
    if (nursery_exists(young)) tni_nursery_set_capacity(young, pol->wanted_capacity);

    pol->external_minor_floor = pol->external_bytes;
    heap->old_bytes_at_minor = heap->sp.old.used_bytes;
    heap->due = 0;
}

void tni_collect_minor(pause *p, minor_request request) {
    span_begin(p, TN_SPAN_MINOR);
    tni_empty_nursery(p, request);
    p->heap->counters.minors++;
    span_end(p, TN_SPAN_MINOR);
}
