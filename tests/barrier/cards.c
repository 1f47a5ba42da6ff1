/* Old-to-young references are found, at a cost that follows the dirty cards. */
#include "support.h"

typedef struct card_work {
    uint64_t cards, slots;
} card_work;

static card_work work_of_minor_collection(tn_mutator *m) {
    tn_stats before = tn_stats_get(m);
    collect_minor(m);
    tn_stats after = tn_stats_get(m);
    assert_int_equal(after.major_collections, before.major_collections);
    return (card_work){after.cards_scanned - before.cards_scanned,
                       after.card_slots_scanned - before.card_slots_scanned};
}

HEAP_TEST(a_few_stores_into_a_huge_array_cost_a_few_cards, "") {
    static const unsigned layouts[] = {TN_LAYOUT_SLOTS, TRACED};
    enum { STORES = 5 };
    size_t length = scaled(10000000, 100000);
    make_old(m, tn_root(m, new_list(m, scaled(1000000, 10000))));
    for (size_t l = 0; l < COUNT_OF(layouts); l++) {
        tn_handle array = tn_root(m, new_vector(m, layouts[l], length));
        collect_full(m);
        make_old(m, array);
        size_t stride = (length - 1) / (STORES - 1);
        for (size_t i = 0; i < STORES; i++) set_slot(m, array, i * stride, new_node(m, i));
        card_work work = work_of_minor_collection(m);
        assert_int_equal(work.cards, STORES);
        assert_in_range(work.slots, STORES, STORES * SLOTS_PER_CARD);
        for (size_t i = 0; i < STORES; i++) assert_node(slots_of(array)[i * stride], i);
        tn_set(array, NULL);
    }
}

HEAP_TEST(a_card_stays_dirty_exactly_while_its_referent_is_young, SMALL_NURSERY) {
    tn_handle holder = root_old_node(m, 0);
    for (uint64_t round = 0; round < 2; round++) {
        for (int repeat = 0; repeat < 10; repeat++) set_left(m, holder, new_node(m, round));
        assert_int_equal(work_of_minor_collection(m).cards, 1);
        assert_true(is_young(m, node_of(holder)->left));
        assert_int_equal(work_of_minor_collection(m).cards, 1);
        assert_false(is_young(m, node_of(holder)->left));
        assert_int_equal(work_of_minor_collection(m).cards, 0);
        assert_node(node_of(holder)->left, round);
    }
}

HEAP_TEST(stores_that_make_no_old_to_young_reference_dirty_nothing, SMALL_NURSERY) {
    static node outside;
    tn_handle old = root_old_node(m, 0);
    tn_handle young = root_node(m, 1);
    set_left(m, old, tn_get(old));
    set_right(m, old, &outside);
    set_right(m, old, NULL);
    set_left(m, young, tn_get(young));
    set_right(m, young, tn_get(old));
    assert_int_equal(work_of_minor_collection(m).cards, 0);
}

HEAP_TEST(the_barrier_narrows_again_after_marking, INCREMENTAL) {
    tn_handle old = root_old_node(m, 0);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    finish_increments(m);
    set_left(m, old, tn_get(old));
    assert_int_equal(work_of_minor_collection(m).cards, 0);
}

/* One store at a time, so that no neighbouring card can cover for a wrong one. */
static void assert_lone_store_is_found(tn_mutator *m, tn_handle array, size_t index) {
    node *child = new_node(m, index);
    set_slot(m, array, index, child);
    assert_int_equal(work_of_minor_collection(m).cards, 1);
    assert_ptr_not_equal(slots_of(array)[index], child);
    assert_node(slots_of(array)[index], index);
    set_slot(m, array, index, NULL);
    collect_minor(m);
}

HEAP_TEST(a_lone_store_is_found_in_every_slot_of_a_large_array, SMALL_NURSERY) {
    static const unsigned layouts[] = {TN_LAYOUT_SLOTS, TRACED};
    size_t length = 2 * PAGE_BYTES / sizeof(void *) + 2;
    for (size_t l = 0; l < COUNT_OF(layouts); l++) {
        tn_handle array = tn_root(m, new_vector(m, layouts[l], length));
        make_old(m, array);
        for (size_t i = 0; i < length; i += scaled(1, 17)) assert_lone_store_is_found(m, array, i);
        assert_lone_store_is_found(m, array, length - 1);
    }
}

HEAP_TEST(a_lone_store_is_found_in_objects_that_straddle_cards, SMALL_NURSERY) {
    static const size_t lengths[] = {2, 5, 22, 70, 300, LARGEST_SMALL_LENGTH};
    for (size_t l = 0; l < COUNT_OF(lengths); l++) {
        size_t count = PAGE_BYTES / sizeof(void *) / lengths[l] / scaled(1, 4) + 2;
        for (size_t i = 0; i < count; i++) {
            unsigned layout = i % 2 ? TRACED : TN_LAYOUT_SLOTS;
            tn_handle array = tn_root(m, new_vector(m, layout | TN_PINNED, lengths[l]));
            collect_minor(m);
            assert_lone_store_is_found(m, array, 0);
            assert_lone_store_is_found(m, array, lengths[l] - 1);
        }
    }
}

/* Two objects of this size start in one page, and the second ends in the next. */
HEAP_TEST(a_lone_store_is_found_at_the_end_of_each_of_a_pair_of_objects, SMALL_NURSERY) {
    const size_t length = 10000 / sizeof(void *);
    for (uint64_t i = 0; i < 4; i++) {
        tn_handle array = root_old_vector(m, length);
        node *child = new_node(m, i);
        set_slot(m, array, length - 1, child);
        collect_minor(m);
        assert_ptr_not_equal(slots_of(array)[length - 1], child);
        assert_node(slots_of(array)[length - 1], i);
    }
}

HEAP_TEST(stores_on_many_pages_are_all_found, MOVING_MODES) {
    enum { COUNT = 3000 };
    tn_handle all = root_vector(m, COUNT);
    for (size_t i = 0; i < COUNT; i++)
        set_slot(m, all, i, new_vector(m, TN_LAYOUT_SLOTS | TN_PINNED, 1 + i % 200));
    collect_minor(m);
    for (size_t i = 0; i < COUNT; i++) {
        vector *holder = slots_of(all)[i];
        tn_write(m, holder, &holder->slots[i % 200], new_node(m, i));
    }
    collect_every_way(m);
    for (size_t i = 0; i < COUNT; i++) assert_node(((vector *)slots_of(all)[i])->slots[i % 200], i);
}

HEAP_TEST(dead_neighbours_on_a_dirty_card_are_skipped, SMALL_NURSERY, INCREMENTAL) {
    tn_handle live = tn_root(m, new_pinned_node(m, 1));
    for (int i = 0; i < 20; i++) {
        node *dead = new_pinned_node(m, GARBAGE);
        tn_write(m, dead, &dead->left, new_node(m, GARBAGE));
    }
    collect_full(m);
    for (int round = 0; round < 4; round++) {
        fill_payload(new_object(m, TN_LAYOUT_BYTES, 2000), 0xff);
        set_left(m, live, new_node(m, 2));
        collect_minor(m);
        assert_int_equal(count_objects(m), 2);
    }
}

HEAP_TEST(a_page_that_dies_dirty_can_be_reused, MOVING_MODES) {
    for (size_t round = 0; round < 6; round++) {
        size_t length = round % 2 ? 20 : 100000 * round + 5000;
        tn_handle array = tn_root(m, new_vector(m, TN_LAYOUT_SLOTS | TN_PINNED, length));
        set_slot(m, array, length - 1, new_node(m, round));
        collect_minor(m);
        assert_node(slots_of(array)[length - 1], round);
        set_slot(m, array, 0, new_node(m, GARBAGE));
        tn_set(array, NULL);
        assert_int_equal(count_live_objects(m), 0);
        assert_int_equal(work_of_minor_collection(m).cards, 0);
    }
}

HEAP_TEST(objects_without_slots_are_born_with_clean_cards, SMALL_NURSERY) {
    tn_root(m, new_object(m, TN_LAYOUT_BYTES, 100 * KIB));
    assert_int_equal(work_of_minor_collection(m).slots, 0);
}
