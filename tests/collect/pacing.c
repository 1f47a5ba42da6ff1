/* What holds collections back, and what brings them forward. */
#include "support.h"

HEAP_TEST(nothing_moves_or_dies_in_a_no_collect_region, EVERY_MODE,
          "nursery_size=64K,stress=1000") {
    node *first = new_node(m, 0);
    uint64_t before = collection_count(m);
    assert_int_equal(tn_no_collect_enter(m), 0);
    tn_no_collect_leave(m, tn_no_collect_enter(m));
    assert_int_equal(tn_no_collect_enter(m), 1); /* left open, as by a longjmp */
    enum { LENGTH = 10000 };
    node *last = first;
    for (size_t i = 1; i < LENGTH; i++, last = last->right)
        tn_write(m, last, &last->right, new_node(m, i));
    new_object(m, TN_LAYOUT_BYTES, 12 * MIB);
    collect_minor(m);
    collect_full(m);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    tn_idle(m, 1000000);
    tn_safepoint(m);
    assert_false(is_young(m, last));
    assert_int_equal(collection_count(m), before);
    tn_handle list = tn_root(m, first);
    tn_no_collect_leave(m, 0);
    collect_every_way(m);
    assert_list(tn_get(list), LENGTH);
}

HEAP_TEST(an_object_that_overflows_into_the_old_generation_needs_no_barrier, MOVING_MODES) {
    tn_no_collect_enter(m);
    node *child = new_node(m, 1);
    allocate_garbage(m, 128 * KIB);
    node *parent = new_node(m, 2);
    parent->left = child;
    tn_root(m, parent);
    tn_no_collect_leave(m, 0);
    collect_minor(m);
    assert_ptr_not_equal(parent->left, child);
    assert_node(parent->left, 1);
}

HEAP_TEST(a_region_that_reaches_the_limit_fails_rather_than_collects, "heap_limit=1M") {
    tn_no_collect_enter(m);
    while (tn_alloc(m, NODE, sizeof(node))) continue;
    assert_int_equal(collection_count(m), 0);
    tn_no_collect_leave(m, 0);
    assert_node(new_node(m, 1), 1);
}

HEAP_TEST(the_external_total_saturates_at_zero, SMALL_NURSERY) {
    tn_external_adjust(m, 1000);
    tn_external_adjust(m, -400);
    assert_int_equal(tn_stats_get(m).external_bytes, 600);
    tn_external_adjust(m, PTRDIFF_MIN);
    assert_int_equal(tn_stats_get(m).external_bytes, 0);
    for (int i = 0; i < 3; i++) tn_external_adjust(m, PTRDIFF_MAX);
    assert_at_least(tn_stats_get(m).external_bytes, PTRDIFF_MAX);
    assert_int_equal(collection_count(m), 0);
}

/* Each wrapper stands for a buffer, which its finalizer frees. The wrappers alone would never fill
 * a nursery. Returns the most buffers that were held at once. */
static uint64_t peak_buffers(tn_mutator *m, unsigned placement) {
    uint64_t peak = 0;
    for (size_t i = 0; i < 1000; i++) {
        assert_true(tn_finalize_register(m, new_object(m, NODE | placement, sizeof(node))));
        tn_external_adjust(m, MIB);
        uint64_t held = tn_stats_get(m).external_bytes / MIB;
        if (held > peak) peak = held;
        while (tn_finalize_next(m)) tn_external_adjust(m, -(ptrdiff_t)MIB);
    }
    return peak;
}

HEAP_TEST(external_bytes_bring_collections_forward, "", INCREMENTAL, NO_NURSERY, "heap_limit=1M") {
    assert_at_most(peak_buffers(m, 0), 100);
    assert_at_most(peak_buffers(m, TN_PINNED), 100);
}

HEAP_TEST(external_bytes_that_stay_alive_do_not_collect_over_and_over, "", NO_NURSERY) {
    for (size_t i = 0; i < 1000; i++) {
        root_node(m, i);
        tn_external_adjust(m, MIB);
    }
    assert_in_range(tn_stats_get(m).major_collections, 1, 20);
}

HEAP_TEST(pinning_all_the_time_still_leads_to_major_collections, SMALL_NURSERY) {
    for (size_t i = 0; i < 1500; i++)
        assert_non_null(tn_pin(m, new_object(m, TN_LAYOUT_BYTES, 8000)));
    assert_at_least(tn_stats_get(m).major_collections, 1);
}

HEAP_TEST(idle_time_empties_a_nursery_that_is_more_than_half_full, SMALL_NURSERY) {
    allocate_garbage(m, 16 * KIB);
    tn_idle(m, 1000000000);
    allocate_garbage(m, 32 * KIB);
    tn_idle(m, 0);
    assert_int_equal(collection_count(m), 0);
    tn_idle(m, 1000000000);
    assert_int_equal(tn_stats_get(m).minor_collections, 1);
}

HEAP_TEST(idle_time_starts_a_major_collection_that_is_nearly_due, SMALL_NURSERY) {
    for (size_t i = 0; i < 1000; i++) {
        new_object(m, TN_LAYOUT_BYTES, 100 * KIB);
        assert_int_equal(tn_stats_get(m).major_collections, 0);
        finish_increments(m);
        if (tn_stats_get(m).major_collections) return;
    }
    fail();
}

HEAP_TEST(many_dirty_cards_bring_a_minor_collection_forward, "pause_target=10us") {
    enum { CARDS = 1000 };
    tn_handle array = root_old_vector(m, CARDS * SLOTS_PER_CARD);
    node *young = new_node(m, 1);
    uint64_t before = tn_stats_get(m).minor_collections;
    for (size_t i = 0; i < CARDS; i++) set_slot(m, array, i * SLOTS_PER_CARD, young);
    new_node(m, 2);
    assert_int_equal(tn_stats_get(m).minor_collections, before + 1);
}

HEAP_TEST(collections_with_no_allocation_between_them_can_go_on_for_ever, "") {
    tn_handle list = tn_root(m, new_list(m, 100));
    allocate_garbage(m, 4 * MIB);
    for (size_t i = 0; i < 100; i++) {
        tn_set(list, new_node(m, i));
        collect_full(m);
        collect_full(m);
    }
    assert_node(tn_get(list), 99);
}
