/* A heap that lives wholly in the caller's buffer. */
#include "support.h"

#include <malloc.h>

enum { BUFFER_SIZE = 2 * MIB, GUARD = 64, GUARD_BYTE = 0x5a };

static unsigned char *memory;

static tn_options buffer_options(const char *text, size_t misalignment, size_t size) {
    free(memory);
    memory = malloc(GUARD + misalignment + size + GUARD);
    memset(memory, GUARD_BYTE, GUARD + misalignment + size + GUARD);
    tn_options options = options_from(text);
    options.buffer = memory + GUARD + misalignment;
    options.buffer_size = size;
    return options;
}

static tn_mutator *open_buffer_heap(const char *text) {
    return open_heap_with(&test_binding, buffer_options(text, 0, BUFFER_SIZE));
}

static void assert_inside(const tn_options *options, const void *address) {
    assert_at_most((uintptr_t)address - (uintptr_t)options->buffer, options->buffer_size - 1);
}

static void turn_over_mixed_sizes(tn_mutator *m, size_t total) {
    enum { KEPT = 64 };
    uint64_t random = RANDOM_SEED;
    tn_handle kept = root_vector(m, KEPT);
    for (size_t done = 0; done < total;) {
        size_t index = random_below(&random, KEPT);
        size_t size = random_below(&random, index % 16 ? 600 : 40000);
        if (slots_of(kept)[index]) assert_payload(slots_of(kept)[index], (unsigned char)index);
        void *object = new_object(m, TN_LAYOUT_BYTES, size);
        fill_payload(object, (unsigned char)index);
        set_slot(m, kept, index, object);
        done += size;
    }
}

TEST(a_heap_stays_inside_its_buffer_however_that_is_aligned) {
    static const char *const modes[] = {"", INCREMENTAL, NO_NURSERY};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_options options = buffer_options(modes[i], 3 * i + 1, BUFFER_SIZE - 5 * i);
        tn_mutator *m = open_heap_with(&test_binding, options);
        turn_over_mixed_sizes(m, scaled(100, 4) * BUFFER_SIZE);
        tn_handle list = tn_root(m, NULL);
        fill_heap(m, list);
        assert_inside(&options, heap_of(m));
        assert_inside(&options, m);
        assert_inside(&options, list.slot);
        for (node *n = tn_get(list); n; n = n->right) assert_inside(&options, n);
        assert_at_most(tn_stats_get(m).peak_heap_bytes, BUFFER_SIZE);
        close_heap(m);
        unsigned char *begin = options.buffer;
        for (size_t g = 0; g < GUARD; g++) {
            assert_int_equal(*(begin - 1 - g), GUARD_BYTE);
            assert_int_equal(begin[options.buffer_size + g], GUARD_BYTE);
        }
    }
}

/* Bushy data and ephemerons are what would make a collector ask for scratch memory. */
static size_t fill_with_ephemeron_chain(tn_mutator *m, tn_handle pairs, tn_handle key) {
    for (size_t count = 0;; count++) {
        node *cell = tn_alloc(m, NODE, sizeof *cell);
        if (!cell) return count;
        cell->right = tn_get(pairs);
        tn_set(pairs, cell);
        node *next_key = tn_alloc(m, NODE, sizeof *next_key);
        tn_ephemeron *pair = next_key ? tn_ephemeron_new(m, next_key, tn_get(key)) : NULL;
        if (!pair) return count;
        set_left(m, pairs, pair);
        tn_set(key, tn_ephemeron_key(pair));
    }
}

TEST(collecting_a_full_buffer_needs_no_other_memory) {
    static const char *const modes[] = {"nursery_size=16K", NO_NURSERY};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_mutator *m = open_heap_with(&test_binding, buffer_options(modes[i], 0, 256 * KIB));
        size_t malloc_bytes = mallinfo2().uordblks;
        tn_handle pairs = tn_root(m, NULL);
        tn_handle key = root_node(m, 0);
        assert_at_least(fill_with_ephemeron_chain(m, pairs, key), 1000);
        collect_full(m);
        assert_int_equal(tn_stats_get(m).weak_cleared, 0);
        assert_int_equal(mallinfo2().uordblks, malloc_bytes);
        close_heap(m);
    }
}

static size_t largest_allocation(tn_mutator *m) {
    size_t size = BUFFER_SIZE;
    while (!tn_alloc(m, TN_LAYOUT_BYTES, size)) size -= PAGE_BYTES;
    return size;
}

TEST(after_everything_dies_one_object_can_take_nearly_the_whole_buffer) {
    static const char *const modes[] = {"nursery_size=16K", NO_NURSERY};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_mutator *m = open_buffer_heap(modes[i]);
        tn_scope scope = tn_scope_open(m);
        turn_over_mixed_sizes(m, 2 * BUFFER_SIZE);
        for (size_t n = 0; n < 3000; n++) tn_root(m, new_pinned_node(m, n));
        fill_heap(m, tn_root(m, NULL));
        tn_scope_close(m, scope);
        assert_at_least(largest_allocation(m), BUFFER_SIZE / 10 * 9);
        close_heap(m);
    }
}

TEST(most_of_a_buffer_holds_live_objects) {
    tn_mutator *m = open_buffer_heap(NO_NURSERY);
    tn_handle list = tn_root(m, NULL);
    size_t length = fill_heap(m, list);
    assert_at_least(length * sizeof(node), BUFFER_SIZE / 10 * 9);
    assert_filled_list(tn_get(list), length);
}

TEST(a_heap_that_never_collects_frees_nothing_and_fails_cleanly) {
    tn_mutator *m = open_buffer_heap("never_collect=1");
    node *first = new_node(m, 0);
    size_t length = 1;
    for (node *last = first; (last->right = tn_alloc(m, NODE, sizeof(node))); last = last->right)
        last->right->value = length++;
    collect_minor(m);
    collect_full(m);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    assert_false(tn_idle(m, 0));
    assert_null(tn_alloc(m, NODE, sizeof(node)));
    assert_int_equal(collection_count(m), 0);
    assert_at_least(length * sizeof(node), BUFFER_SIZE / 10 * 9);
    assert_list(first, length);
}

TEST(a_buffer_of_any_size_works_or_is_refused_with_a_cause) {
    size_t working = 0;
    for (size_t size = 1; size < 256 * KIB; size += 1 + size / 4) {
        tn_options options = buffer_options(size % 2 ? "" : NO_NURSERY, size % 8, size);
        tn_error error = {0};
        tn_heap *heap = tn_heap_create(&test_binding, &options, &error);
        tn_mutator *m = heap ? tn_attach(heap, &error) : NULL;
        if (m) {
            tn_handle list = tn_root(m, NULL);
            size_t length = fill_heap(m, list);
            assert_filled_list(tn_get(list), length);
            assert_verifies(m);
            working += length > 0;
        } else {
            assert_int_not_equal(error.status, TN_OK);
            assert_at_most(size, 128 * KIB);
        }
        tn_heap_destroy(heap);
    }
    assert_at_least(working, 3);
}

TEST(a_buffer_belongs_to_its_owner_again_after_the_heap_is_destroyed) {
    tn_options options = buffer_options("", 0, BUFFER_SIZE);
    for (int round = 0; round < 2; round++) {
        tn_mutator *m = open_heap_with(&test_binding, options);
        assert_int_equal(count_objects(m), 0);
        tn_root(m, new_list(m, 5000));
        collect_every_way(m);
        close_heap(m);
        memset(options.buffer, 0xff, options.buffer_size);
    }
}
