/* Work that would make a pause grow with the heap is spread over many, or never done. */
#include "support.h"

#define TARGETED_MODES INCREMENTAL, "pause_target=1ms," NO_NURSERY

static uint64_t majors(tn_mutator *m) {
    return tn_stats_get(m).major_collections;
}

/* Stops just after the cycle's last pause, before any sweeping. */
static void mark_in_steps(tn_mutator *m) {
    uint64_t before = majors(m);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    while (majors(m) == before) tn_idle(m, 0);
}

enum { LONG_ARRAY = 2 * MIB / sizeof(void *) };

HEAP_TEST(no_minor_collection_scans_a_new_large_array, TARGETED_MODES) {
    tn_handle young = root_node(m, 1);
    tn_handle array = root_vector(m, LONG_ARRAY);
    slots_of(array)[LONG_ARRAY - 1] = tn_get(young);
    /* A young object from here could be stored in the array with no barrier. */
    assert_false(is_young(m, tn_try_alloc(m, NODE, sizeof(node))));
    tn_set(young, NULL);
    collect_minor(m);
    assert_at_most(tn_stats_get(m).card_slots_scanned, LONG_ARRAY / 100);
    collect_every_way(m);
    assert_node(slots_of(array)[LONG_ARRAY - 1], 1);
}

HEAP_TEST(the_marker_sees_what_a_new_large_array_was_initialised_with, TARGETED_MODES,
          "concurrent=1," INCREMENTAL) {
    for (size_t round = 0; round < 4; round++) {
        tn_scope scope = tn_scope_open(m);
        tn_root(m, new_list(m, 20000));
        node *hidden = new_pinned_node(m, 7);
        tn_handle strong = tn_root(m, hidden), weak = tn_persist_weak(m, hidden);
        collect_full(m);
        tn_set(strong, NULL);
        tn_collect(m, TN_COLLECT_INCREMENTAL);
        tn_handle array = root_vector(m, LONG_ARRAY);
        hidden = tn_get(weak);
        slots_of(array)[round * LONG_ARRAY / 4] = hidden;
        assert_verifies(m);
        finish_increments(m);
        assert_ptr_equal(tn_get(weak), hidden);
        tn_scope_close(m, scope);
    }
}

HEAP_TEST(a_large_array_that_is_born_in_a_no_collect_region_is_scanned, INCREMENTAL) {
    tn_no_collect_enter(m);
    node *young = new_node(m, 1);
    tn_handle array = root_vector(m, LONG_ARRAY);
    slots_of(array)[LONG_ARRAY - 1] = young;
    tn_no_collect_leave(m, 0);
    collect_every_way(m);
    assert_node(slots_of(array)[LONG_ARRAY - 1], 1);
}

enum { ENTRIES = 10000 };

/* Even entries are ephemerons, and odd ones weak references. Every other pair loses its keys. */
static tn_handle root_weak_table(tn_mutator *m, tn_handle keys) {
    tn_handle table = root_vector(m, ENTRIES);
    for (size_t i = 0; i < ENTRIES; i++) {
        set_slot(m, keys, i, new_node(m, i));
        node *value = new_node(m, i + 1);
        void *key = slots_of(keys)[i];
        set_slot(m, table, i,
                 i % 2 ? (void *)tn_weak_new(m, key) : tn_ephemeron_new(m, key, value));
    }
    collect_full(m);
    for (size_t i = 0; i < ENTRIES; i++)
        if (i % 4 < 2) set_slot(m, keys, i, NULL);
    return table;
}

static void assert_half_cleared(tn_handle table, tn_handle keys) {
    for (size_t i = 0; i < ENTRIES; i++) {
        void *entry = slots_of(table)[i];
        assert_ptr_equal(i % 2 ? tn_weak_get(entry) : tn_ephemeron_key(entry), slots_of(keys)[i]);
        if (i % 4 == 0) assert_null(tn_ephemeron_value(entry));
        if (i % 4 == 2) assert_node(tn_ephemeron_value(entry), i + 1);
    }
}

HEAP_TEST(weak_objects_all_read_as_cleared_before_most_are_visited, TARGETED_MODES) {
    tn_handle keys = root_vector(m, ENTRIES);
    tn_handle table = root_weak_table(m, keys);
    mark_in_steps(m);
    assert_at_most(tn_stats_get(m).weak_cleared, ENTRIES / 4);
    assert_half_cleared(table, keys);
    assert_verifies(m);
    for (size_t i = 0; i < ENTRIES; i += 4) {
        node *value = new_node(m, GARBAGE);
        tn_ephemeron_set_value(m, slots_of(table)[i], value);
    }
    finish_increments(m);
    assert_int_equal(tn_stats_get(m).weak_cleared, ENTRIES / 2);
    assert_half_cleared(table, keys);
}

HEAP_TEST(the_program_may_read_weak_objects_while_the_background_clears_them, "concurrent=1") {
    tn_handle keys = root_vector(m, ENTRIES);
    tn_handle table = root_weak_table(m, keys);
    mark_in_steps(m);
    do assert_half_cleared(table, keys);
    while (tn_stats_get(m).weak_cleared < ENTRIES / 2);
}

HEAP_TEST(a_key_that_is_kept_for_its_finalizer_saves_no_weak_object, TARGETED_MODES) {
    tn_handle keys = root_vector(m, ENTRIES);
    tn_handle table = root_weak_table(m, keys);
    for (size_t i = 0; i < ENTRIES; i += 4)
        assert_true(tn_finalize_register(m, tn_ephemeron_key(slots_of(table)[i])));
    mark_in_steps(m);
    assert_int_equal(tn_stats_get(m).queued_finalizers, ENTRIES / 4);
    assert_half_cleared(table, keys);
}

HEAP_TEST(a_key_that_is_read_back_at_any_step_keeps_its_value, TARGETED_MODES) {
    enum { COUNT = 40 };
    tn_handle table = root_vector(m, COUNT), keys = root_vector(m, COUNT);
    for (size_t i = 0; i < COUNT; i++) {
        set_slot(m, keys, i, new_node(m, i));
        node *value = new_node(m, i);
        set_slot(m, table, i, tn_ephemeron_new(m, slots_of(keys)[i], value));
    }
    collect_full(m);
    for (size_t i = 0; i < COUNT; i++) set_slot(m, keys, i, NULL);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    for (size_t i = 0; i < COUNT; i++) {
        tn_idle(m, 0);
        set_slot(m, keys, i, tn_ephemeron_key(slots_of(table)[i]));
    }
    finish_increments(m);
    assert_non_null(slots_of(keys)[0]);
    for (size_t i = 0; i < COUNT; i++)
        if (slots_of(keys)[i]) assert_node(tn_ephemeron_value(slots_of(table)[i]), i);
}

HEAP_TEST(a_chain_of_ephemerons_takes_linear_work_in_steps, TARGETED_MODES) {
    tn_handle table = root_vector(m, ENTRIES);
    tn_handle first_key = root_node(m, 0);
    for (size_t i = 0; i < ENTRIES; i++) {
        node *key = new_pinned_node(m, i);
        tn_handle value = tn_root(m, tn_get(first_key));
        tn_set(first_key, key);
        set_slot(m, table, i * 7 % ENTRIES, tn_ephemeron_new(m, key, tn_get(value)));
        tn_set(value, NULL);
    }
    collect_full(m);
    uint64_t before = tn_stats_get(m).weak_steps;
    mark_in_steps(m);
    assert_at_most(tn_stats_get(m).weak_steps - before, 12 * ENTRIES);
    assert_int_equal(count_objects(m), 2 * ENTRIES + 2);
}

HEAP_TEST(a_requested_cycle_waits_for_a_long_sweep, TARGETED_MODES) {
    tn_scope scope = tn_scope_open(m);
    for (size_t i = 0; i < 4000; i++) tn_root(m, new_object(m, TN_LAYOUT_BYTES | TN_OLD, 4000));
    collect_full(m);
    tn_scope_close(m, scope);
    mark_in_steps(m);
    uint64_t before = majors(m);
    tn_handle dead = tn_persist_weak(m, new_pinned_node(m, 1));
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    assert_true(tn_stats_get(m).fragmentation > 0.99); /* dead pages remain */
    finish_increments(m);
    assert_int_equal(majors(m), before + 1);
    assert_null(tn_get(dead));
}

HEAP_TEST(a_very_large_dead_object_goes_back_a_piece_at_a_time, "pause_target=1ms") {
    if (under_valgrind() || UNDER_ASAN) skip(); /* they are told of its death at once */
    tn_handle large = tn_root(m, new_object(m, TN_LAYOUT_BYTES, 64 * MIB));
    collect_full(m);
    tn_set(large, NULL);
    mark_in_steps(m);
    size_t steps = 0;
    for (; tn_stats_get(m).fragmentation > 0; steps++) tn_idle(m, 0);
    assert_at_least(steps, 8);
    collect_full(m);
    assert_at_most(tn_stats_get(m).heap_bytes, 4 * MIB);
}

HEAP_TEST(scattered_stores_while_marking_are_scanned_one_by_one, INCREMENTAL) {
    enum { CARDS = 1000 };
    tn_handle array = root_old_vector(m, CARDS * SLOTS_PER_CARD);
    tn_handle hidden = tn_persist_weak(m, new_pinned_node(m, 7));
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    uint64_t before = tn_stats_get(m).card_slots_scanned;
    for (size_t i = 0; i < CARDS; i++) set_slot(m, array, i * SLOTS_PER_CARD, tn_get(hidden));
    collect_minor(m);
    assert_at_most(tn_stats_get(m).card_slots_scanned - before, 2 * CARDS);
    finish_increments(m);
    assert_node(tn_get(hidden), 7);
}

/* Sweeping is far behind, so the request only notes that marking is to follow it. */
HEAP_TEST(a_step_with_no_deadline_goes_on_from_sweeping_to_marking, INCREMENTAL,
          IN_PLACE_INCREMENTAL) {
    tn_handle kept = root_vector(m, 400);
    for (size_t i = 0; i < 400; i++)
        set_slot(m, kept, i, new_object(m, TN_LAYOUT_BYTES | TN_OLD, TN_SMALL_MAX + 4 * KIB));
    finish_increments(m);
    mark_in_steps(m);
    uint64_t before = majors(m);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    assert_false(tn_idle(m, UINT64_MAX));
    assert_int_equal(majors(m), before + 1);
}

/* As with a persistent tree, whose root is always new. Increments do not trace young objects, so
 * when marking begins it finds no work. Stress mode begins it often, and takes the smallest steps.
 */
HEAP_TEST(marking_does_not_end_while_young_objects_hide_the_heap, "stress=1," INCREMENTAL) {
    tn_handle top = root_node(m, 0);
    set_right(m, top, new_list(m, 4000));
    collect_full(m);
    uint64_t before = majors(m);
    for (size_t i = 0; i < 64; i++) {
        node *next_top = new_node(m, i);
        next_top->right = node_of(top)->right;
        tn_set(top, next_top);
    }
    assert_int_equal(majors(m), before);
}

/* The target is too short for more than one step in each pause. */
HEAP_TEST(one_large_object_does_not_outrun_the_marker_but_several_do, "pause_target=1us") {
    tn_root(m, new_list(m, 100000));
    collect_full(m);
    uint64_t before = majors(m);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    new_object(m, TN_LAYOUT_BYTES, 32 * MIB);
    new_object(m, TN_LAYOUT_BYTES | TN_OLD, 64 * KIB);
    assert_int_equal(majors(m), before);
    for (int i = 0; i < 2; i++) new_object(m, TN_LAYOUT_BYTES, 32 * MIB);
    assert_at_least(majors(m), before + 1);
}

/* Freeing even a small block can make an allocator return megabytes to the OS. */
TEST(sweeping_in_steps_frees_nothing_that_the_next_cycle_needs_again) {
    enum { COUNT = 64 };
    ledger *accounts;
    tn_mutator *m = open_ledger_heap("pause_target=1ms,growth_factor=100," NO_NURSERY, &accounts);
    tn_root(m, new_object(m, TN_LAYOUT_BYTES, MIB));
    collect_full(m);
    size_t blocks = 0;
    for (size_t cycle = 0; cycle < 3; cycle++) {
        for (size_t i = 0; i < COUNT; i++) new_object(m, TN_LAYOUT_BYTES, 256 * KIB);
        if (!cycle) blocks = accounts->blocks;
        mark_in_steps(m);
        finish_increments(m);
        assert_int_equal(accounts->blocks, blocks);
    }
}
