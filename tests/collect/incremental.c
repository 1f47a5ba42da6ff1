/* Marking in steps, with the program changing the graph between them. */
#include "support.h"

#define STEPPED_MODES INCREMENTAL, SMALL_NURSERY, "pause_target=1ms," NO_NURSERY

enum { BALLAST = 600 };

static uint64_t majors(tn_mutator *m) {
    return tn_stats_get(m).major_collections;
}

/* Returns false if the cycle ended within those steps. */
static bool start_marking(tn_mutator *m, size_t steps) {
    uint64_t before = majors(m);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    while (steps-- > 0 && majors(m) == before) tn_idle(m, 0);
    return majors(m) == before;
}

HEAP_TEST(an_incremental_collection_only_starts_and_idle_time_ends_it, STEPPED_MODES) {
    tn_handle list = tn_root(m, new_list(m, 20000));
    make_old(m, list);
    tn_handle dead = tn_persist_weak(m, new_pinned_node(m, 1));
    uint64_t before = majors(m);
    assert_true(start_marking(m, 0));
    assert_at_least(finish_increments(m), 4);
    assert_int_equal(majors(m), before + 1);
    assert_null(tn_get(dead));
    assert_false(tn_idle(m, 0));
    assert_int_equal(count_objects(m), 20000);
}

HEAP_TEST(a_generous_idle_budget_finishes_the_cycle, STEPPED_MODES) {
    make_old(m, tn_root(m, new_list(m, BALLAST)));
    uint64_t before = majors(m);
    assert_true(start_marking(m, 0));
    assert_false(tn_idle(m, UINT64_MAX));
    assert_int_equal(majors(m), before + 1);
}

HEAP_TEST(idle_time_with_nothing_to_do_collects_nothing, STEPPED_MODES, NO_NURSERY) {
    assert_false(tn_idle(m, 1000000));
    assert_int_equal(collection_count(m), 0);
}

HEAP_TEST(allocation_alone_carries_a_cycle_to_its_end, STEPPED_MODES) {
    tn_handle list = tn_root(m, new_list(m, BALLAST));
    make_old(m, list);
    uint64_t before = majors(m);
    assert_true(start_marking(m, 0));
    for (size_t i = 0; majors(m) == before; i++) {
        assert_at_most(i, 1000);
        allocate_garbage(m, 64 * KIB);
    }
    assert_list(tn_get(list), BALLAST);
}

HEAP_TEST(with_no_barrier_in_use_an_incremental_request_is_a_full_collection, NO_NURSERY) {
    new_node(m, 1);
    assert_false(start_marking(m, 0));
    assert_int_equal(count_objects(m), 0);
}

HEAP_TEST(a_large_array_is_marked_in_pieces, STEPPED_MODES) {
    static const unsigned layouts[] = {TN_LAYOUT_SLOTS, TRACED};
    tn_handle array = tn_root(m, NULL);
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        tn_set(array, new_vector(m, layouts[i], 200000));
        collect_full(m);
        assert_true(start_marking(m, 8));
        finish_increments(m);
    }
}

HEAP_TEST(a_full_collection_during_marking_frees_what_died_since, STEPPED_MODES) {
    tn_handle list = tn_root(m, new_list(m, BALLAST));
    make_old(m, list);
    assert_true(start_marking(m, 1));
    tn_set(list, NULL);
    assert_int_equal(count_live_objects(m), 0);
}

/* An old node hangs at the far end of a list, where the marker comes last. It is moved from there
 * to a place that the marker may have passed, at each point of the cycle in turn. */
typedef void (*hiding_place)(tn_mutator *m, tn_handle holder, node *hidden);

typedef enum ending { IN_STEPS, AFTER_MINORS, ALL_AT_ONCE, ENDING_COUNT } ending;

static void end_cycle(tn_mutator *m, ending how) {
    for (int i = 0; how == AFTER_MINORS && i < 2; i++) collect_minor(m);
    if (how == ALL_AT_ONCE) collect_full(m);
    finish_increments(m);
}

static void assert_marker_is_not_fooled(tn_mutator *m, hiding_place hide, ending how) {
    tn_handle list = tn_root(m, new_list(m, BALLAST / 4));
    make_old(m, list);
    node *last = last_of(tn_get(list));
    bool marking = true;
    for (size_t steps = 0; marking; steps += 1 + steps / 2) {
        tn_scope scope = tn_scope_open(m);
        tn_handle holder = root_old_vector(m, 2);
        node *hidden = new_pinned_node(m, 7);
        tn_write(m, last, &last->left, hidden);
        tn_write(m, hidden, &hidden->left, new_pinned_node(m, 8));
        tn_handle weak = tn_persist_weak(m, hidden);
        collect_full(m);
        marking = start_marking(m, steps);
        hide(m, holder, hidden);
        tn_write(m, last, &last->left, NULL);
        assert_verifies(m);
        end_cycle(m, how);
        assert_ptr_equal(tn_get(weak), hidden);
        assert_verifies(m);
        assert_node(hidden->left, 8);
        tn_scope_close(m, scope);
    }
    tn_set(list, NULL);
}

#define HIDING_TEST(name)                                                   \
    static void hide_##name(tn_mutator *m, tn_handle holder, node *hidden); \
    HEAP_TEST(name, STEPPED_MODES) {                                        \
        for (ending how = IN_STEPS; how < ENDING_COUNT; how++)              \
            assert_marker_is_not_fooled(m, hide_##name, how);               \
    }                                                                       \
    static void hide_##name(tn_mutator *m, tn_handle holder, node *hidden)

HIDING_TEST(marking_sees_a_store_into_a_marked_object) {
    set_slot(m, holder, 1, hidden);
}

HIDING_TEST(marking_sees_a_bulk_copy_into_a_marked_object) {
    tn_write_range(m, tn_get(holder), slots_of(holder) + 1, &hidden, 1);
}

HIDING_TEST(marking_sees_a_store_reported_afterwards) {
    slots_of(holder)[1] = hidden;
    tn_barrier_range(m, tn_get(holder), slots_of(holder), 2);
}

HIDING_TEST(marking_sees_a_changed_handle) {
    (void)m;
    tn_set(holder, hidden);
}

HIDING_TEST(marking_sees_a_new_handle) {
    (void)holder;
    tn_root(m, hidden);
}

static void hide_in_new_object(tn_mutator *m, tn_handle holder, node *hidden, unsigned placement,
                               size_t length) {
    vector *carrier = new_vector(m, TN_LAYOUT_SLOTS | placement, length);
    carrier->slots[length - 1] = hidden;
    set_slot(m, holder, 0, carrier);
}

HIDING_TEST(marking_sees_an_initialising_store_into_a_young_object) {
    hide_in_new_object(m, holder, hidden, 0, 2);
}

HIDING_TEST(marking_sees_an_initialising_store_into_a_pinned_object) {
    hide_in_new_object(m, holder, hidden, TN_PINNED, 2 * SLOTS_PER_CARD);
}

HIDING_TEST(marking_sees_an_initialising_store_into_a_large_object) {
    hide_in_new_object(m, holder, hidden, 0, 10000);
}

HIDING_TEST(marking_sees_through_an_object_promoted_meanwhile) {
    hide_in_new_object(m, holder, hidden, 0, 2);
    assert_non_null(tn_pin(m, slots_of(holder)[0]));
}

HIDING_TEST(marking_sees_the_value_of_a_new_ephemeron) {
    set_slot(m, holder, 0, tn_ephemeron_new(m, tn_get(holder), hidden));
}

HEAP_TEST(a_weak_target_read_during_marking_stays_alive, STEPPED_MODES) {
    make_old(m, tn_root(m, new_list(m, BALLAST)));
    tn_handle holder = root_old_vector(m, 1);
    tn_handle target = root_old_node(m, 1);
    tn_handle weak = tn_root(m, tn_weak_new(m, tn_get(target)));
    make_old(m, weak);
    tn_set(target, NULL);
    assert_true(start_marking(m, 1));
    set_slot(m, holder, 0, tn_weak_get(tn_get(weak)));
    finish_increments(m);
    assert_node(tn_weak_get(tn_get(weak)), 1);
    assert_ptr_equal(tn_weak_get(tn_get(weak)), slots_of(holder)[0]);
}

HEAP_TEST(an_ephemeron_value_replaced_during_marking_stays_alive, STEPPED_MODES) {
    tn_handle key = root_old_node(m, 1);
    make_old(m, tn_root(m, new_list(m, BALLAST)));
    tn_handle pair = tn_root(m, tn_ephemeron_new(m, tn_get(key), NULL));
    make_old(m, pair);
    bool marking = true;
    for (size_t steps = 0; marking; steps += 1 + steps / 2) {
        tn_handle value = tn_persist_weak(m, new_pinned_node(m, steps));
        collect_minor(m);
        marking = start_marking(m, steps) && tn_get(value);
        if (marking) tn_ephemeron_set_value(m, tn_get(pair), tn_get(value));
        finish_increments(m);
        if (marking) assert_node(tn_get(value), steps);
        assert_verifies(m);
    }
}

HEAP_TEST(a_program_that_outruns_the_marker_stays_within_the_limit,
          "heap_limit=4M,pause_target=1us", "heap_limit=4M,pause_target=1us," NO_NURSERY) {
    enum { RING = 40, LENGTH = 1000 };
    tn_handle ring = root_vector(m, RING);
    for (size_t i = 0; i < scaled(1000, 200); i++) {
        if (i >= RING) assert_list(slots_of(ring)[i % RING], LENGTH);
        set_slot(m, ring, i % RING, new_list(m, LENGTH));
    }
    assert_at_least(majors(m), 1);
    assert_at_most(tn_stats_get(m).peak_heap_bytes, 4 * MIB);
}

static uint64_t nursery_size_under_survival(const char *options) {
    tn_mutator *m = open_heap(options);
    tn_root(m, new_list(m, scaled(400000, 80000)));
    return tn_stats_get(m).nursery_size;
}

/* No machine copies a nursery in a microsecond. */
TEST(the_nursery_shrinks_to_fit_the_pause_target) {
    assert_at_most(4 * nursery_size_under_survival("pause_target=1us"),
                   nursery_size_under_survival(""));
}

/* The marker meets the ephemerons long before their keys, and revisits them ahead of its last
 * pause. The cycle is cut short at each point of that in turn. */
HEAP_TEST(ephemerons_whose_keys_are_marked_late_keep_their_values, STEPPED_MODES) {
    enum { COUNT = 20 };
    tn_handle keys = tn_root(m, new_list(m, BALLAST));
    tn_handle pairs = root_vector(m, COUNT);
    for (size_t i = 0; i < COUNT; i++) {
        node *value = new_list(m, 3);
        set_slot(m, pairs, i, tn_ephemeron_new(m, last_of(tn_get(keys)), value));
    }
    bool marking = true;
    for (size_t steps = 0; marking; steps += 5) {
        collect_full(m);
        marking = start_marking(m, steps);
        assert_verifies(m);
        assert_int_equal(count_live_objects(m), BALLAST + 1 + 4 * COUNT);
    }
    assert_int_equal(tn_stats_get(m).weak_cleared, 0);
}

/* The last pause must still find the nursery. */
HEAP_TEST(a_nursery_that_outgrows_its_block_while_marking_loses_nothing, "") {
    tn_handle list = tn_root(m, NULL);
    for (size_t part = 0; part < 16; part++) {
        node *added = new_list(m, 10000);
        tn_write(m, last_of(added), &last_of(added)->right, tn_get(list));
        tn_set(list, added);
        collect_full(m);
    }
    node *tail = last_of(tn_get(list));
    tn_write(m, tail, &tail->left, new_pinned_node(m, 42));
    collect_full(m);

    tn_collect(m, TN_COLLECT_INCREMENTAL);
    uint64_t majors = tn_stats_get(m).major_collections;
    tn_handle survivors = tn_root(m, NULL);
    for (size_t i = 0; i < 600 * KIB / sizeof(node); i++) {
        node *added = new_node(m, 0);
        added->right = tn_get(survivors);
        tn_set(survivors, added);
    }
    assert_int_equal(tn_stats_get(m).major_collections, majors);

    tn_handle young = root_node(m, 1);
    node_of(young)->left = tail->left;
    tail->left = NULL;
    tn_handle weak = tn_persist_weak(m, node_of(young)->left);
    collect_full(m);
    assert_node(tn_get(weak), 42);
}

HEAP_TEST(sweeping_is_finished_before_an_allocation_fails, "heap_limit=16M,pause_target=1ms") {
    tn_scope scope = tn_scope_open(m);
    for (size_t i = 0; i < 3200; i++) tn_root(m, new_object(m, TN_LAYOUT_BYTES | TN_PINNED, 4000));
    collect_full(m);
    tn_scope_close(m, scope);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    for (uint64_t majors = tn_stats_get(m).major_collections;
         tn_stats_get(m).major_collections == majors;)
        tn_idle(m, 0);
    tn_no_collect_enter(m);
    assert_non_null(tn_alloc(m, TN_LAYOUT_BYTES, 3 * MIB));
    tn_no_collect_leave(m, 0);
}
