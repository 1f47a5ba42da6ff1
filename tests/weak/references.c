/* Weak references and weak handles. */
#include "support.h"

static void *target_of(tn_handle weak) {
    return tn_weak_get(tn_get(weak));
}

HEAP_TEST(weak_slots_follow_a_target_that_moves, EVERY_MODE, STRESSED) {
    tn_handle weak = tn_root(m, tn_weak_new(m, new_node(m, 1)));
    tn_handle target = tn_root(m, target_of(weak));
    tn_handle handle = tn_persist_weak(m, tn_get(target));
    assert_int_equal(tn_layout_of(tn_get(weak)), TN_LAYOUT_WEAK);
    for (int age = 0; age < 5; age++) {
        tn_collect(m, age == 3 ? TN_COLLECT_FULL : TN_COLLECT_MINOR);
        assert_node(tn_get(target), 1);
        assert_ptr_equal(target_of(weak), tn_get(target));
        assert_ptr_equal(tn_get(handle), tn_get(target));
    }
    assert_int_equal(tn_stats_get(m).weak_cleared, 0);
}

HEAP_TEST(a_minor_collection_clears_weak_slots_of_a_young_target, MOVING_MODES) {
    for (uint64_t age = 0; age < 2; age++) {
        tn_handle target = root_node(m, 1);
        if (age) collect_minor(m);
        tn_handle weak = tn_root(m, tn_weak_new(m, tn_get(target)));
        tn_handle handle = tn_persist_weak(m, tn_get(target));
        tn_set(target, NULL);
        collect_minor(m);
        assert_null(target_of(weak));
        assert_null(tn_get(handle));
        assert_int_equal(tn_stats_get(m).weak_cleared, 2 * (age + 1));
    }
}

HEAP_TEST(only_a_major_collection_clears_weak_slots_of_an_old_target, MOVING_MODES) {
    for (int variant = 0; variant < 8; variant++) {
        tn_handle target = root_old_node(m, 1);
        tn_handle weak = tn_root(m, tn_weak_new(m, tn_get(target)));
        tn_handle handle = tn_persist_weak(m, tn_get(target));
        tn_set(target, NULL);
        for (int age = 0; age < variant / 2; age++) collect_minor(m);
        assert_node(target_of(weak), 1);
        assert_node(tn_get(handle), 1);
        tn_collect(m, variant % 2 ? TN_COLLECT_FULL : TN_COLLECT_INCREMENTAL);
        finish_increments(m);
        assert_null(target_of(weak));
        assert_null(tn_get(handle));
    }
}

HEAP_TEST(an_old_weak_reference_to_a_young_target_is_updated_and_cleared, MOVING_MODES) {
    for (int dies_after = 0; dies_after < 3; dies_after++) {
        tn_handle target = root_node(m, 1);
        tn_no_collect_enter(m);
        while (is_young(m, new_node(m, GARBAGE))) continue;
        tn_handle weak = tn_root(m, tn_weak_new(m, tn_get(target)));
        while (is_young(m, tn_get(weak))) tn_set(weak, tn_weak_new(m, tn_get(target)));
        tn_no_collect_leave(m, 0);
        for (int age = 0; age < dies_after; age++) {
            collect_minor(m);
            assert_ptr_equal(target_of(weak), tn_get(target));
        }
        tn_set(target, NULL);
        tn_collect(m, dies_after < 2 ? TN_COLLECT_MINOR : TN_COLLECT_FULL);
        assert_null(target_of(weak));
        collect_full(m);
    }
}

HEAP_TEST(a_static_or_null_target_never_dies, EVERY_MODE) {
    static node outside;
    tn_handle weak = tn_root(m, tn_weak_new(m, &outside));
    tn_handle empty = tn_root(m, tn_weak_new(m, NULL));
    tn_handle handle = tn_persist_weak(m, &outside);
    collect_every_way(m);
    assert_ptr_equal(target_of(weak), &outside);
    assert_ptr_equal(tn_get(handle), &outside);
    assert_null(target_of(empty));
    assert_int_equal(tn_stats_get(m).weak_cleared, 0);
}

HEAP_TEST(a_weak_reference_is_an_ordinary_object, EVERY_MODE) {
    tn_handle target = root_node(m, 1);
    tn_handle inner = tn_root(m, tn_weak_new(m, tn_get(target)));
    tn_handle outer = tn_root(m, tn_weak_new(m, tn_get(inner)));
    tn_set_tag(tn_get(inner), 9);
    uint32_t hash = tn_hash(m, tn_get(inner));
    collect_every_way(m);
    assert_int_equal(tn_tag(target_of(outer)), 9);
    assert_int_equal(tn_hash(m, target_of(outer)), hash);
    tn_set(inner, NULL);
    assert_int_equal(count_live_objects(m), 2);
    assert_null(target_of(outer));
}

HEAP_TEST(a_weak_table_loses_exactly_the_unreachable_entries, EVERY_MODE) {
    enum { COUNT = 3000 };
    tn_handle table = root_vector(m, COUNT);
    tn_handle kept = root_vector(m, COUNT);
    for (size_t i = 0; i < COUNT; i++) {
        set_slot(m, kept, i, new_node(m, i));
        set_slot(m, table, i, tn_weak_new(m, slots_of(kept)[i]));
        if (i % 3 == 0) set_slot(m, kept, i, NULL);
    }
    for (size_t i = 1; i < COUNT; i += 3) set_slot(m, kept, i, NULL);
    collect_full(m);
    for (size_t i = 0; i < COUNT; i++)
        assert_ptr_equal(tn_weak_get(slots_of(table)[i]), slots_of(kept)[i]);
    assert_int_equal(tn_stats_get(m).weak_cleared, COUNT / 3 * 2);
}

HEAP_TEST(a_minor_collection_does_not_walk_old_weak_objects, SMALL_NURSERY) {
    enum { COUNT = 3000 };
    tn_handle table = root_vector(m, COUNT);
    for (size_t i = 0; i < COUNT; i += 3) {
        set_slot(m, table, i, new_node(m, i));
        assert_true(tn_finalize_register(m, slots_of(table)[i]));
        set_slot(m, table, i + 1, tn_weak_new(m, slots_of(table)[i]));
        set_slot(m, table, i + 2, tn_ephemeron_new(m, slots_of(table)[i], tn_get(table)));
    }
    for (int age = 0; age < 3; age++) collect_minor(m);
    tn_stats before = tn_stats_get(m);
    collect_minor(m);
    assert_int_equal(tn_stats_get(m).weak_steps, before.weak_steps);
    assert_at_most(tn_stats_get(m).root_slots_scanned - before.root_slots_scanned, 1);
}

HEAP_TEST(weak_objects_that_find_no_memory_are_null, "heap_limit=1M," SMALL_NURSERY,
          "heap_limit=1M," NO_NURSERY) {
    tn_handle chain = root_node(m, 1);
    for (tn_ephemeron *link; (link = tn_ephemeron_new(m, NULL, tn_get(chain)));)
        tn_set(chain, link);
    size_t made = 0;
    for (tn_weak *weak; (weak = tn_weak_new(m, tn_get(chain))); made++) tn_root(m, weak);
    assert_at_most(made, 10000);
    void *link = tn_get(chain);
    while (tn_layout_of(link) == TN_LAYOUT_EPHEMERON) link = tn_ephemeron_value(link);
    assert_node(link, 1);
}
