/* Stores that are spread over many cards, which the barrier may log one by one. */
#include "support.h"

enum { CARDS = 2000, LENGTH = CARDS * SLOTS_PER_CARD };

/* Stores a new node on every card, and fills the nursery. Returns the old words that were read. */
static uint64_t scatter(tn_mutator *m, tn_handle array, size_t round) {
    tn_stats before = tn_stats_get(m);
    for (size_t card = 0; card < CARDS; card++)
        set_slot(m, array, card * SLOTS_PER_CARD + round, new_node(m, card + round));
    for (uint64_t minors = before.minor_collections;
         tn_stats_get(m).minor_collections < minors + 2;)
        allocate_garbage(m, 64 * KIB);
    return tn_stats_get(m).card_slots_scanned - before.card_slots_scanned;
}

static void assert_scattered(tn_handle array, size_t round) {
    for (size_t card = 0; card < CARDS; card++)
        assert_node(slots_of(array)[card * SLOTS_PER_CARD + round], card + round);
}

HEAP_TEST(scattered_stores_come_to_cost_a_slot_each_and_not_a_card, "nursery_size=512K") {
    tn_handle array = root_old_vector(m, LENGTH);
    assert_at_least(scatter(m, array, 0), LENGTH / 2);
    assert_at_most(scatter(m, array, 1), LENGTH / 16);
    assert_scattered(array, 0);
    assert_scattered(array, 1);
}

HEAP_TEST(logged_stores_outlast_every_kind_of_collection, "nursery_size=512K") {
    static const tn_collection kinds[] = {TN_COLLECT_MINOR, TN_COLLECT_INCREMENTAL,
                                          TN_COLLECT_FULL};
    tn_handle array = root_old_vector(m, LENGTH);
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        scatter(m, array, 0);
        tn_handle doomed = root_vector(m, LENGTH);
        tn_handle alive = tn_root(m, NULL);
        collect_minor(m);
        for (size_t card = 0; card < CARDS; card++) {
            tn_set(alive, new_node(m, card + 1));
            set_slot(m, array, card * SLOTS_PER_CARD + 1, tn_get(alive));
            set_slot(m, doomed, card * SLOTS_PER_CARD, tn_get(alive));
        }
        tn_set(doomed, NULL);
        tn_collect(m, kinds[i]);
        finish_increments(m);
        collect_every_way(m);
        assert_scattered(array, 1);
    }
}

HEAP_TEST(a_word_that_is_no_slot_is_left_alone_however_it_was_stored, "nursery_size=512K") {
    tn_handle array = root_old_vector(m, LENGTH);
    tn_handle holder = root_old_node(m, 0);
    scatter(m, array, 0);
    tn_handle young = root_node(m, 1);
    tn_word address = tn_get_word(young);
    tn_write_word(m, tn_get(holder), &node_of(holder)->value, address);
    collect_minor(m);
    assert_int_equal(node_of(holder)->value, address);
}
