/* Dead old objects are found, their memory is reused, and spare memory goes back. */
#include "support.h"

static void *new_filled(tn_mutator *m, size_t size, size_t byte) {
    void *object = new_object(m, TN_LAYOUT_BYTES | TN_PINNED, size);
    assert_payload(object, 0);
    fill_payload(object, (unsigned char)byte);
    return object;
}

/* Fills more than a page, frees every other object, and fills the holes. */
static void assert_neighbours_stay_apart(tn_mutator *m, size_t size) {
    size_t count = PAGE_BYTES / size + 3;
    tn_handle all = root_vector(m, count);
    for (size_t i = 0; i < count; i++) set_slot(m, all, i, new_filled(m, size, i));
    for (size_t i = 0; i < count; i += 2) set_slot(m, all, i, NULL);
    assert_int_equal(count_live_objects(m), 1 + count / 2);
    for (size_t i = 0; i < count; i += 2) set_slot(m, all, i, new_filled(m, size, i));
    for (size_t i = 0; i < count; i++) assert_payload(slots_of(all)[i], (unsigned char)i);
    tn_set(all, NULL);
}

HEAP_TEST(objects_of_every_small_size_keep_apart, SMALL_NURSERY, NO_NURSERY) {
    for (size_t size = 16; size <= TN_SMALL_MAX; size += size < 256 ? 8 : scaled(8, 328))
        assert_neighbours_stay_apart(m, size);
}

HEAP_TEST(large_objects_near_page_boundaries_keep_apart, SMALL_NURSERY, NO_NURSERY) {
    for (size_t pages = 1; pages <= 3; pages++)
        for (size_t spare = 0; spare <= 512; spare += scaled(8, 56))
            assert_neighbours_stay_apart(m, pages * PAGE_BYTES - spare);
    for (size_t size = 256 * KIB; size <= scaled(8 * MIB, MIB); size *= 2)
        assert_neighbours_stay_apart(m, size - 8);
}

/* Two objects of this size share a run that is longer than a page. */
HEAP_TEST(dead_pairs_of_objects_give_back_both_of_their_pages, SMALL_NURSERY, NO_NURSERY) {
    enum { COUNT = 1000, SIZE = 10000 };
    uint64_t before = tn_stats_get(m).heap_bytes;
    tn_handle all = root_vector(m, COUNT);
    for (size_t i = 0; i < COUNT; i++) set_slot(m, all, i, new_filled(m, SIZE, i));
    for (size_t i = 0; i < COUNT; i++) assert_payload(slots_of(all)[i], (unsigned char)i);
    tn_set(all, NULL);
    collect_full(m);
    assert_at_most(tn_stats_get(m).heap_bytes, before + 256 * KIB);
}

HEAP_TEST(holes_are_filled_before_the_heap_grows, SMALL_NURSERY, NO_NURSERY) {
    size_t count = scaled(200000, 40000);
    tn_handle all = root_vector(m, count);
    for (size_t i = 0; i < count; i++) set_slot(m, all, i, new_pinned_node(m, i));
    for (size_t i = 0; i < count; i++)
        if (i % 4) set_slot(m, all, i, NULL);
    collect_full(m);
    uint64_t before = tn_stats_get(m).heap_bytes;
    for (size_t i = 0; i < count; i++)
        if (i % 4) set_slot(m, all, i, new_pinned_node(m, i));
    assert_at_most(tn_stats_get(m).heap_bytes, before + 64 * KIB);
    for (size_t i = 0; i < count; i++) assert_node(slots_of(all)[i], i);
}

HEAP_TEST(empty_pages_serve_any_size, "heap_limit=4M," SMALL_NURSERY, "heap_limit=4M," NO_NURSERY) {
    static const size_t sizes[] = {256, 4000, 100 * KIB, 512, 2 * MIB, 9000, 1024};
    for (size_t s = 0; s < COUNT_OF(sizes); s++) {
        tn_scope scope = tn_scope_open(m);
        size_t footprint = sizes[s] == 9000 ? PAGE_BYTES : sizes[s];
        for (size_t i = 0; i < 2 * MIB / footprint; i++) tn_root(m, new_filled(m, sizes[s], i));
        tn_scope_close(m, scope);
    }
    assert_at_most(tn_stats_get(m).peak_heap_bytes, 4 * MIB);
}

HEAP_TEST(old_garbage_alone_brings_collections_about, EVERY_MODE) {
    size_t total = scaled(256 * MIB, 64 * MIB);
    for (size_t done = 0; done < total; done += 128 * KIB) {
        new_object(m, TN_LAYOUT_BYTES, 120 * KIB);
        new_object(m, TN_LAYOUT_BYTES | TN_PINNED, TN_SMALL_MAX);
    }
    assert_at_most(tn_stats_get(m).peak_heap_bytes, 32 * MIB);
}

TEST(a_full_collection_returns_spare_memory) {
    ledger *accounts;
    tn_mutator *m = open_ledger_heap(SMALL_NURSERY, &accounts);
    tn_scope scope = tn_scope_open(m);
    for (size_t i = 0; i < 1000; i++) tn_root(m, new_filled(m, i % 500 ? 8000 : 4 * MIB, i));
    assert_at_least(accounts->bytes, 15 * MIB);
    tn_scope_close(m, scope);
    collect_full(m);
    assert_at_most(accounts->bytes, MIB);
    assert_int_equal(tn_stats_get(m).heap_bytes, accounts->bytes);
}

TEST(empty_pages_between_survivors_are_discarded) {
    enum { COUNT = 1000, KEPT_EVERY = 20 };
    ledger *accounts;
    tn_mutator *m = open_ledger_heap(NO_NURSERY, &accounts);
    tn_handle all = root_vector(m, COUNT);
    for (size_t i = 0; i < COUNT; i++) set_slot(m, all, i, new_filled(m, 8000, i));
    for (size_t i = 0; i < COUNT; i++)
        if (i % KEPT_EVERY) set_slot(m, all, i, NULL);
    collect_full(m);
    assert_at_most(accounts->bytes, accounts->discarded_bytes + 3 * MIB);
    for (size_t i = 0; i < COUNT; i++)
        if (i % KEPT_EVERY) set_slot(m, all, i, new_filled(m, 8000, i));
    for (size_t i = 0; i < COUNT; i++) assert_payload(slots_of(all)[i], (unsigned char)i);
}

static uint64_t old_bytes_at_next_major(const char *options, size_t live) {
    tn_mutator *m = open_heap(options);
    tn_root(m, new_object(m, TN_LAYOUT_BYTES, live));
    collect_full(m);
    tn_stats before = tn_stats_get(m);
    uint64_t majors = before.major_collections;
    for (tn_stats now = before; now.major_collections == majors; now = tn_stats_get(m)) {
        before = now;
        assert_at_most(now.old_bytes, 10 * live);
        new_object(m, TN_LAYOUT_BYTES | TN_PINNED, TN_SMALL_MAX);
    }
    close_heap(m);
    return before.old_bytes;
}

TEST(the_growth_factor_decides_when_the_old_generation_is_collected) {
    assert_in_range(old_bytes_at_next_major(NO_NURSERY, 16 * MIB), 19 * MIB, 33 * MIB);
    assert_in_range(old_bytes_at_next_major(NO_NURSERY ",growth_factor=2", 16 * MIB), 31 * MIB,
                    33 * MIB);
    assert_in_range(old_bytes_at_next_major(SMALL_NURSERY ",growth_factor=1.5", 16 * MIB), 23 * MIB,
                    25 * MIB);
    assert_in_range(old_bytes_at_next_major(SMALL_NURSERY ",growth_factor=3", 16 * MIB), 47 * MIB,
                    49 * MIB);
}

HEAP_TEST(without_a_nursery_nothing_moves_and_no_barrier_is_needed, NO_NURSERY) {
    node *parent = tn_get(root_node(m, 1));
    collect_every_way(m);
    node *child = new_node(m, 2);
    parent->left = child;
    collect_every_way(m);
    assert_ptr_equal(parent->left, child);
    assert_node(child, 2);
    assert_int_equal(tn_stats_get(m).nursery_size, 0);
}
