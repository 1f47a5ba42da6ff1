/* Marking reaches everything, on a small C stack and with a mark stack of any size. */
#include "support.h"

#include <limits.h>

typedef struct job {
    const char *options;
    void (*body)(tn_mutator *m);
} job;

static void *run_job(void *argument) {
    const job *j = argument;
    tn_mutator *m = open_heap(j->options);
    j->body(m);
    close_heap(m);
    return NULL;
}

/* Some targets allow no thread as little as 64 KiB, and TSan keeps its own state there. */
static void run_on_small_stack(const char *options, void (*body)(tn_mutator *m)) {
    size_t size = UNDER_TSAN ? 2 * MIB : 64 * KIB;
    if (size < (size_t)PTHREAD_STACK_MIN) size = (size_t)PTHREAD_STACK_MIN;
    job j = {options, body};
    join_thread(NULL, start_thread(run_job, &j, size));
}

static void keep_a_long_list(tn_mutator *m) {
    size_t length = scaled(10000000, 30000);
    tn_handle list = tn_root(m, new_list(m, length));
    assert_int_equal(count_live_objects(m), length);
    assert_list(tn_get(list), length);
}

TEST(a_list_of_ten_million_nodes_survives_on_a_small_stack) {
    run_on_small_stack("mark_stack_limit=4K", keep_a_long_list);
}

/* Every level leaves siblings waiting, whichever end the marker starts from. */
static void keep_a_wide_graph(tn_mutator *m) {
    enum { WIDTH = 200 };
    size_t levels = scaled(500, 20);
    tn_handle top = tn_root(m, NULL);
    tn_handle level = tn_root(m, NULL);
    for (size_t depth = 0; depth < levels; depth++) {
        tn_set(level, new_vector(m, depth % 2 ? TRACED : TN_LAYOUT_SLOTS,
                                 depth % 5 ? WIDTH : LARGEST_SMALL_LENGTH + 1));
        for (size_t i = 0; i < WIDTH; i++)
            set_slot(m, level, i, i == WIDTH / 2 ? tn_get(top) : new_tree(m, 1));
        tn_set(top, tn_get(level));
    }
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    finish_increments(m);
    assert_verifies(m);
    assert_int_equal(count_live_objects(m), levels * (1 + 3 * (WIDTH - 1)));
    assert_at_least(tn_stats_get(m).mark_overflows, 1);
    for (vector *v = tn_get(top); v; v = v->slots[WIDTH / 2])
        for (size_t i = 0; i < WIDTH; i++)
            if (i != WIDTH / 2) assert_tree(v->slots[i], 1);
}

TEST(a_wide_graph_survives_a_capped_mark_stack) {
    run_on_small_stack("mark_stack_limit=256," SMALL_NURSERY, keep_a_wide_graph);
    run_on_small_stack("mark_stack_limit=256," INCREMENTAL, keep_a_wide_graph);
    run_on_small_stack("mark_stack_limit=256," PARALLEL, keep_a_wide_graph);
    run_on_small_stack("mark_stack_limit=1," NO_NURSERY, keep_a_wide_graph);
}

HEAP_TEST(an_unlimited_mark_stack_grows_rather_than_overflows, NO_NURSERY) {
    size_t count = scaled(100000, 5000);
    for (size_t i = 0; i < count; i++) tn_root(m, new_tree(m, 1));
    assert_int_equal(count_live_objects(m), 3 * count);
    assert_int_equal(tn_stats_get(m).mark_overflows, 0);
}

TEST(marking_finishes_when_its_stack_cannot_grow) {
    enum { COUNT = 5000 };
    ledger *accounts;
    tn_mutator *m = open_ledger_heap(NO_NURSERY, &accounts);
    tn_no_collect_enter(m);
    for (size_t i = 0; i < COUNT; i++) tn_root(m, new_tree(m, 1));
    tn_no_collect_leave(m, 0);
    accounts->exhausted = true;
    assert_int_equal(count_live_objects(m), 3 * COUNT);
}

HEAP_TEST(every_slot_of_a_huge_array_is_marked, EVERY_MODE) {
    size_t length = scaled(200001, 10001);
    tn_handle array = root_vector(m, length);
    for (size_t i = 0; i < length; i++) set_slot(m, array, i, new_node(m, i));
    assert_int_equal(count_live_objects(m), length + 1);
    for (size_t i = 0; i < length; i++) assert_node(slots_of(array)[i], i);
}

HEAP_TEST(an_old_object_is_kept_by_a_young_one_alone, MOVING_MODES) {
    tn_handle handle = root_old_node(m, 1);
    node *young = new_node(m, 2);
    young->left = tn_get(handle);
    tn_set(handle, young);
    assert_int_equal(count_live_objects(m), 2);
    collect_every_way(m);
    assert_node(node_of(handle)->left, 1);
}

HEAP_TEST(one_full_collection_frees_a_cycle_through_both_generations, MOVING_MODES) {
    tn_handle old = root_old_node(m, 1);
    node *young = new_node(m, 2);
    young->left = tn_get(old);
    set_left(m, old, young);
    tn_handle weak = tn_persist_weak(m, young);
    tn_set(old, NULL);
    assert_int_equal(count_live_objects(m), 0);
    assert_null(tn_get(weak));
}

HEAP_TEST(workers_mark_a_shared_tree_completely, "workers=2", "workers=4," NO_NURSERY, PARALLEL) {
    unsigned depth = (unsigned)scaled(16, 11);
    size_t nodes = ((size_t)2 << depth) - 1;
    tn_handle tree = tn_root(m, new_tree(m, depth));
    for (int i = 0; i < 100; i++) tn_root(m, i % 2 ? node_of(tree)->left : node_of(tree)->right);
    make_old(m, tree);
    for (int round = 0; round < 5; round++) {
        assert_int_equal(count_live_objects(m), nodes);
        /* Two workers that race for an object both count it. */
        assert_in_range(tn_stats_get(m).live_bytes / sizeof(node), nodes, nodes + nodes / 2);
    }
    assert_tree(tn_get(tree), depth);
}
