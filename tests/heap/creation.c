/* Creating and destroying heaps, also from programs built against other versions of the headers. */
#include "support.h"

TEST(a_heap_needs_neither_a_binding_nor_options) {
    tn_heap *heap = tn_heap_create(NULL, NULL, NULL);
    assert_non_null(heap);
    tn_mutator *m = tn_attach(heap, NULL);
    tn_handle array = root_vector(m, 1);
    set_slot(m, array, 0, new_object(m, TN_LAYOUT_BYTES, 100));
    assert_int_equal(count_live_objects(m), 2);
    tn_heap_destroy(heap);
    tn_heap_destroy(NULL);
}

TEST(the_binding_and_its_layouts_are_copied) {
    tn_layout layout = test_binding.layouts[NODE];
    tn_binding binding = {.layouts = &layout, .layout_count = 1};
    tn_mutator *m = open_heap_with(&binding, options_from(SMALL_NURSERY));
    memset(&layout, 0xff, sizeof layout);
    memset(&binding, 0xff, sizeof binding);
    tn_handle list = tn_root(m, new_list(m, 10));
    collect_every_way(m);
    assert_list(tn_get(list), 10);
}

TEST(heaps_are_independent) {
    static const char *const modes[] = {EVERY_MODE, "", STRESSED};
    enum { COUNT = COUNT_OF(modes) };
    tn_mutator *mutators[COUNT];
    tn_handle lists[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        mutators[i] = open_heap(modes[i]);
        lists[i] = tn_root(mutators[i], new_list(mutators[i], 10 + i));
    }
    for (size_t i = 0; i < COUNT; i++) {
        tn_mutator *last = mutators[COUNT - 1];
        uint64_t elsewhere = collection_count(last);
        collect_every_way(mutators[i]);
        assert_int_equal(count_live_objects(mutators[i]), 10 + i);
        if (i < COUNT - 1) assert_int_equal(collection_count(last), elsewhere);
        for (size_t j = i; j < COUNT; j++) assert_list(tn_get(lists[j]), 10 + j);
        close_heap(mutators[i]);
    }
}

static void use_every_kind_of_memory(tn_mutator *m) {
    unsigned id = 0;
    assert_true(tn_layout_add(m, &test_binding.layouts[NODE], &id, NULL));
    tn_root_stack_create(m);
    tn_root_stack_switch(m, tn_root_stack_create(m));
    for (size_t i = 0; i < 600; i++) {
        tn_handle handle = tn_root(m, new_tree(m, 2));
        assert_true(tn_finalize_register(m, tn_get(handle)));
        (i % 2 ? tn_persist : tn_persist_weak)(m, tn_ephemeron_new(m, tn_get(handle), NULL));
        if (i % 3 == 0) tn_set(handle, new_vector(m, TN_LAYOUT_SLOTS, i == 300 ? MIB / 4 : i * 4));
    }
    collect_full(m);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
}

TEST(destroying_a_heap_frees_everything_even_while_it_marks) {
    static const char *const modes[] = {EVERY_MODE, "", "conservative=all"};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        ledger *accounts;
        tn_mutator *m = open_ledger_heap(modes[i], &accounts);
        tn_ambiguous_add(m, modes, sizeof modes, NULL);
        use_every_kind_of_memory(m);
        assert_int_equal(tn_stats_get(m).heap_bytes, accounts->bytes);
        assert_int_equal(tn_stats_get(m).peak_heap_bytes, accounts->peak_bytes);
        close_heap(m);
        assert_int_equal(accounts->blocks, 0);
        assert_int_equal(accounts->bytes, 0);
    }
}

TEST(an_allocator_needs_no_discard) {
    ledger accounts;
    tn_options options = options_from(SMALL_NURSERY);
    options.allocator = ledger_allocator(&accounts);
    options.allocator.discard = NULL;
    tn_mutator *m = open_heap_with(&test_binding, options);
    use_every_kind_of_memory(m);
    collect_every_way(m);
    close_heap(m);
    assert_int_equal(accounts.bytes, 0);
}

TEST(creating_and_attaching_without_memory_fail_with_that_cause) {
    ledger accounts;
    tn_options options = {.allocator = ledger_allocator(&accounts)};
    tn_heap *heap = tn_heap_create(NULL, &options, NULL);
    accounts.exhausted = true;
    tn_error creating, attaching;
    assert_null(tn_heap_create(NULL, &options, &creating));
    assert_int_equal(creating.status, TN_ERROR_MEMORY);
    assert_null(tn_attach(heap, &attaching));
    assert_int_equal(attaching.status, TN_ERROR_MEMORY);
    tn_heap_destroy(heap);
    assert_int_equal(accounts.bytes, 0);
}

HEAP_TEST(a_thread_attaches_to_a_heap_only_once, "") {
    tn_error error;
    assert_null(tn_attach(heap_of(m), &error));
    assert_int_equal(error.status, TN_ERROR_INVALID);
    assert_contains(error.message, "attached");
}

TEST(bad_bindings_are_refused) {
    assert_creation_refused(&(tn_binding){.layout_count = 1}, options_from(""), "layout");
    tn_layout *many = calloc(TN_LAYOUT_LIMIT + 1, sizeof *many);
    tn_binding binding = {.layouts = many, .layout_count = TN_LAYOUT_LIMIT + 1};
    assert_creation_refused(&binding, options_from(""), "4092");
    binding.layout_count--;
    open_heap_with(&binding, options_from(""));
    free(many);
}

static const tn_impl_caller this_version = {TN_IMPL_ABI, 0, sizeof(tn_binding), sizeof(tn_layout),
                                            sizeof(tn_options)};

TEST(headers_with_other_inline_code_are_refused) {
    for (unsigned shift = 0; shift <= 16; shift += 8) {
        tn_impl_caller caller = this_version;
        caller.abi += 1U << shift;
        tn_error error;
        assert_null(tn_impl_heap_create(&caller, NULL, NULL, &error));
        assert_int_equal(error.status, TN_ERROR_INVALID);
        assert_contains(error.message, "header");
    }
}

static void assert_heap_keeps_a_list(tn_heap *heap, unsigned layout) {
    assert_non_null(heap);
    tn_mutator *m = tn_attach(heap, NULL);
    tn_handle head = tn_root(m, new_object(m, layout, sizeof(node)));
    set_right(m, head, new_list(m, 5));
    assert_int_equal(count_live_objects(m), 6);
    assert_int_equal(tn_stats_get(m).nursery_size, 64 * KIB);
    tn_heap_destroy(heap);
}

/* What follows a shorter struct is junk, which the library must not read. */
TEST(structs_of_an_older_version_get_defaults_for_the_fields_they_lack) {
    tn_impl_caller caller = {TN_IMPL_ABI, 0, offsetof(tn_binding, trace),
                             offsetof(tn_layout, run_offset), offsetof(tn_options, allocator)};
    _Alignas(tn_layout) unsigned char layouts[3 * sizeof(tn_layout)];
    memset(layouts, 0xff, sizeof layouts);
    for (size_t i = 0; i < 2; i++)
        memcpy(layouts + i * caller.layout_size, &test_binding.layouts[NODE], caller.layout_size);
    tn_binding binding = {.layouts = (tn_layout *)layouts, .layout_count = 2};
    tn_options options = options_from(SMALL_NURSERY);
    memset((char *)&binding + caller.binding_size, 0xff, sizeof binding - caller.binding_size);
    memset((char *)&options + caller.options_size, 0xff, sizeof options - caller.options_size);
    assert_heap_keeps_a_list(tn_impl_heap_create(&caller, &binding, &options, NULL), 1);

    assert_true(tn_impl_options_parse(&options, caller.options_size, "workers=2", NULL));
    assert_int_equal(options.workers, 2);
    assert_int_equal(options.buffer_size, SIZE_MAX);
}

TEST(structs_of_a_newer_version_are_accepted_unless_a_new_field_is_set) {
    struct {
        tn_layout known;
        uint64_t added;
    } layouts[] = {{test_binding.layouts[NODE], 0}, {test_binding.layouts[NODE], 0}};
    struct {
        tn_binding known;
        uint64_t added;
    } binding = {{.layouts = &layouts[0].known, .layout_count = 2}, 0};
    struct {
        tn_options known;
        uint64_t added;
    } options = {options_from(SMALL_NURSERY), 0};
    tn_impl_caller caller = {TN_IMPL_ABI, 0, sizeof binding, sizeof *layouts, sizeof options};
    assert_heap_keeps_a_list(tn_impl_heap_create(&caller, &binding.known, &options.known, NULL), 1);

    uint64_t *added[] = {&layouts[1].added, &binding.added, &options.added};
    for (size_t i = 0; i < COUNT_OF(added); i++) {
        tn_error error;
        *added[i] = 1;
        assert_null(tn_impl_heap_create(&caller, &binding.known, &options.known, &error));
        assert_int_equal(error.status, TN_ERROR_INVALID);
        *added[i] = 0;
    }
}

HEAP_TEST(statistics_fill_exactly_the_size_that_the_caller_has, SMALL_NURSERY) {
    collect_minor(m);
    tn_stats stats[2];
    memset(stats, 0xff, sizeof stats);
    tn_impl_stats_get(m, stats, offsetof(tn_stats, allocated_bytes));
    assert_int_equal(stats[0].minor_collections, 1);
    assert_int_equal(stats[0].allocated_bytes, UINT64_MAX);
    tn_impl_stats_get(m, stats, sizeof(tn_stats) + 8);
    assert_int_equal(stats[1].minor_collections, 0);
    assert_int_equal(stats[1].major_collections, UINT64_MAX);
}

TEST(a_table_of_layouts_with_no_count_is_refused) {
    assert_creation_refused(&(tn_binding){.layouts = test_binding.layouts}, options_from(""),
                            "layout_count");
}

TEST(a_limit_too_small_for_the_heap_itself_is_named) {
    assert_creation_refused(NULL, options_from("heap_limit=4"), "heap_limit");
}

/* The fields from overhead_percent on came after version 0.1.0. */
static tn_heap *create_with_first_headers(const char *first, const char *then, tn_error *error) {
    const tn_impl_caller caller = {TN_IMPL_ABI, 0, sizeof(tn_binding), sizeof(tn_layout),
                                   offsetof(tn_options, overhead_percent)};
    tn_options options = {0};
    assert_true(tn_impl_options_parse(&options, caller.options_size, first, error));
    assert_true(tn_impl_options_parse(&options, caller.options_size, then, error));
    assert_false(options.overhead_percent || options.concurrent);
    return tn_impl_heap_create(&caller, NULL, &options, error);
}

TEST(a_program_built_with_the_first_headers_takes_later_options_as_text) {
    tn_error error;
    assert_null(create_with_first_headers("concurrent=1", "workers=2,conservative=all", &error));
    assert_contains(error.message, "cannot be concurrent");
    assert_null(create_with_first_headers("overhead_limit=300%", "concurrent=1", &error));
    assert_contains(error.message, "overhead_limit");
    assert_null(create_with_first_headers("workers=65,concurrent=1", "", &error));
    assert_contains(error.message, "workers");
    tn_heap *heap = create_with_first_headers("workers=auto,concurrent,overhead_limit=95%",
                                              "concurrent=0,conservative=all", &error);
    assert_non_null(heap);
    tn_heap_destroy(heap);
}

TEST(a_heap_that_never_collects_cannot_be_concurrent) {
    assert_creation_refused(NULL, options_from("never_collect,concurrent"), "concurrent");
}
