/* The calls of tenure/inspect.h. */
#include "api/checks.h"
#include "inspect/snapshot.h"
#include "inspect/verify.h"
#include "mutator/world.h"
#include "old/weak_waiters.h"

static double share(uint64_t part, uint64_t whole) {
    if (!whole) return 0;
    return part < whole ? (double)part / (double)whole : 1;
}

static size_t external_bytes_without_credit(const tn_heap *heap) {
    size_t bytes = heap->spaces.mem.external_bytes;
    LIST_FOR_EACH (link, &heap->world.mutators)
        bytes = saturating_sub(bytes, LOAD(&mutator_at(link)->external_credit));
    return bytes;
}

static void read_stats(const mutator *m, tn_stats *stats) {
    const tn_heap *heap = m->heap;
    const heap_spaces *spaces = &heap->spaces;
    const counters *totals = &heap->counters;
    uint64_t young_bytes =
        totals->young_bytes + ((tn_word)m->fast.alloc_top - (tn_word)m->buffer_start);
    *stats = (tn_stats){
        .minor_collections = totals->minors,
        .major_collections = totals->majors,
        .allocated_bytes = young_bytes + totals->old_bytes,
        .survived_bytes = totals->survived_bytes,
        .promoted_bytes = totals->promoted_bytes,
        .heap_bytes = spaces->mem.used,
        .peak_heap_bytes = spaces->mem.peak,
        .nursery_size = heap->settings.in_place ? heap->plan.capacity : spaces->young.capacity,
        .old_bytes = spaces->old.used_bytes,
        .live_bytes = totals->live_bytes,
        .external_bytes = external_bytes_without_credit(heap),
        .persistent_handles = spaces->roots.persistent_count,
        .queued_finalizers = spaces->finalizable.queued_end,
        .cards_scanned = spaces->cards.cards_scanned,
        .card_slots_scanned = spaces->cards.slots_scanned,
        .root_slots_scanned = totals->root_slots,
        .weak_steps = totals->weak_steps,
        .weak_cleared = totals->weak_cleared + spaces->old.doomed_cleared,
        .mark_overflows = totals->mark_overflows,
        .pauses = totals->pauses,
        .total_pause_ns = totals->total_pause_ns,
        .max_pause_ns = totals->max_pause_ns,
        .survival_rate = share(totals->survived_bytes, young_bytes),
        .promotion_rate = share(totals->promoted_bytes, young_bytes),
    };
    size_t page_bytes = spaces->old.pool.taken_bytes;
    stats->fragmentation = share(saturating_sub(page_bytes, spaces->old.used_bytes), page_bytes);
    memcpy(stats->pause_histogram, totals->pause_histogram, sizeof totals->pause_histogram);
    LIST_FOR_EACH (link, &spaces->roots.stacks)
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
        tni_mutator_hand_over(m);
    }
    read_stats(m, &ours);
    lock_release(&m->heap->guard);
    memcpy(stats, &ours, min_size(stats_size, sizeof ours));
}

bool tn_verify(tn_mutator *public, tn_error *error) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__) || !tni_world_stop(m)) return fail_for_caller(error);
    verifier_function *verify = m->heap->settings.verify ? m->heap->settings.verify : tni_verify;
    bool sound = verify(&m->heap->spaces, tni_is_in_other_heap, error);
    world_resume(m);
    return sound;
}

void tn_walk(tn_mutator *public, bool (*visit)(void *obj, void *context), void *context) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__) || !tni_world_stop(m)) return;
    tni_spaces_walk(&m->heap->spaces, visit, context);
    world_resume(m);
}

bool tn_snapshot_write(tn_mutator *public, const char *path, object_namer *name, void *context,
                       tn_error *error) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__)) return fail_for_caller(error);
    if (!path) return tni_invalid(error, "the snapshot's path is NULL");
    tn_collect(public, TN_COLLECT_FULL);
    if (!tni_world_stop(m)) return fail_for_caller(error);
    tni_waiters_clear(&m->heap->spaces.old, SIZE_MAX); /* if the collection was not allowed */
    bool written = tni_snapshot(&m->heap->spaces, path, name, context, error);
    world_resume(m);
    return written;
}

bool tn_output_check(tn_mutator *public, tn_error *error) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__)) return fail_for_caller(error);
    return !m->heap->recorder || tni_recorder_check(m->heap->recorder, error);
}
