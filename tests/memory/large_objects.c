/* What large objects cost beyond their own bytes, and that skipping their zeroing is safe. */
#include "support.h"

HEAP_TEST(buffers_of_a_round_size_and_a_header_fill_most_of_the_limit, "heap_limit=32M") {
    for (size_t contents = KIB; contents <= 64 * KIB; contents *= scaled(2, 8)) {
        tn_handle list = tn_root(m, NULL);
        size_t filled = 0;
        for (node *buffer; (buffer = tn_alloc(m, NODE, sizeof(node) + contents));) {
            buffer->right = tn_get(list);
            tn_set(list, buffer);
            filled += contents;
        }
        assert_at_least(filled, 32 * MIB / 10 * 7);
        tn_set(list, NULL);
        collect_full(m);
    }
}

TEST(the_outgrown_copies_of_a_buffer_are_reused_or_given_back) {
    if (!in_fresh_process(RLIM_INFINITY)) return;
    enum { STEPS = 32 }; /* the copies add up to 16 times the last */
    tn_mutator *m = open_heap("");
    tn_handle buffer = tn_root(m, new_object(m, TN_LAYOUT_BYTES, MIB));
    for (size_t step = 2; step <= STEPS; step++) {
        char *grown = tn_resize(m, tn_get(buffer), step * MIB);
        assert_non_null(grown);
        memset(grown + (step - 1) * MIB, 1, MIB);
        tn_set(buffer, grown);
    }
    assert_at_most(process_status("VmHWM") * KIB, 6 * STEPS * MIB);
}

TEST(the_untouched_pages_of_an_array_are_not_resident) {
    if (!in_fresh_process(RLIM_INFINITY)) return;
    const size_t size = 256 * MIB;
    tn_mutator *m = open_heap("");
    size_t before = resident_bytes();
    char *array = new_object(m, TN_LAYOUT_BYTES, size);
    for (size_t at = sizeof(tn_header); at < size; at += size / 100)
        assert_int_equal(array[at]++, 0);
    assert_at_most(resident_bytes(), before + size / 16);
}

enum { KEPT = 16 };

/* Sizes run from a few pages to more than a chunk, and seldom end where a page does. */
static void replace_large_objects(tn_mutator *m, tn_handle table, uint64_t *random) {
    for (size_t i = 0; i < KEPT; i++) {
        size_t most = i ? 16 * KIB << random_below(random, 7) : scaled(12, 3) * MIB;
        size_t size = TN_SMALL_MAX + 8 * random_below(random, most / 8);
        unsigned char *object = new_object(m, TN_LAYOUT_BYTES | TN_PINNED, size);
        unsigned char *payload = object + sizeof(tn_header);
        size_t length = size - sizeof(tn_header);
        assert_true(payload[0] == 0 && memcmp(payload, payload + 1, length - 1) == 0);
        memset(payload, 0xff, length);
        set_slot(m, table, random_below(random, KEPT), object);
    }
}

/* The heap's own collections leave dead pages to be reused. A requested one discards them, here
 * between survivors. Small objects dirty some of the same pages. */
static void assert_large_objects_start_as_zeroes(tn_mutator *m) {
    tn_handle table = root_vector(m, KEPT);
    uint64_t random = RANDOM_SEED;
    for (size_t round = 1; round <= scaled(20, 8); round++) {
        replace_large_objects(m, table, &random);
        for (int i = 0; i < 200; i++)
            memset((tn_header *)new_object(m, TN_LAYOUT_BYTES | TN_PINNED, 2000) + 1, 0xff, 1990);
        if (round % 4 == 0) collect_full(m);
    }
}

HEAP_TEST(large_objects_start_as_zeroes_in_reused_and_discarded_pages, "", NO_NURSERY,
          "pause_target=1ms", "heap_limit=48M") {
    assert_large_objects_start_as_zeroes(m);
}

TEST(large_objects_start_as_zeroes_where_fresh_and_discarded_pages_hold_junk) {
    ledger *accounts = NULL;
    assert_large_objects_start_as_zeroes(open_ledger_heap("", &accounts));
    assert_at_least(accounts->discarded_bytes, 1);
}
