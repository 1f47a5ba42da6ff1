/* What a new object looks like, and which sizes are refused. */
#include "support.h"

static const size_t sizes[] = {16,           24,
                               40,           136,
                               1000,         TN_SMALL_MAX - 8,
                               TN_SMALL_MAX, TN_SMALL_MAX + 1,
                               PAGE_BYTES,   3 * PAGE_BYTES + 8};
static const unsigned placements[] = {0, TN_PINNED, TN_ALIGN16, TN_PINNED | TN_ALIGN16};

HEAP_TEST(new_objects_are_zeroed_in_reused_memory, EVERY_MODE, STRESSED) {
    for (int round = 0; round < 4; round++) {
        for (size_t s = 0; s < COUNT_OF(sizes); s++) {
            for (size_t p = 0; p < COUNT_OF(placements); p++) {
                void *object = new_object(m, TN_LAYOUT_BYTES | placements[p], sizes[s]);
                assert_payload(object, 0);
                fill_payload(object, 0xff);
            }
        }
        collect_full(m);
    }
}

HEAP_TEST(sizes_round_up_to_eight_and_to_at_least_sixteen, SMALL_NURSERY, NO_NURSERY) {
    static const size_t cases[][2] = {{0, 16},      {1, 16},      {16, 16},     {17, 24},
                                      {1001, 1008}, {8127, 8128}, {8129, 8136}, {100001, 100008}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        for (size_t p = 0; p < COUNT_OF(placements); p++)
            assert_int_equal(
                tn_size_of(new_object(m, TN_LAYOUT_BYTES | placements[p], cases[i][0])),
                cases[i][1]);
}

HEAP_TEST(header_and_contents_survive_every_move, EVERY_MODE) {
    tn_handle all = root_vector(m, COUNT_OF(sizes) * COUNT_OF(placements));
    size_t count = COUNT_OF(sizes) * COUNT_OF(placements);
    for (size_t i = 0; i < count; i++) {
        unsigned kind = TN_LAYOUT_BYTES | placements[i / COUNT_OF(sizes)] | TN_TAG(255 - i);
        void *object = new_object(m, kind, sizes[i % COUNT_OF(sizes)]);
        fill_payload(object, (unsigned char)i);
        set_slot(m, all, i, object);
    }
    collect_every_way(m);
    for (size_t i = 0; i < count; i++) {
        void *object = slots_of(all)[i];
        assert_int_equal(tn_tag(object), 255 - i);
        assert_int_equal(tn_layout_of(object), TN_LAYOUT_BYTES);
        assert_int_equal(tn_size_of(object), (sizes[i % COUNT_OF(sizes)] + 7) / 8 * 8);
        assert_payload(object, (unsigned char)i);
    }
}

HEAP_TEST(a_changed_tag_disturbs_nothing_else, SMALL_NURSERY) {
    tn_handle handle = root_node(m, 7);
    uint32_t hash = tn_hash(m, tn_get(handle));
    for (unsigned tag = 0; tag < 256; tag += 51) {
        tn_set_tag(tn_get(handle), (uint8_t)tag);
        collect_minor(m);
        assert_int_equal(tn_tag(tn_get(handle)), tag);
        assert_int_equal(tn_size_of(tn_get(handle)), sizeof(node));
        assert_int_equal(tn_hash(m, tn_get(handle)), hash);
        assert_node(tn_get(handle), 7);
    }
}

HEAP_TEST(the_fast_path_bumps_a_pointer, SMALL_NURSERY) {
    char *first = (char *)new_node(m, 0);
    node *second = tn_try_alloc(m, NODE | TN_TAG(9), sizeof(node));
    assert_ptr_equal(second, first + sizeof(node));
    assert_int_equal(second->header.bits, tn_header_bits(NODE | TN_TAG(9), sizeof(node)));
}

HEAP_TEST(the_fast_path_declines_rather_than_collect, SMALL_NURSERY) {
    new_node(m, 0);
    assert_null(tn_try_alloc(m, NODE | TN_PINNED, sizeof(node)));
    assert_null(tn_try_alloc(m, NODE | TN_ALIGN16, sizeof(node)));
    assert_null(tn_try_alloc(m, TN_LAYOUT_BYTES, TN_SMALL_MAX + 1));
    size_t bytes = 0;
    while (tn_try_alloc(m, NODE, sizeof(node))) bytes += sizeof(node);
    assert_at_most(bytes, 64 * KIB);
    assert_int_equal(collection_count(m), 0);
}

HEAP_TEST(impossible_sizes_fail_without_collecting, "heap_limit=8M", "heap_limit=8M," NO_NURSERY) {
    tn_handle kept = root_node(m, 1);
    for (size_t p = 0; p < COUNT_OF(placements); p++) {
        unsigned kind = TN_LAYOUT_BYTES | placements[p];
        for (size_t below = 0; below < 2 * PAGE_BYTES; below += below < 64 ? 1 : 509)
            assert_null(tn_alloc(m, kind, SIZE_MAX - below));
        assert_null(tn_alloc(m, kind, SIZE_MAX / 2 + 1));
        assert_null(tn_alloc(m, kind, 8 * MIB + 1));
    }
    assert_null(tn_resize(m, tn_get(kept), SIZE_MAX));
    assert_int_equal(collection_count(m), 0);
    assert_node(tn_get(kept), 1);
}

HEAP_TEST(a_size_beyond_the_machine_fails_without_a_limit, "") {
    assert_null(tn_alloc(m, TN_LAYOUT_BYTES, SIZE_MAX));
    if (sizeof(size_t) == 8) assert_null(tn_alloc(m, TN_LAYOUT_BYTES, (size_t)(UINT64_C(1) << 46)));
    assert_int_equal(collection_count(m), 0);
}

HEAP_TEST(an_array_size_that_overflows_fails, SMALL_NURSERY) {
    assert_null(tn_alloc_array(m, TN_LAYOUT_BYTES, 8, SIZE_MAX / 8 + 2, 8));
    assert_null(tn_alloc_array(m, TN_LAYOUT_BYTES, 32, SIZE_MAX / 8, 8));
    assert_int_equal(tn_size_of(tn_alloc_array(m, TN_LAYOUT_BYTES, 16, 5, 8)), 56);
    assert_int_equal(tn_size_of(tn_alloc_array(m, TN_LAYOUT_BYTES, 24, 0, SIZE_MAX)), 24);
}

HEAP_TEST(aligned_objects_stay_aligned_among_odd_sizes, EVERY_MODE, "nursery_size=1K") {
    enum { COUNT = 400 };
    tn_handle all = root_vector(m, COUNT);
    for (size_t i = 0; i < COUNT; i++) {
        size_t size = i % 50 == 1 ? TN_SMALL_MAX - 8 + i % 3 * 8 : 16 + 8 * (i % 37);
        void *object = new_object(m, TN_LAYOUT_BYTES | (i % 2 ? TN_ALIGN16 : 0), size);
        fill_payload(object, (unsigned char)i);
        set_slot(m, all, i, object);
    }
    for (int age = 0; age < 4; age++, collect_minor(m)) {
        for (size_t i = 0; i < COUNT; i++) {
            if (i % 2) assert_int_equal((uintptr_t)slots_of(all)[i] % 16, 0);
            assert_payload(slots_of(all)[i], (unsigned char)i);
        }
        assert_verifies(m);
    }
}

/* Copying in another order than allocation needs more padding; to-space must still hold it all. */
HEAP_TEST(a_nursery_full_of_live_aligned_objects_fits_in_to_space, SMALL_NURSERY) {
    enum { COUNT = 3 * 64 * KIB / 24 };
    tn_handle all = root_old_vector(m, COUNT);
    for (size_t i = 0; i < COUNT; i++) {
        void *object = new_object(m, TN_LAYOUT_BYTES | (i % 2 ? 0 : TN_ALIGN16), 24);
        fill_payload(object, (unsigned char)i);
        set_slot(m, all, i / 2 + (i % 2 ? COUNT / 2 : 0), object);
    }
    collect_every_way(m);
    for (size_t i = 0; i < COUNT / 2; i++) {
        assert_int_equal((uintptr_t)slots_of(all)[i] % 16, 0);
        assert_payload(slots_of(all)[i], (unsigned char)(2 * i));
    }
}

HEAP_TEST(resizing_keeps_the_contents_and_zeroes_the_rest, EVERY_MODE, STRESSED) {
    static const size_t lengths[] = {4, 10, LARGEST_SMALL_LENGTH + 2, 20000, 100, 4};
    tn_handle array = tn_root(m, new_vector(m, TN_LAYOUT_SLOTS | TN_TAG(42), 4));
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        for (size_t slot = 0; slot < 4; slot++) set_slot(m, array, slot, new_node(m, i + slot));
        void *unrooted = tn_get(array);
        tn_set(array, NULL);
        size_t size = sizeof(vector) + lengths[i] * sizeof(void *);
        tn_set(array, tn_resize(m, unrooted, size));
        collect_minor(m);
        assert_verifies(m);
        assert_int_equal(tn_size_of(tn_get(array)), size);
        assert_int_equal(tn_tag(tn_get(array)), 42);
        for (size_t slot = 0; slot < 4; slot++) assert_node(slots_of(array)[slot], i + slot);
        for (size_t slot = 4; slot < lengths[i]; slot++) assert_null(slots_of(array)[slot]);
    }
}

HEAP_TEST(resizing_keeps_pinning_and_alignment, SMALL_NURSERY) {
    void *pinned = tn_resize(m, new_object(m, TN_LAYOUT_BYTES | TN_PINNED, 24), 40);
    tn_handle handle = tn_root(m, pinned);
    collect_every_way(m);
    assert_ptr_equal(tn_get(handle), pinned);
    for (size_t size = 16; size < 100; size += 8) {
        tn_set(handle, tn_resize(m, new_object(m, TN_LAYOUT_BYTES | TN_ALIGN16, 24), size));
        for (int age = 0; age < 3; age++, collect_minor(m))
            assert_int_equal((uintptr_t)tn_get(handle) % 16, 0);
    }
}

HEAP_TEST(resizing_leaves_the_hash_and_finalization_with_the_original, SMALL_NURSERY, STRESSED) {
    tn_handle original = root_node(m, 5);
    uint32_t hash = tn_hash(m, tn_get(original));
    assert_true(tn_finalize_register(m, tn_get(original)));
    tn_handle copy = tn_root(m, tn_resize(m, tn_get(original), 2 * sizeof(node)));
    assert_node(tn_get(original), 5);
    assert_node(tn_get(copy), 5);
    assert_int_equal(tn_hash(m, tn_get(original)), hash);
    assert_int_not_equal(tn_hash(m, tn_get(copy)), hash);
    assert_true(tn_finalize_register(m, tn_get(copy)));
    tn_set(copy, NULL);
    collect_full(m);
    assert_int_equal(tn_size_of(tn_finalize_next(m)), 2 * sizeof(node));
    assert_null(tn_finalize_next(m));
}

HEAP_TEST(resizing_never_leaves_part_of_a_reference, SMALL_NURSERY) {
    tn_handle table = root_vector(m, 4);
    for (size_t i = 0; i < 4; i++) set_slot(m, table, i, new_node(m, i));
    vector *cut = tn_resize(m, tn_get(table), sizeof(vector) + sizeof(void *) * 5 / 2);
    assert_node(cut->slots[1], 1);
    assert_null(cut->slots[2]);
}

HEAP_TEST(an_object_that_is_asked_to_be_old_is_never_copied_and_needs_no_barrier_at_first,
          MOVING_MODES) {
    tn_handle list = tn_root(m, NULL);
    for (uint64_t i = 0; i < 3000; i++) {
        tn_handle child = root_node(m, i);
        node *parent = new_object(m, NODE | TN_OLD | TN_TAG(9), sizeof(node) + i % 3 * 100);
        assert_false(is_young(m, parent));
        assert_null(parent->left);
        assert_int_equal(tn_tag(parent), 9);
        *parent = (node){parent->header, tn_get(child), tn_get(list), i};
        tn_set(child, NULL);
        tn_set(list, parent);
    }
    assert_null(tn_try_alloc(m, NODE | TN_OLD, sizeof(node)));
    collect_every_way(m);
    assert_filled_list(tn_get(list), 3000);
    for (const node *parent = tn_get(list); parent; parent = parent->right)
        assert_node(parent->left, parent->value);
    assert_int_equal(tn_stats_get(m).promoted_bytes, 3000 * sizeof(node));
}
