/* The calls of tenure/inspect.h. */
#include "heap/misuse.h"
#include "heap/world.h"
#include "inspect/snapshot.h"
#include "inspect/verify.h"

static double share(uint64_t part, uint64_t whole) {
    if (!whole) return 0;
    return part < whole ? (double)part / (double)whole : 1;
}

static void read_stats(const mutator *m, tn_stats *stats) {
    const tn_heap *heap = m->heap;
    const spaces *sp = &heap->sp;
    const counters *totals = &heap->counters;
    uint64_t young_bytes =
        totals->young_bytes + ((tn_word)m->fast.alloc_top - (tn_word)m->buffer_start);
    *stats = (tn_stats){
        .minor_collections = totals->minors,
        .major_collections = totals->majors,
        .allocated_bytes = young_bytes + totals->old_bytes,
        .survived_bytes = totals->survived_bytes,
        .promoted_bytes = totals->promoted_bytes,
        .heap_bytes = sp->mem.used,
        .peak_heap_bytes = sp->mem.peak,
        .nursery_size = sp->young.capacity,
        .old_bytes = sp->old.used_bytes,
        .live_bytes = heap->live_bytes,
        .external_bytes = heap->policy.external_bytes,
        .persistent_handles = sp->roots.persistent_count,
        .queued_finalizers = sp->finalizable.queued_end,
        .cards_scanned = sp->cards.cards_scanned,
        .card_slots_scanned = sp->cards.slots_scanned,
        .root_slots_scanned = totals->root_slots,
        .weak_steps = totals->weak_steps,
        .weak_cleared = totals->weak_cleared,
        .mark_overflows = totals->mark_overflows,
        .pauses = totals->pauses,
        .total_pause_ns = totals->total_pause_ns,
        .max_pause_ns = totals->max_pause_ns,
        .survival_rate = share(totals->survived_bytes, young_bytes),
        .promotion_rate = share(totals->promoted_bytes, young_bytes),
    };
    size_t page_bytes = sp->old.pool.taken_pages * PAGE_BYTES;
    stats->fragmentation = share(saturating_sub(page_bytes, sp->old.used_bytes), page_bytes);
    memcpy(stats->pause_histogram, totals->pause_histogram, sizeof totals->pause_histogram);
    LIST_FOR_EACH (link, &sp->roots.stacks)
        stats->scoped_handles += tni_stack_handle_count(CONTAINER_OF(link, tn_root_stack, link));
}

void tn_impl_stats_get(tn_mutator *public, tn_stats *stats, size_t stats_size) {
    mutator *m = mutator_of(public);
    tn_stats ours;
    memset(stats, 0, stats_size);
    bool in_event = thread_is_self(m->owner) && m->state == MUTATOR_COLLECTING;
    if (!in_event && !mutator_may_call(m, "tn_stats_get")) return;

    lock_acquire(&m->heap->guard);
    if (!in_event) {
        m->roots->top = m->fast.root_top;
        tni_mutator_settle(m);
    }
    read_stats(m, &ours);
    lock_release(&m->heap->guard);
    memcpy(stats, &ours, min_size(stats_size, sizeof ours));
}

bool tn_verify(tn_mutator *public, tn_error *error) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__) || !tni_world_stop(m)) return fail_for_caller(error);
    bool sound = tni_verify(&m->heap->sp, tni_is_foreign, error);
    tni_world_resume(m);
    return sound;
}

void tn_walk(tn_mutator *public, bool (*visit)(void *obj, void *context), void *context) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__) || !tni_world_stop(m)) return;
    tni_spaces_walk(&m->heap->sp, visit, context);
    tni_world_resume(m);
}

bool tn_snapshot_write(tn_mutator *public, const char *path, object_namer *name, void *context,
                       tn_error *error) {
    mutator *m = mutator_of(public);
    if (!HOSTED) return tni_invalid(error, "a freestanding build cannot write files");
    if (!mutator_may_call(m, __func__)) return fail_for_caller(error);
    if (!path) return tni_invalid(error, "the snapshot's path is NULL");
    tn_collect(public, TN_COLLECT_FULL);
    if (!tni_world_stop(m)) return fail_for_caller(error);
    bool written = HOSTED && tni_snapshot(&m->heap->sp, path, name, context, error);
    tni_world_resume(m);
    return written;
}

bool tn_output_check(tn_mutator *public, tn_error *error) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__)) return fail_for_caller(error);
    const recorder *rec = heap_recorder(m->heap);
    return !HOSTED || (tni_output_check(&rec->trace, error) && tni_output_check(&rec->log, error));
}
