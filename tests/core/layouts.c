/* A layout decides exactly which words are slots. */
#include "support.h"

enum { WORD = sizeof(tn_word), FIRST_WORD = sizeof(tn_header) / WORD };
#define BIT(word) (UINT64_C(1) << (word))

static bool is_slot(const tn_layout *layout, size_t word) {
    if (word < 64 && layout->fields & BIT(word)) return true;
    size_t first = layout->run_offset / WORD;
    return first && word >= first && (!layout->run_length || word < first + layout->run_length);
}

/* Every word refers to a node of its own. Slots must follow theirs; the rest must do nothing. */
static void assert_traced_exactly(const char *options, const tn_layout *layout, size_t words,
                                  unsigned placement) {
    tn_binding binding = test_binding;
    const tn_layout layouts[] = {test_binding.layouts[NODE], *layout};
    binding.layouts = layouts;
    tn_mutator *m = open_heap_with(&binding, options_from(options));
    tn_handle holder = tn_root(m, new_object(m, 1 | placement, words * WORD));
    tn_word *stored = calloc(words, WORD);
    size_t slot_count = 0;
    for (size_t word = FIRST_WORD; word < words; word++) {
        stored[word] = (tn_word)new_node(m, word);
        tn_word *address = (tn_word *)tn_get(holder) + word;
        *address = stored[word];
        if (is_slot(layout, word)) tn_write_word(m, tn_get(holder), address, stored[word]);
        slot_count += is_slot(layout, word);
    }
    collect_every_way(m);
    for (size_t word = FIRST_WORD; word < words; word++) {
        tn_word value = ((tn_word *)tn_get(holder))[word];
        if (is_slot(layout, word))
            assert_node((void *)value, word);
        else
            assert_int_equal(value, stored[word]);
    }
    assert_int_equal(count_live_objects(m), 1 + slot_count);
    free(stored);
    close_heap(m);
}

static void assert_layout_works(tn_layout layout, size_t words) {
    assert_traced_exactly(SMALL_NURSERY, &layout, words, 0);
    assert_traced_exactly(SMALL_NURSERY, &layout, words, TN_PINNED);
    assert_traced_exactly(NO_NURSERY, &layout, words, 0);
}

TEST(an_empty_layout_has_no_slots) {
    assert_layout_works((tn_layout){0}, 8);
}

TEST(fields_are_traced_and_the_words_between_them_are_not) {
    assert_layout_works((tn_layout){.fields = BIT(FIRST_WORD)}, 4);
    assert_layout_works((tn_layout){.fields = BIT(3) | BIT(4)}, 6);
    assert_layout_works((tn_layout){.fields = BIT(2) | BIT(31) | BIT(32) | BIT(63)}, 70);
    assert_layout_works((tn_layout){.fields = UINT64_MAX << FIRST_WORD}, 66);
}

TEST(a_run_is_traced_to_its_last_slot_and_no_further) {
    assert_layout_works((tn_layout){.run_offset = 3 * WORD, .run_length = 1}, 6);
    assert_layout_works((tn_layout){.run_offset = 60 * WORD, .run_length = 200}, 300);
    assert_layout_works((tn_layout){.run_offset = 700 * WORD, .run_length = 1500}, 2600);
}

TEST(an_array_tail_is_traced_to_the_end_of_the_object) {
    assert_layout_works((tn_layout){.run_offset = 4 * WORD}, 4);
    assert_layout_works((tn_layout){.run_offset = 4 * WORD}, 10);
    assert_layout_works((tn_layout){.fields = BIT(2), .run_offset = 5 * WORD}, 200);
    assert_layout_works((tn_layout){.fields = BIT(3) | BIT(63), .run_offset = 80 * WORD}, 2600);
}

HEAP_TEST(the_built_in_layouts_hold_only_slots_or_none, EVERY_MODE) {
    tn_handle slots = root_vector(m, 2);
    tn_handle bytes = tn_root(m, new_vector(m, TN_LAYOUT_BYTES, 2));
    set_slot(m, slots, 0, new_node(m, 0));
    set_slot(m, slots, 1, new_node(m, 1));
    void *unseen = new_node(m, 2);
    slots_of(bytes)[0] = unseen;
    collect_every_way(m);
    assert_node(slots_of(slots)[0], 0);
    assert_node(slots_of(slots)[1], 1);
    assert_ptr_equal(slots_of(bytes)[0], unseen);
    assert_int_equal(count_live_objects(m), 4);
}

HEAP_TEST(a_callback_traces_small_and_large_objects, EVERY_MODE) {
    for (size_t length = 2; length < 10000; length *= 8) {
        tn_handle array = tn_root(m, new_vector(m, TRACED, length));
        for (size_t i = 0; i < length; i++) set_slot(m, array, i, new_node(m, i));
        collect_every_way(m);
        for (size_t i = 0; i < length; i++) assert_node(slots_of(array)[i], i);
        assert_int_equal(count_live_objects(m), length + 1);
        tn_set(array, NULL);
    }
}

/* Ignores the range, which is allowed, so slots are reported more than once. */
static void trace_everything(tn_visitor *visitor, void *object, size_t begin, size_t end,
                             void *context) {
    assert_true(begin < end && end <= tn_size_of(object));
    assert_int_equal(tn_layout_of(object), TRACED);
    ++*(size_t *)context;
    test_binding.trace(visitor, object, 0, tn_size_of(object), NULL);
}

TEST(a_callback_may_visit_more_than_it_was_asked_for) {
    enum { LENGTH = 3000, STRIDE = 97 };
    static size_t calls;
    tn_binding binding = test_binding;
    binding.trace = trace_everything;
    binding.context = &calls;
    tn_mutator *m = open_heap_with(&binding, options_from(INCREMENTAL));
    tn_handle array = tn_root(m, new_vector(m, TRACED, LENGTH));
    make_old(m, array);
    for (size_t i = 0; i < LENGTH; i += STRIDE) set_slot(m, array, i, new_node(m, i));
    collect_every_way(m);
    for (size_t i = 0; i < LENGTH; i += STRIDE) assert_node(slots_of(array)[i], i);
    assert_at_least(calls, 1);
    assert_int_equal(count_live_objects(m), 1 + (LENGTH + STRIDE - 1) / STRIDE);
}

/* The extra slots make the first call look like that of a callback which ignores its range. */
static void trace_with_many_extra_slots(tn_visitor *visitor, void *object, size_t begin, size_t end,
                                        void *context) {
    static void *extra[10000];
    if (begin == 0) tn_visit_range(visitor, extra, COUNT_OF(extra));
    test_binding.trace(visitor, object, begin, end, context);
}

TEST(an_object_that_owns_many_slots_elsewhere_is_still_traced_to_its_end) {
    enum { LENGTH = 20000 };
    tn_binding binding = test_binding;
    binding.trace = trace_with_many_extra_slots;
    tn_mutator *m = open_heap_with(&binding, options_from(SMALL_NURSERY));
    tn_handle array = tn_root(m, new_vector(m, TRACED, LENGTH));
    make_old(m, array);
    set_slot(m, array, 0, new_node(m, 1));
    set_slot(m, array, LENGTH - 1, new_node(m, 2));
    collect_every_way(m);
    assert_node(slots_of(array)[LENGTH - 1], 2);
    assert_int_equal(count_live_objects(m), 3);
}

HEAP_TEST(layouts_can_be_added_until_the_table_is_full, SMALL_NURSERY, NO_NURSERY) {
    tn_handle list = tn_root(m, NULL);
    unsigned id = 0;
    for (unsigned expected = TEST_LAYOUT_COUNT; expected < TN_LAYOUT_LIMIT; expected++) {
        tn_layout layout = {.fields = TN_FIELD(node, right)};
        assert_true(tn_layout_add(m, &layout, &id, NULL));
        assert_int_equal(id, expected);
        node *head = new_object(m, id, sizeof *head);
        head->right = tn_get(list);
        tn_set(list, head);
    }
    tn_error error;
    assert_false(tn_layout_add(m, &test_binding.layouts[NODE], &id, &error));
    assert_contains(error.message, "4092");
    collect_every_way(m);
    unsigned expected = TN_LAYOUT_LIMIT;
    for (node *n = tn_get(list); n; n = n->right) assert_int_equal(tn_layout_of(n), --expected);
    assert_int_equal(expected, TEST_LAYOUT_COUNT);
}

TEST(a_layout_that_finds_no_memory_is_refused_and_can_be_added_later) {
    ledger *accounts;
    tn_mutator *m = open_ledger_heap(SMALL_NURSERY, &accounts);
    tn_handle list = tn_root(m, new_list(m, 10));
    tn_error error;
    unsigned id = 0;
    accounts->exhausted = true;
    while (tn_layout_add(m, &test_binding.layouts[NODE], &id, &error)) continue;
    assert_int_equal(error.status, TN_ERROR_MEMORY);
    accounts->exhausted = false;
    assert_true(tn_layout_add(m, &test_binding.layouts[NODE], &id, &error));
    collect_every_way(m);
    assert_list(tn_get(list), 10);
}

TEST(bad_layouts_are_refused_by_name) {
    static const tn_layout bad[] = {
        {.name = "slot in the header", .fields = BIT(FIRST_WORD - 1)},
        {.name = "unaligned run", .run_offset = 2 * WORD + 1},
        {.name = "run in the header", .run_offset = 4},
        {.name = "length without a run", .run_length = 3},
        {.name = "run over a field", .fields = BIT(5), .run_offset = 4 * WORD},
        {.name = "endless run", .run_offset = 2 * WORD, .run_length = SIZE_MAX / WORD},
        {.name = "unknown scan", .scan = (tn_scan)7},
        {.name = "callback without trace", .scan = TN_SCAN_CALLBACK},
        {.name = "fields with a callback", .fields = BIT(2), .scan = TN_SCAN_CALLBACK},
    };
    tn_mutator *m = open_heap_with(NULL, options_from(""));
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        tn_binding binding = {.layouts = &bad[i], .layout_count = 1};
        assert_creation_refused(&binding, options_from(""), bad[i].name);
        tn_error error;
        unsigned id = 99;
        assert_false(tn_layout_add(m, &bad[i], &id, &error));
        assert_int_equal(error.status, TN_ERROR_INVALID);
        assert_contains(error.message, bad[i].name);
        assert_int_equal(id, 99);
    }
}
