/* Handles that last until they are released. */
#include "support.h"

enum { COUNT = 2000 };
static tn_handle handles[COUNT];

HEAP_TEST(a_persistent_handle_outlives_scopes_until_released, EVERY_MODE, STRESSED) {
    tn_scope scope = tn_scope_open(m);
    tn_handle kept = tn_persist(m, new_list(m, 3));
    tn_scope_close(m, scope);
    collect_every_way(m);
    assert_list(tn_get(kept), 3);
    tn_release(m, kept);
    assert_int_equal(count_live_objects(m), 0);
    assert_int_equal(tn_stats_get(m).persistent_handles, 0);
}

HEAP_TEST(persistent_handles_are_released_and_reused_in_any_order, EVERY_MODE) {
    size_t *order = shuffled_indices(COUNT);
    for (size_t i = 0; i < COUNT; i++) handles[i] = tn_persist(m, new_node(m, i));
    collect_every_way(m);
    for (size_t i = 0; i < COUNT / 2; i++) tn_release(m, handles[order[i]]);
    assert_int_equal(count_live_objects(m), COUNT / 2);
    assert_int_equal(tn_stats_get(m).persistent_handles, COUNT / 2);
    collect_minor(m);
    for (size_t i = 0; i < COUNT / 2; i++) handles[order[i]] = tn_persist(m, new_node(m, order[i]));
    collect_every_way(m);
    for (size_t i = 0; i < COUNT; i++) assert_node(tn_get(handles[i]), i);
    free(order);
}

HEAP_TEST(setting_a_long_unchanged_persistent_handle_keeps_its_young_value, MOVING_MODES) {
    tn_handle strong = tn_persist(m, NULL);
    tn_handle weak = tn_persist_weak(m, NULL);
    collect_every_way(m);
    tn_set(strong, new_node(m, 1));
    tn_set(weak, tn_get(strong));
    collect_every_way(m);
    assert_node(tn_get(strong), 1);
    assert_ptr_equal(tn_get(weak), tn_get(strong));
}

HEAP_TEST(minor_collections_skip_persistent_handles_to_old_objects, SMALL_NURSERY) {
    tn_handle old = root_old_node(m, 1);
    for (size_t i = 0; i < 10000; i++) (i % 2 ? tn_persist : tn_persist_weak)(m, tn_get(old));
    collect_minor(m);
    uint64_t before = tn_stats_get(m).root_slots_scanned;
    tn_persist(m, new_node(m, 2));
    collect_minor(m);
    assert_in_range(tn_stats_get(m).root_slots_scanned - before, 1, 1000);
}

HEAP_TEST(making_and_releasing_handles_takes_no_more_memory, SMALL_NURSERY) {
    uint64_t first_round = 0;
    for (int round = 0; round < 20; round++) {
        for (size_t i = 0; i < COUNT; i++)
            handles[i] = (i % 2 ? tn_persist : tn_persist_weak)(m, NULL);
        if (round == 0) first_round = tn_stats_get(m).heap_bytes;
        assert_at_most(tn_stats_get(m).heap_bytes, first_round);
        for (size_t i = 0; i < COUNT; i++) tn_release(m, handles[i]);
        if (round % 5 == 4) collect_full(m);
    }
}

TEST(a_persistent_handle_that_finds_no_memory_is_not_ok) {
    ledger *accounts;
    tn_mutator *m = open_ledger_heap(SMALL_NURSERY, &accounts);
    tn_handle first = tn_persist(m, new_node(m, 1));
    accounts->exhausted = true;
    uint64_t made = 1;
    while (tn_handle_ok(tn_persist(m, tn_get(first)))) made++;
    while (tn_handle_ok(tn_persist_weak(m, tn_get(first)))) made++;
    tn_release(m, tn_persist(m, NULL));
    assert_int_equal(tn_stats_get(m).persistent_handles, made);
    tn_release(m, first);
    assert_true(tn_handle_ok(tn_persist(m, NULL)));
}
