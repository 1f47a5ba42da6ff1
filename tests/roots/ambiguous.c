/* Ambiguous ranges and layouts. No stack is scanned here, so what lives is exactly known. */
#include "support.h"

#define PINNED_ONLY SMALL_NURSERY ",conservative=pinned"

static tn_word words[8];

static tn_ambiguous *add_words(tn_mutator *m) {
    memset(words, 0, sizeof words);
    tn_ambiguous *range = tn_ambiguous_add(m, words, sizeof words, NULL);
    assert_non_null(range);
    return range;
}

static unsigned add_ambiguous_layout(tn_mutator *m) {
    unsigned id = 0;
    assert_true(
        tn_layout_add(m, &(tn_layout){.name = "any", .scan = TN_SCAN_AMBIGUOUS}, &id, NULL));
    return id;
}

HEAP_TEST(every_word_of_a_range_is_a_root_until_it_is_removed, NO_NURSERY, NO_NURSERY ",workers=2",
          NO_NURSERY ",pause_target=1ms") {
    tn_ambiguous *range = add_words(m);
    for (size_t i = 0; i < COUNT_OF(words); i++) words[i] = (tn_word)new_list(m, 2);
    collect_every_way(m);
    for (size_t i = 0; i < COUNT_OF(words); i++) assert_list((node *)words[i], 2);
    tn_ambiguous_remove(m, NULL);
    assert_int_equal(count_live_objects(m), 2 * COUNT_OF(words));
    tn_ambiguous_remove(m, range);
    assert_int_equal(count_live_objects(m), 0);
}

HEAP_TEST(only_whole_aligned_words_of_a_range_count, NO_NURSERY) {
    for (size_t i = 0; i < 4; i++) words[i] = (tn_word)new_node(m, i);
    assert_true(tn_ambiguous_add(m, (char *)words + 1, 4 * sizeof(tn_word) - 2, NULL));
    assert_true(tn_ambiguous_add(m, (char *)words + 2, 1, NULL));
    assert_true(tn_ambiguous_add(m, words, 0, NULL));
    assert_int_equal(count_live_objects(m), 2);
    assert_node((void *)words[1], 1);
    assert_node((void *)words[2], 2);
}

HEAP_TEST(ranges_are_removed_one_by_one_in_any_order, NO_NURSERY) {
    static tn_word cells[100];
    tn_ambiguous *ranges[COUNT_OF(cells)];
    size_t *order = shuffled_indices(COUNT_OF(cells));
    for (size_t i = 0; i < COUNT_OF(cells); i++) {
        cells[i] = (tn_word)new_node(m, i);
        ranges[i] = tn_ambiguous_add(m, &cells[i], sizeof *cells, NULL);
    }
    for (size_t left = COUNT_OF(cells); left-- > 0;) {
        assert_node((void *)cells[order[left]], order[left]);
        tn_ambiguous_remove(m, ranges[order[left]]);
        assert_int_equal(count_live_objects(m), left);
    }
    free(order);
}

HEAP_TEST(a_pointer_to_any_byte_of_an_object_keeps_that_object_alone, NO_NURSERY) {
    static const size_t sizes[] = {16, 48, 1024, TN_SMALL_MAX, 5 * PAGE_BYTES, 3 * MIB};
    add_words(m);
    for (size_t s = 0; s < COUNT_OF(sizes); s++) {
        const size_t offsets[] = {0, 1, sizes[s] / 2, sizes[s] - 1};
        for (size_t o = 0; o < COUNT_OF(offsets); o++) {
            new_object(m, TN_LAYOUT_BYTES, sizes[s]);
            words[0] = (tn_word)new_object(m, TN_LAYOUT_BYTES, sizes[s]);
            tn_handle weak = tn_persist_weak(m, (void *)words[0]);
            words[0] += offsets[o];
            new_object(m, TN_LAYOUT_BYTES, sizes[s]);
            assert_int_equal(count_live_objects(m), 1);
            assert_int_equal(tn_get_word(weak) + offsets[o], words[0]);
        }
    }
}

HEAP_TEST(words_that_point_at_free_memory_are_ignored, NO_NURSERY, NO_NURSERY ",verify=1") {
    tn_handle neighbour = root_node(m, 1);
    const tn_word dead[] = {(tn_word)new_list(m, 5), (tn_word)new_object(m, TN_LAYOUT_BYTES, 400),
                            (tn_word)new_vector(m, TN_LAYOUT_SLOTS, 10000) + PAGE_BYTES,
                            (tn_word)new_object(m, TN_LAYOUT_BYTES, 4 * MIB)};
    collect_full(m);
    add_words(m);
    memcpy(words, dead, sizeof dead);
    words[4] = tn_get_word(neighbour) + 100 * sizeof(node);
    words[5] = tn_get_word(neighbour) / PAGE_BYTES * PAGE_BYTES;
    words[6] = (tn_word)-1;
    words[7] = (tn_word)m;
    assert_int_equal(count_live_objects(m), 1);
    assert_int_equal(tn_stats_get(m).live_bytes, sizeof(node));
}

HEAP_TEST(cells_set_aside_for_allocation_are_not_objects, NO_NURSERY) {
    add_words(m);
    words[0] = (tn_word)new_node(m, 1) + sizeof(node);
    assert_int_equal(count_live_objects(m), 0);
}

HEAP_TEST(no_address_near_the_heap_confuses_the_collector, NO_NURSERY) {
    enum { COUNT = 20000, STRIDE = 52 };
    static tn_word sweep[COUNT];
    tn_handle list = tn_root(m, new_list(m, 1000));
    for (size_t size = 16; size < 100000; size *= 3) new_object(m, TN_LAYOUT_SLOTS, size);
    collect_full(m);
    for (size_t i = 0; i < COUNT; i++) sweep[i] = tn_get_word(list) + (i - COUNT / 2) * STRIDE;
    assert_true(tn_ambiguous_add(m, sweep, sizeof sweep, NULL));
    assert_int_equal(count_live_objects(m), 1000);
}

HEAP_TEST(an_ambiguous_object_keeps_what_its_words_point_into, NO_NURSERY, NO_NURSERY ",workers=2",
          NO_NURSERY ",mark_stack_limit=1") {
    unsigned layout = add_ambiguous_layout(m);
    for (size_t length = 4; length < 20000; length *= 16) {
        tn_handle holder = tn_root(m, new_vector(m, layout, length));
        char *interior = (char *)new_list(m, 2) + 9;
        slots_of(holder)[0] = interior;
        slots_of(holder)[1] = (void *)0x12345;
        slots_of(holder)[2] = (char *)tn_get(holder) + 3;
        slots_of(holder)[length - 1] = new_node(m, 5);
        collect_every_way(m);
        assert_ptr_equal(slots_of(holder)[0], interior);
        assert_list((node *)(interior - 9), 2);
        assert_node(slots_of(holder)[length - 1], 5);
        assert_int_equal(count_live_objects(m), 4);
        tn_set(holder, NULL);
    }
}

HEAP_TEST(beside_a_nursery_ambiguous_words_keep_pinned_objects_and_never_change, PINNED_ONLY) {
    add_words(m);
    tn_handle holder = tn_root(m, new_vector(m, add_ambiguous_layout(m), 2));
    tn_word young = words[0] = (tn_word)new_node(m, 0);
    slots_of(holder)[0] = (void *)young;
    words[1] = (tn_word)new_pinned_node(m, 1) + 4;
    set_slot(m, holder, 1, new_pinned_node(m, 2));
    overwrite_dead_stack();
    collect_full(m);
    collect_every_way(m);
    assert_int_equal(words[0], young);
    assert_ptr_equal(slots_of(holder)[0], young);
    assert_node((void *)(words[1] - 4), 1);
    assert_node(slots_of(holder)[1], 2);
}

TEST(an_ambiguous_layout_is_refused_where_objects_could_move_from_under_it) {
    tn_binding binding = {.layouts = &(tn_layout){.scan = TN_SCAN_AMBIGUOUS}, .layout_count = 1};
    assert_creation_refused(&binding, options_from(""), "nursery");
}

HEAP_TEST(a_range_outside_the_address_space_is_refused, NO_NURSERY) {
    assert_false(tn_ambiguous_add(m, NULL, 8, NULL));
    assert_false(tn_ambiguous_add(m, words, SIZE_MAX, NULL));
}

HEAP_TEST(a_range_is_refused_where_objects_could_move_from_under_it, SMALL_NURSERY) {
    tn_error error;
    assert_false(tn_ambiguous_add(m, words, sizeof words, &error));
    assert_int_equal(error.status, TN_ERROR_INVALID);
    assert_contains(error.message, "nursery");
}

TEST(a_range_that_finds_no_memory_is_refused) {
    ledger *accounts;
    tn_mutator *m = open_ledger_heap(NO_NURSERY, &accounts);
    accounts->exhausted = true;
    tn_error error;
    for (size_t i = 0; tn_ambiguous_add(m, words, 0, &error); i++) assert_at_most(i, 10000);
    assert_int_equal(error.status, TN_ERROR_MEMORY);
}

/* The word is in a young object that the marker ignores, and that is then promoted behind it. */
HEAP_TEST(an_ambiguous_object_promoted_during_marking_keeps_its_referent,
          INCREMENTAL ",conservative=pinned") {
    enum { COUNT = 100 };
    tn_handle holder = tn_root(m, new_vector(m, add_ambiguous_layout(m), COUNT));
    for (size_t i = 0; i < COUNT; i++) set_slot(m, holder, i, &new_pinned_node(m, i)->value);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    finish_increments(m);
    assert_int_equal(count_objects(m), COUNT + 1);
}

/* A store into a live object dirties the card that it shares with a dead one. */
HEAP_TEST(a_dead_ambiguous_object_on_a_dirty_card_keeps_nothing, "pause_target=1ms," NO_NURSERY) {
    unsigned id = add_ambiguous_layout(m);
    tn_root(m, new_list(m, 2000));
    tn_handle target = tn_persist_weak(m, new_node(m, 1));
    tn_handle live = tn_root(m, new_vector(m, id, 1));
    new_vector(m, id, 1)->slots[0] = tn_get(target);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    set_slot(m, live, 0, tn_get(live));
    collect_minor(m);
    finish_increments(m);
    assert_null(tn_get(target));
}
