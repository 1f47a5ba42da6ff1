/* What a minor collection copies, when it promotes, and how large the nursery is. */
#include "support.h"

HEAP_TEST(a_survivor_is_copied_once_and_then_promoted, SMALL_NURSERY) {
    tn_handle handle = root_node(m, 1);
    void *born = tn_get(handle);
    collect_minor(m);
    assert_ptr_not_equal(tn_get(handle), born);
    assert_true(is_young(m, tn_get(handle)));
    assert_int_equal(tn_stats_get(m).survived_bytes, sizeof(node));
    assert_int_equal(tn_stats_get(m).promoted_bytes, 0);

    collect_minor(m);
    assert_false(is_young(m, tn_get(handle)));
    assert_int_equal(tn_stats_get(m).survived_bytes, sizeof(node));
    assert_int_equal(tn_stats_get(m).promoted_bytes, sizeof(node));

    void *promoted = tn_get(handle);
    collect_every_way(m);
    assert_ptr_equal(tn_get(handle), promoted);
    assert_node(promoted, 1);
}

HEAP_TEST(the_first_object_after_the_survivors_is_not_promoted_with_them, SMALL_NURSERY) {
    tn_handle elder = root_node(m, 1);
    collect_minor(m);
    tn_handle newborn = root_node(m, 2);
    collect_minor(m);
    assert_false(is_young(m, tn_get(elder)));
    assert_true(is_young(m, tn_get(newborn)));
}

HEAP_TEST(garbage_is_never_copied, SMALL_NURSERY) {
    allocate_garbage(m, MIB);
    tn_stats stats = tn_stats_get(m);
    assert_int_equal(stats.survived_bytes, 0);
    assert_int_equal(stats.promoted_bytes, 0);
    assert_int_equal(stats.major_collections, 0);
}

HEAP_TEST(an_object_that_dies_after_one_collection_is_not_promoted, SMALL_NURSERY) {
    tn_handle list = tn_root(m, new_list(m, 100));
    collect_minor(m);
    tn_set(list, NULL);
    collect_minor(m);
    assert_int_equal(tn_stats_get(m).promoted_bytes, 0);
    assert_int_equal(count_objects(m), 0);
}

HEAP_TEST(sharing_and_cycles_are_preserved, EVERY_MODE, STRESSED) {
    tn_handle a = root_node(m, 1);
    tn_handle b = root_node(m, 2);
    tn_handle alias = tn_root(m, tn_get(a));
    set_left(m, a, tn_get(a));
    set_right(m, a, tn_get(b));
    set_left(m, b, tn_get(a));
    set_right(m, b, tn_get(a));
    for (int age = 0; age < 4; age++) {
        collect_minor(m);
        assert_ptr_equal(tn_get(alias), tn_get(a));
        assert_ptr_equal(node_of(a)->left, tn_get(a));
        assert_ptr_equal(node_of(a)->right, tn_get(b));
        assert_ptr_equal(node_of(b)->left, tn_get(a));
        assert_ptr_equal(node_of(b)->right, tn_get(a));
    }
    assert_int_equal(count_live_objects(m), 2);
}

/* The stores need no card while the holder is young, so promotion has to supply it. */
HEAP_TEST(a_promoted_parent_keeps_its_younger_children, MOVING_MODES) {
    static const unsigned layouts[] = {TN_LAYOUT_SLOTS, TRACED};
    enum { LAST = 3 * SLOTS_PER_CARD };
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        tn_handle parent = tn_root(m, new_vector(m, layouts[i], LAST + 1));
        tn_handle pair = root_node(m, 0);
        collect_minor(m);
        set_slot(m, parent, LAST, new_node(m, 1));
        set_right(m, pair, new_node(m, 2));
        collect_minor(m);
        assert_false(is_young(m, tn_get(parent)));
        assert_true(is_young(m, slots_of(parent)[LAST]));
        collect_every_way(m);
        assert_node(slots_of(parent)[LAST], 1);
        assert_node(node_of(pair)->right, 2);
    }
}

/* Each link crosses from the Cheney scan to the promotion worklist, or back. */
HEAP_TEST(a_chain_of_alternating_ages_is_followed_to_its_end, MOVING_MODES) {
    enum { LENGTH = 200 };
    tn_handle list = tn_root(m, new_list(m, LENGTH));
    collect_minor(m);
    tn_handle cursor = tn_root(m, tn_get(list));
    while (tn_get(cursor)) {
        node *link = new_node(m, LENGTH);
        link->right = node_of(cursor)->right;
        set_right(m, cursor, link);
        tn_set(cursor, link->right);
    }
    collect_every_way(m);
    const node *n = tn_get(list);
    for (size_t i = 0; i < LENGTH; i++, n = n->right->right) {
        assert_node(n, i);
        assert_node(n->right, LENGTH);
    }
}

TEST(the_nursery_size_given_at_creation_is_honoured) {
    for (size_t size = TN_NURSERY_MIN; size <= MIB; size *= 4) {
        tn_options options = options_from("");
        options.nursery_size = size;
        tn_mutator *m = open_heap_with(&test_binding, options);
        allocate_garbage(m, 10 * size + size / 2);
        assert_in_range(tn_stats_get(m).minor_collections, 10, 11);
        tn_handle list = tn_root(m, new_list(m, size / 16));
        assert_list(tn_get(list), size / 16);
        assert_int_equal(tn_stats_get(m).nursery_size, size);
        close_heap(m);
    }
}

TEST(survivors_stay_young_while_the_old_generation_has_no_room) {
    ledger *accounts;
    tn_mutator *m = open_ledger_heap(SMALL_NURSERY, &accounts);
    tn_handle list = tn_root(m, NULL);
    accounts->exhausted = true;
    size_t length = fill_heap(m, list);
    assert_at_least(length * sizeof(node), 32 * KIB);
    for (int i = 0; i < 3; i++) collect_minor(m);
    assert_true(is_young(m, tn_get(list)));
    assert_verifies(m);

    accounts->exhausted = false;
    make_old(m, list);
    assert_filled_list(tn_get(list), length);
}
