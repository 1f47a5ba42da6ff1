/* Generations with no moving. */
#include "support.h"

#include <sched.h>

#define EVERY_IN_PLACE_MODE                                                                 \
    IN_PLACE, IN_PLACE_INCREMENTAL, IN_PLACE ",concurrent=1", IN_PLACE ",conservative=all", \
        IN_PLACE ",workers=3,stress=1000000000"

HEAP_TEST(in_place_addresses_never_change, EVERY_IN_PLACE_MODE) {
    enum { COUNT = 2000 };
    static node *addresses[COUNT];
    tn_handle table = root_vector(m, COUNT);
    for (size_t i = 0; i < COUNT; i++) {
        addresses[i] = new_node(m, i);
        set_slot(m, table, i, addresses[i]);
        allocate_garbage(m, 8 * sizeof(node));
    }
    assert_at_least(tn_stats_get(m).minor_collections, 2);
    collect_every_way(m);
    for (size_t i = 0; i < COUNT; i++) {
        assert_ptr_equal(slots_of(table)[i], addresses[i]);
        assert_node(addresses[i], i);
    }
}

HEAP_TEST(in_place_a_minor_collection_frees_young_garbage_only, IN_PLACE) {
    tn_handle root = root_node(m, 1);
    tn_handle old = tn_persist_weak(m, tn_get(root));
    collect_minor(m);
    tn_set(root, NULL);
    tn_handle young = tn_persist_weak(m, new_node(m, 2));
    tn_handle large = tn_persist_weak(m, new_object(m, TN_LAYOUT_BYTES, 2 * PAGE_BYTES));
    collect_minor(m);
    assert_null(tn_get(young));
    assert_null(tn_get(large));
    assert_node(tn_get(old), 1);
    assert_int_equal(tn_stats_get(m).major_collections, 0);
    collect_full(m);
    assert_null(tn_get(old));
}

HEAP_TEST(in_place_the_barrier_keeps_a_young_object_of_an_old_one, EVERY_IN_PLACE_MODE) {
    tn_handle small = root_node(m, 0);
    tn_handle large = root_vector(m, 10000);
    for (uint64_t round = 1; round < 5; round++) {
        if (round % 2)
            collect_minor(m);
        else
            collect_full(m);
        set_left(m, small, new_list(m, 10 * round));
        set_slot(m, large, 2000 * round, new_list(m, 20 * round));
        collect_minor(m);
        allocate_garbage(m, 32 * KIB);
        assert_list(node_of(small)->left, 10 * round);
        assert_list(slots_of(large)[2000 * round], 20 * round);
    }
}

HEAP_TEST(in_place_short_lived_objects_need_no_major_collection, IN_PLACE) {
    tn_handle kept = tn_root(m, new_tree(m, 10));
    allocate_garbage(m, scaled(64, 8) * MIB);
    tn_stats stats = tn_stats_get(m);
    assert_int_equal(stats.major_collections, 0);
    assert_at_most(stats.peak_heap_bytes, 5 * MIB);
    assert_tree(tn_get(kept), 10);
}

HEAP_TEST(in_place_small_objects_take_the_inline_path, "in_place=1") {
    if (under_valgrind() || UNDER_ASAN) skip(); /* each cell is made known to the checker */
    size_t taken = 0;
    for (size_t i = 0; i < 10000; i++) {
        if (tn_try_alloc(m, NODE, sizeof(node)))
            taken++;
        else
            new_node(m, GARBAGE);
    }
    assert_at_least(taken, 9000);
}

HEAP_TEST(in_place_pinning_needs_no_collection, IN_PLACE) {
    node *object = new_node(m, 1);
    assert_ptr_equal(tn_pin(m, object), object);
    assert_int_equal(collection_count(m), 0);
}

HEAP_TEST(in_place_a_local_variable_can_be_the_only_root, IN_PLACE ",conservative=all",
          IN_PLACE ",conservative=all,pause_target=1ms") {
    node *volatile local = new_list(m, 100);
    allocate_garbage(m, MIB);
    assert_at_least(tn_stats_get(m).minor_collections, 2);
    assert_list(local, 100);
}

HEAP_TEST(in_place_a_missing_barrier_is_named, IN_PLACE) {
    node *holder = tn_get(root_node(m, 1));
    collect_minor(m);
    holder->left = new_node(m, 2);
    tn_error error;
    assert_false(tn_verify(m, &error));
    assert_contains(error.message, "tn_write");
    holder->left = NULL;
}

/* The allocator tells a second thread when a large object is being placed. */
static struct race {
    tn_allocator source;
    stage step;
    bool is_armed;
    node *young;
} race;

static void *allocate_and_tell(size_t size, size_t alignment, void *context) {
    if (size > 4 * MIB && race.is_armed) {
        race.is_armed = false;
        stage_advance(&race.step);
    }
    return race.source.allocate(size, alignment, context);
}

static void end_the_cycle_and_allocate(tn_mutator *m, void *argument) {
    (void)argument;
    stage_advance(&race.step);
    stage_await(m, &race.step, 2);
    collect_full(m);
    race.young = new_node(m, 7);
    stage_advance(&race.step);
    stage_await(m, &race.step, 4);
}

/* A round shows nothing if the other thread is too late, and is left waiting for this one. */
TEST(in_place_a_new_array_that_turns_old_at_once_still_needs_no_barrier) {
    static ledger accounts;
    for (size_t round = 0; round < scaled(4, 1); round++) {
        tn_options options = options_from("in_place=1,concurrent=1");
        race = (struct race){.source = ledger_allocator(&accounts)};
        options.allocator = race.source;
        options.allocator.allocate = allocate_and_tell;
        tn_mutator *m = open_heap_with(&test_binding, options);
        mutator_thread other;
        start_mutator(&other, m, end_the_cycle_and_allocate, NULL);
        stage_await(m, &race.step, 1);
        tn_collect(m, TN_COLLECT_INCREMENTAL);

        race.is_armed = true;
        tn_handle array = root_vector(m, 16 * MIB / sizeof(void *));
        while (!stage_reached(&race.step, 3) && !__atomic_load_n(&m->poll, __ATOMIC_RELAXED))
            sched_yield();
        if (stage_reached(&race.step, 3)) slots_of(array)[0] = race.young;
        stage_await(m, &race.step, 3);
        stage_advance(&race.step);
        join_thread(m, other.id);
        assert_verifies(m);
        close_heap(m);
    }
}
