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
    tni_spaces_clear_weak(sp, &ev->base);
    /* What is kept only for finalizers is about to die. If old, it would be traced again from its
     * card after they have run. */
    tni_evacuation_stop_promoting(ev);
    tni_spaces_queue_finalizable(sp, &ev->base);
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

/* Only an empty nursery can change its block or be bypassed. */
static void follow_policy(pause *p) {
    tn_heap *heap = p->heap;
    spaces *sp = &heap->sp;
    nursery_policy *pol = &heap->young_policy;
    nursery *young = &sp->young;
    /* The marker knows the nursery by its address, and may hold stray words that a new block
     * covers. */
    bool changes_block = pol->space_size != young->space_size && !heap_is_marking(heap);
    if ((changes_block || pol->pretenure_bytes) && nursery_used(young) && !heap->promotion_failed)
        evacuate(p, (minor_request){.promotes_all = true});

    bool empty = !nursery_used(young);
    if (empty && changes_block) {
        tni_nursery_replace_block(young, pol->space_size);
        pol->space_size = young->space_size;
    }
    bool pretenures = empty && pol->pretenure_bytes && !heap_is_marking(heap);
    heap->pretenure_until =
        pretenures ? saturating_add(sp->old.used_bytes, pol->pretenure_bytes) : 0;
    pol->pretenure_bytes = 0;
    tni_nursery_set_capacity(young, pol->capacity);
}

void tni_collect_nursery(pause *p, minor_request request) {
    tn_heap *heap = p->heap;
    spaces *sp = &heap->sp;
    request.promotes_all |= heap_is_marking(heap) || (HOSTED && heap->young_policy.unaged_minors);
    minor_report report = evacuate(p, request);
    if (HOSTED && p->nursery_is_full) {
        nursery_context context = {max_size(heap->policy.live_bytes, sp->old.used_bytes / 2),
                                   heap->mutator_count};
        tni_nursery_policy_learn(&heap->young_policy, &sp->young, &report, context);
        p->nursery_is_full = false;
    }
    if (HOSTED && nursery_exists(&sp->young)) follow_policy(p);

    heap->policy.external_minor_floor = heap->policy.external_bytes;
    heap->policy.record_bytes_at_minor = sp->mem.record_bytes;
    heap->nursery_overflowed = false;
    STORE(&heap->due, 0);
}

void tni_collect_minor(pause *p, minor_request request) {
    span_begin(p, TN_SPAN_MINOR);
    tni_collect_nursery(p, request);
    p->heap->counters.minors++;
    span_end(p, TN_SPAN_MINOR);
}
