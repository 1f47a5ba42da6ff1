/* Pinned addresses and identity hashes. */
#include "support.h"

HEAP_TEST(an_object_born_pinned_never_moves_and_still_dies, EVERY_MODE, STRESSED) {
    node *pinned = new_pinned_node(m, 1);
    tn_handle handle = tn_root(m, pinned);
    collect_every_way(m);
    assert_ptr_equal(tn_get(handle), pinned);
    assert_node(pinned, 1);
    tn_set(handle, NULL);
    assert_int_equal(count_live_objects(m), 0);
}

HEAP_TEST(an_object_of_any_age_can_be_pinned_later, EVERY_MODE, STRESSED) {
    for (int age = 0; age < 3; age++) {
        tn_handle handle = tn_root(m, new_list(m, 3));
        for (int i = 0; i < age; i++) collect_minor(m);
        uint32_t hash = tn_hash(m, tn_get(handle));
        node *pinned = tn_pin(m, tn_get(handle));
        assert_ptr_equal(tn_get(handle), pinned);
        collect_every_way(m);
        assert_ptr_equal(tn_get(handle), pinned);
        assert_int_equal(tn_hash(m, pinned), hash);
        assert_list(pinned, 3);
        tn_set(handle, NULL);
        assert_int_equal(count_live_objects(m), 0);
    }
}

HEAP_TEST(pinning_costs_a_minor_collection_only_for_a_young_object, SMALL_NURSERY) {
    node *pinned = tn_pin(m, new_node(m, 1));
    assert_node(pinned, 1);
    assert_ptr_equal(tn_pin(m, pinned), pinned);
    assert_int_equal(collection_count(m), 1);
    assert_false(is_young(m, tn_resize(m, pinned, 64)));
}

HEAP_TEST(only_an_old_object_can_be_pinned_in_a_no_collect_region, SMALL_NURSERY) {
    tn_handle old = root_old_node(m, 1);
    tn_handle young = root_node(m, 2);
    tn_no_collect_enter(m);
    assert_ptr_equal(tn_pin(m, tn_get(old)), tn_get(old));
    assert_null(tn_pin(m, tn_get(young)));
    tn_no_collect_leave(m, 0);
    collect_minor(m);
    assert_true(is_young(m, tn_get(young)));
}

HEAP_TEST(a_hash_never_changes_whenever_it_was_taken, EVERY_MODE) {
    enum { COUNT = 12 };
    uint32_t hashes[COUNT];
    tn_handle all = root_vector(m, COUNT);
    for (size_t i = 0; i < COUNT; i++) {
        size_t size = i % 4 == 3 ? PAGE_BYTES : 16 + 8 * i;
        set_slot(m, all, i, new_object(m, TN_LAYOUT_BYTES | TN_TAG(i), size));
        fill_payload(slots_of(all)[i], 0xff);
        for (size_t age = 0; age < i % 3; age++) collect_minor(m);
        hashes[i] = tn_hash(m, slots_of(all)[i]);
        assert_int_equal(tn_size_of(slots_of(all)[i]), size);
    }
    collect_every_way(m);
    for (size_t i = 0; i < COUNT; i++) {
        assert_int_equal(tn_hash(m, slots_of(all)[i]), hashes[i]);
        assert_int_equal(tn_layout_of(slots_of(all)[i]), TN_LAYOUT_BYTES);
        assert_int_equal(tn_tag(slots_of(all)[i]), i);
        assert_payload(slots_of(all)[i], 0xff);
    }
}

HEAP_TEST(hashes_are_well_spread_although_addresses_repeat, "nursery_size=1K") {
    enum { BUCKETS = 256, PER_BUCKET = 100, WINDOWS = 6 };
    unsigned counts[WINDOWS][BUCKETS] = {0};
    for (size_t i = 0; i < BUCKETS * PER_BUCKET; i++) {
        uint32_t hash = tn_hash(m, new_node(m, i));
        assert_in_range(hash, 1, (1U << 28) - 1);
        for (unsigned w = 0; w < WINDOWS; w++) counts[w][(hash >> 4 * w) % BUCKETS]++;
    }
    for (unsigned w = 0; w < WINDOWS; w++)
        for (size_t b = 0; b < BUCKETS; b++)
            assert_in_range(counts[w][b], PER_BUCKET / 2, PER_BUCKET / 2 * 3);
}
