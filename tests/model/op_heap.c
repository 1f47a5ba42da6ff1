/* Operations on the heap as a whole, and on the mutator. */
#include "operations.h"
#include "oracle.h"

bool can_afford_whole_heap(actor *a) {
    return one_in(&a->choice, 1 + (a->world->live_bytes >> 16));
}

void op_collect_minor(actor *a) {
    if (a->world->options.nursery_size != TN_NURSERY_OFF || can_afford_whole_heap(a))
        tn_collect(a->m, TN_COLLECT_MINOR);
}

void op_collect_full(actor *a) {
    if (can_afford_whole_heap(a)) tn_collect(a->m, TN_COLLECT_FULL);
}

void start_marking(actor *a) {
    if (!a->no_collect_depth) oracle_before_marking(a->world);
    tn_collect(a->m, TN_COLLECT_INCREMENTAL);
}

void op_start_marking(actor *a) {
    if (can_afford_whole_heap(a)) start_marking(a);
}

void op_marking_step(actor *a) {
    tn_idle(a->m, 0);
}

void verify_heap(actor *a) {
    tn_error error = {0};
    REQUIRE(tn_verify(a->m, &error), "the verifier says: %s", error.message);
}

void op_verify(actor *a) {
    if (actor_may_stop_world(a) && can_afford_whole_heap(a)) verify_heap(a);
}

static uint64_t count_collections(actor *a) {
    tn_stats stats = tn_stats_get(a->m);
    return stats.minor_collections + stats.major_collections;
}

/* Holds a raw pointer, with no root, across other operations. */
void op_no_collect_region(actor *a) {
    if (a->no_collect_depth == 2) return;
    unsigned outer = tn_no_collect_enter(a->m);
    a->no_collect_depth++;
    uint64_t collections = count_collections(a);
    value held = pick_value(a);
    for (size_t count = choose_scale(&a->choice, 7); count; count--) operations_apply_one(a);
    REQUIRE(count_collections(a) == collections, "a collection ran in a no-collect region");
    value_check(held);
    place(a, held);
    a->no_collect_depth--;
    tn_no_collect_leave(a->m, outer);
}

void op_adjust_external(actor *a) {
    size_t bytes = one_in(&a->choice, 2) ? choose_scale(&a->choice, 24) : 0;
    tn_external_adjust(a->m, (ptrdiff_t)bytes - (ptrdiff_t)a->external_bytes);
    a->external_bytes = bytes;
}

void op_block(actor *a) {
    tn_blocking_enter(a->m);
    if (a->world->actor_count > 1 && one_in(&a->choice, 16)) sched_yield();
    tn_blocking_leave(a->m);
}

/* The first actor runs the audits, so it never risks being left without a mutator. */
void op_reattach(actor *a) {
    if (a->no_collect_depth || a->has_fiber_stack) return;
    if (a == a->world->actors && world_may_lack_memory(a->world)) return;
    actor_prepare_detach(a);
    tn_detach(a->m);
    actor_attach(a);
}
