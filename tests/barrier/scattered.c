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

HEAP_TEST(a_dead_holder_keeps_nothing_alive_through_a_log, "nursery_size=512K") {
    tn_handle doomed = root_old_vector(m, LENGTH);
    scatter(m, doomed, 0);
    for (size_t card = 0; card < CARDS; card++)
        set_slot(m, doomed, card * SLOTS_PER_CARD, new_node(m, card));
    tn_set(doomed, NULL);
    assert_int_equal(count_live_objects(m), 0);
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

/* No collection can empty the logs until the region ends. */
static unsigned begin_marking_and_forbid_collection(tn_mutator *m) {
    collect_full(m);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    return tn_no_collect_enter(m);
}

HEAP_TEST(reading_statistics_between_stores_takes_no_more_logs, "pause_target=1ms") {
    tn_handle array = root_old_vector(m, LENGTH);
    unsigned outer = begin_marking_and_forbid_collection(m);
    uint64_t before = tn_stats_get(m).heap_bytes;
    for (size_t card = 0; card < 200; card++) {
        set_slot(m, array, card * SLOTS_PER_CARD, tn_get(array));
        assert_at_most(tn_stats_get(m).heap_bytes, before + 16 * KIB);
    }
    tn_no_collect_leave(m, outer);
}

HEAP_TEST(logs_leave_a_tight_limit_to_objects, "pause_target=1ms,heap_limit=3M") {
    tn_handle array = root_old_vector(m, LENGTH);
    unsigned outer = begin_marking_and_forbid_collection(m);
    uint64_t before = tn_stats_get(m).heap_bytes;
    for (size_t slot = 0; slot < SLOTS_PER_CARD; slot++)
        for (size_t card = 0; card < CARDS; card++)
            set_slot(m, array, card * SLOTS_PER_CARD + slot, tn_get(array));
    assert_at_most(tn_stats_get(m).heap_bytes, before + 3 * MIB / 16);
    tn_no_collect_leave(m, outer);
}
