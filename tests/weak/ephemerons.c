/* A value lives only as long as its key, at a cost that is linear in any order. */
#include "support.h"

static void assert_cleared(tn_handle pair) {
    assert_null(tn_ephemeron_key(tn_get(pair)));
    assert_null(tn_ephemeron_value(tn_get(pair)));
}

HEAP_TEST(a_value_lives_exactly_as_long_as_its_key, EVERY_MODE, STRESSED) {
    tn_handle key = root_node(m, 1);
    node *value = new_list(m, 3);
    node *unrooted_key = tn_get(key);
    tn_set(key, NULL);
    tn_handle pair = tn_root(m, tn_ephemeron_new(m, unrooted_key, value));
    tn_set(key, tn_ephemeron_key(tn_get(pair)));
    collect_every_way(m);
    assert_node(tn_get(key), 1);
    assert_ptr_equal(tn_ephemeron_key(tn_get(pair)), tn_get(key));
    assert_list(tn_ephemeron_value(tn_get(pair)), 3);
    tn_set(key, NULL);
    assert_int_equal(count_live_objects(m), 1);
    assert_cleared(pair);
    assert_int_equal(tn_stats_get(m).weak_cleared, 1);
    tn_ephemeron_set_value(m, tn_get(pair), tn_get(pair));
    assert_cleared(pair);
}

HEAP_TEST(a_value_that_refers_to_its_key_does_not_keep_it, EVERY_MODE) {
    for (int variant = 0; variant < 4; variant++) {
        tn_handle key = variant & 1 ? root_old_node(m, 1) : root_node(m, 1);
        node *value = new_node(m, 2);
        value->left = tn_get(key);
        tn_handle pair = tn_root(m, tn_ephemeron_new(m, tn_get(key), value));
        if (variant & 2) make_old(m, pair);
        tn_set(key, NULL);
        (variant ? collect_full : collect_newest)(m);
        assert_cleared(pair);
    }
}

HEAP_TEST(a_dead_ephemeron_keeps_nothing, EVERY_MODE) {
    tn_handle key = root_node(m, 1);
    tn_handle value = tn_persist_weak(m, new_node(m, 2));
    tn_ephemeron_new(m, tn_get(key), tn_get(value));
    collect_newest(m);
    assert_null(tn_get(value));
}

/* The marker does not usually read an old object that has no slots. Each key here is the value of
 * the link before, and the links are shuffled, so many wait for their keys. */
HEAP_TEST(old_keys_with_no_slots_wake_their_ephemerons, EVERY_MODE) {
    enum { LINKS = 64 };
    tn_handle links = root_vector(m, LINKS);
    tn_handle first_key = tn_root(m, new_object(m, TN_LAYOUT_BYTES | TN_PINNED, 32));
    tn_handle key = tn_root(m, tn_get(first_key));
    size_t *order = shuffled_indices(LINKS);
    for (size_t i = 0; i < LINKS; i++) {
        void *next_key = new_object(m, TN_LAYOUT_BYTES | TN_PINNED, 32);
        set_slot(m, links, order[i], tn_ephemeron_new(m, tn_get(key), next_key));
        tn_set(key, next_key);
    }
    free(order);
    tn_set(key, NULL);
    assert_int_equal(count_live_objects(m), 2 + 2 * LINKS);
    assert_int_equal(tn_stats_get(m).weak_cleared, 0);
}

HEAP_TEST(a_static_key_keeps_its_value_for_ever, EVERY_MODE) {
    static node outside;
    tn_handle pair = tn_root(m, tn_ephemeron_new(m, &outside, new_node(m, 2)));
    collect_every_way(m);
    assert_ptr_equal(tn_ephemeron_key(tn_get(pair)), &outside);
    assert_node(tn_ephemeron_value(tn_get(pair)), 2);
}

HEAP_TEST(a_young_value_set_in_an_ephemeron_of_any_age_is_kept, EVERY_MODE) {
    for (int age = 0; age < 4; age++) {
        tn_handle key = root_node(m, 1);
        tn_handle pair = tn_root(m, tn_ephemeron_new(m, tn_get(key), NULL));
        for (int i = 0; i < age; i++) collect_minor(m);
        node *value = new_list(m, 2);
        tn_ephemeron_set_value(m, tn_get(pair), value);
        collect_every_way(m);
        assert_list(tn_ephemeron_value(tn_get(pair)), 2);
    }
}

HEAP_TEST(ephemerons_that_share_a_late_key_all_wake, EVERY_MODE) {
    enum { COUNT = 50 };
    tn_handle table = root_vector(m, COUNT + 1);
    tn_handle first_key = root_node(m, 1);
    tn_handle shared_key = root_node(m, 2);
    uint32_t hash = tn_hash(m, tn_get(shared_key));
    for (size_t i = 0; i < COUNT; i++) {
        node *value = new_node(m, i);
        set_slot(m, table, i, tn_ephemeron_new(m, tn_get(shared_key), value));
    }
    set_slot(m, table, COUNT, tn_ephemeron_new(m, tn_get(first_key), tn_get(shared_key)));
    tn_set(shared_key, NULL);
    collect_every_way(m);
    for (size_t i = 0; i < COUNT; i++) {
        assert_node(tn_ephemeron_value(slots_of(table)[i]), i);
        assert_node(tn_ephemeron_key(slots_of(table)[i]), 2);
        assert_int_equal(tn_hash(m, tn_ephemeron_key(slots_of(table)[i])), hash);
    }
    tn_set(first_key, NULL);
    assert_int_equal(count_live_objects(m), COUNT + 2);
}

HEAP_TEST(weak_objects_reached_only_through_a_value_are_processed, EVERY_MODE) {
    tn_handle key = root_node(m, 1);
    tn_handle inner = tn_root(m, tn_weak_new(m, tn_get(key)));
    tn_set(inner, tn_ephemeron_new(m, tn_get(key), tn_get(inner)));
    tn_handle outer = tn_root(m, tn_ephemeron_new(m, tn_get(key), tn_get(inner)));
    tn_handle watcher = tn_persist_weak(m, tn_get(inner));
    tn_set(inner, NULL);
    collect_every_way(m);
    assert_ptr_equal(tn_get(watcher), tn_ephemeron_value(tn_get(outer)));
    assert_ptr_equal(tn_weak_get(tn_ephemeron_value(tn_get(watcher))), tn_get(key));
}

typedef enum order { FORWARD, REVERSED, SHUFFLED } order;

/* Link i maps key i to key i + 1. They are made, and lie in the table, in the given order. */
static tn_handle root_chain(tn_mutator *m, size_t length, order o, tn_handle first_key) {
    size_t *shuffled = shuffled_indices(length);
    tn_handle table = root_vector(m, length);
    tn_handle keys = root_vector(m, length + 1);
    for (size_t i = 0; i <= length; i++) set_slot(m, keys, i, new_node(m, i));
    for (size_t place = 0; place < length; place++) {
        size_t i = o == FORWARD ? place : o == REVERSED ? length - 1 - place : shuffled[place];
        set_slot(m, table, place, tn_ephemeron_new(m, slots_of(keys)[i], slots_of(keys)[i + 1]));
    }
    tn_set(first_key, slots_of(keys)[0]);
    tn_write_range(m, tn_get(keys), slots_of(keys), slots_of(table), length);
    set_slot(m, keys, length, NULL);
    tn_set(keys, NULL);
    free(shuffled);
    return table;
}

static void assert_linear_collection(tn_mutator *m, tn_collection kind, size_t length) {
    uint64_t before = tn_stats_get(m).weak_steps;
    tn_collect(m, kind);
    if (kind == TN_COLLECT_INCREMENTAL) finish_increments(m);
    assert_in_range(tn_stats_get(m).weak_steps - before, length, 10 * length);
}

static void assert_chains_are_linear(tn_mutator *m, tn_collection kind) {
    size_t length = scaled(100000, 2000);
    for (order o = FORWARD; o <= SHUFFLED; o++) {
        tn_scope scope = tn_scope_open(m);
        tn_handle first_key = tn_root(m, NULL);
        tn_handle table = root_chain(m, length, o, first_key);
        assert_linear_collection(m, kind, length);
        for (size_t i = 0; i < length; i++) {
            const node *key = tn_ephemeron_key(slots_of(table)[i]);
            assert_non_null(key);
            assert_node(tn_ephemeron_value(slots_of(table)[i]), key->value + 1);
        }
        tn_set(first_key, NULL);
        assert_linear_collection(m, kind, length);
        for (size_t i = 0; i < length; i++) assert_null(tn_ephemeron_value(slots_of(table)[i]));
        tn_scope_close(m, scope);
        collect_full(m);
    }
}

HEAP_TEST(long_chains_take_linear_work_in_a_full_collection, "", NO_NURSERY, PARALLEL) {
    assert_chains_are_linear(m, TN_COLLECT_FULL);
}

HEAP_TEST(long_chains_take_linear_work_in_a_minor_collection, "nursery_size=32M") {
    assert_chains_are_linear(m, TN_COLLECT_MINOR);
}

HEAP_TEST(long_chains_take_linear_work_in_increments, NO_NURSERY ",pause_target=1ms") {
    assert_chains_are_linear(m, TN_COLLECT_INCREMENTAL);
}

TEST(a_chain_is_resolved_with_no_memory_to_spare) {
    enum { LENGTH = 2000 };
    ledger *accounts;
    tn_mutator *m = open_ledger_heap("nursery_size=1M", &accounts);
    root_chain(m, LENGTH, SHUFFLED, tn_root(m, NULL));
    accounts->exhausted = true;
    collect_minor(m);
    assert_int_equal(count_live_objects(m), 2 * LENGTH + 2);
    assert_int_equal(tn_stats_get(m).weak_cleared, 0);
}
