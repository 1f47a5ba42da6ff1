/* Forking while other threads use the heap. */
#include "support.h"

static tn_mutator *forker;
static tn_handle kept;

static void allocate_and_mark(tn_mutator *m, void *progress) {
    tn_handle tree = tn_root(m, new_tree(m, 8));
    stage_advance(progress);
    for (size_t i = 0; !stage_reached(progress, 3); i++) {
        tn_set(tree, new_tree(m, 8));
        tn_release(m, tn_persist(m, tn_get(tree)));
        if (i % 8 == 0) tn_collect(m, i % 16 ? TN_COLLECT_FULL : TN_COLLECT_INCREMENTAL);
        sched_yield();
    }
}

static void carry_on_in_child(void) {
    tn_mutator *m = forker;
    tn_fork_finish(m, true);
    assert_int_equal(tn_stats_get(m).scoped_handles, 1);
    allocate_garbage(m, 256 * KIB);
    collect_every_way(m);
    assert_int_equal(count_live_objects(m), 1000);
    assert_list(tn_get(kept), 1000);
    close_heap(m);
    puts("the child finished");
}

static void assert_child_carries_on(tn_mutator *m) {
    forker = m;
    kept = tn_root(m, new_list(m, 1000));
    stage progress = {0};
    mutator_thread others[2];
    for (size_t i = 0; i < COUNT_OF(others); i++)
        start_mutator(&others[i], m, allocate_and_mark, &progress);
    stage_await(m, &progress, 2);
    for (size_t round = 0; round < scaled(5, 1); round++) {
        collect_full(m);
        allocate_garbage(m, 100 * KIB);
        tn_fork_prepare(m);
        outcome child = run_in_child(carry_on_in_child);
        tn_fork_finish(m, false);
        assert_contains(child.output, "the child finished");
    }
    stage_advance(&progress);
    for (size_t i = 0; i < COUNT_OF(others); i++) join_thread(m, others[i].id);
    assert_int_equal(count_live_objects(m), 1000);
}

HEAP_TEST(a_forked_child_allocates_collects_and_verifies, SMALL_NURSERY, INCREMENTAL, NO_NURSERY) {
    assert_child_carries_on(m);
}

TEST(a_forked_child_starts_workers_of_its_own) {
    if (light_run()) skip(); /* TSan and qemu-user allow no new thread after a fork */
    assert_child_carries_on(open_heap(PARALLEL));
}
