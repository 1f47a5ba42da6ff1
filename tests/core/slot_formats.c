/* Tagged and boxed values: tags survive moves, and immediates are never followed. */
#include "support.h"

typedef struct encoding {
    tn_slot_format format;
    tn_word reference_bits[2]; /* an address with these bits set is a reference */
    tn_word immediate_bits;    /* and with these it only looks like one */
} encoding;

static node static_node = {.value = 77};

enum { FIRST, SECOND, IMMEDIATE, STATIC, NIL, VALUE_COUNT };

static void make_values(tn_mutator *m, const encoding *e, tn_word *values) {
    tn_no_collect_enter(m);
    values[FIRST] = (tn_word)new_node(m, FIRST) | e->reference_bits[0];
    values[SECOND] = (tn_word)new_node(m, SECOND) | e->reference_bits[1];
    values[IMMEDIATE] = (tn_word)new_node(m, IMMEDIATE) | e->immediate_bits;
    values[STATIC] = (tn_word)&static_node | e->reference_bits[0];
    values[NIL] = e->reference_bits[1];
    tn_no_collect_leave(m, 0);
}

static void assert_value(const encoding *e, size_t which, tn_word now, tn_word before) {
    if (which > SECOND) {
        assert_int_equal(now, before);
        return;
    }
    tn_word address = now ^ e->reference_bits[which];
    assert_int_equal(address % 8, 0);
    assert_node((void *)address, which);
}

static void assert_slots_keep_values(tn_mutator *m, const encoding *e, unsigned kind) {
    tn_word box = e->reference_bits[0];
    tn_handle holder = tn_root_word(m, (tn_word)new_vector(m, kind, VALUE_COUNT) | box);
    if (kind & TN_PINNED) collect_minor(m);
    tn_word values[VALUE_COUNT];
    make_values(m, e, values);
    vector *array = (vector *)(tn_get_word(holder) ^ box);
    for (size_t i = 0; i < VALUE_COUNT; i++) tn_write_word(m, array, &array->slots[i], values[i]);
    collect_every_way(m);
    array = (vector *)(tn_get_word(holder) ^ box);
    for (size_t i = 0; i < VALUE_COUNT; i++)
        assert_value(e, i, (tn_word)array->slots[i], values[i]);
    assert_int_equal(count_live_objects(m), 3);
    tn_set_word(holder, 0);
}

static void assert_roots_and_weak_slots_keep_values(tn_mutator *m, const encoding *e) {
    tn_word box = e->reference_bits[0];
    tn_word values[VALUE_COUNT];
    tn_handle strong[VALUE_COUNT], weak[VALUE_COUNT], pairs[VALUE_COUNT];
    make_values(m, e, values);
    for (size_t i = 0; i < VALUE_COUNT; i++) {
        strong[i] = tn_root_word(m, values[i]);
        weak[i] = tn_persist_weak(m, tn_get(strong[i]));
    }
    for (size_t i = 0; i < VALUE_COUNT; i++) {
        void *value = tn_get(strong[i]);
        pairs[i] = tn_root_word(m, (tn_word)tn_ephemeron_new(m, value, value) | box);
    }
    for (bool rooted = true;; rooted = false) {
        collect_every_way(m);
        for (size_t i = 0; i < VALUE_COUNT; i++) {
            const tn_ephemeron *pair = (void *)(tn_get_word(pairs[i]) ^ box);
            tn_word expected = rooted ? tn_get_word(strong[i]) : i > SECOND ? values[i] : 0;
            if (rooted) assert_value(e, i, expected, values[i]);
            assert_int_equal(tn_get_word(weak[i]), expected);
            assert_int_equal((tn_word)tn_ephemeron_key(pair), expected);
            assert_int_equal((tn_word)tn_ephemeron_value(pair), expected);
            tn_set_word(strong[i], 0);
        }
        if (!rooted) return;
    }
}

static void assert_encoding_works(encoding e) {
    static const char *const modes[] = {EVERY_MODE};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_binding binding = test_binding;
        binding.slots = e.format;
        tn_mutator *m = open_heap_with(&binding, options_from(modes[i]));
        assert_slots_keep_values(m, &e, TN_LAYOUT_SLOTS);
        assert_slots_keep_values(m, &e, TN_LAYOUT_SLOTS | TN_PINNED);
        assert_slots_keep_values(m, &e, TRACED | TN_PINNED);
        assert_roots_and_weak_slots_keep_values(m, &e);
        close_heap(m);
    }
}

TEST(a_low_bit_can_mark_immediates) {
    assert_encoding_works((encoding){{.box_mask = 1}, {0, 0}, 1});
}

TEST(a_low_bit_can_mark_references) {
    assert_encoding_works((encoding){{.box_mask = 1, .box_bits = 1}, {1, 1}, 0});
}

TEST(any_subset_of_the_low_tags_can_be_references) {
    assert_encoding_works(
        (encoding){{.tag_bits = 3, .reference_tags = 1 << 1 | 1 << 7}, {1, 7}, 0});
    assert_encoding_works(
        (encoding){{.tag_bits = 3, .reference_tags = 1 << 0 | 1 << 5}, {5, 0}, 4});
    assert_encoding_works((encoding){{1, 1, 1, 2, 1 << 0 | 1 << 3}, {1, 7}, 3});
}

#if UINTPTR_MAX > UINT32_MAX
#define TOP(bits) ((tn_word)(bits) << 48)

TEST(references_can_be_boxed_in_nans) {
    assert_encoding_works(
        (encoding){{TOP(0xffff), TOP(0xfffc), 0, 0, 0}, {TOP(0xfffc), TOP(0xfffc)}, 0});
    assert_encoding_works((encoding){{TOP(0xfff8), TOP(0xfff8), 48, 3, 1 << 2 | 1 << 7},
                                     {TOP(0xfffa), TOP(0xffff)},
                                     TOP(0xfff9)});
}

TEST(doubles_can_be_offset_so_that_references_are_plain) {
    assert_encoding_works((encoding){{.box_mask = TOP(0xffff) | 2}, {0, 0}, TOP(0x4009)});
}

TEST(the_highest_of_five_tag_bits_counts) {
    assert_encoding_works(
        (encoding){{0, 0, 59, 5, 1U << 31 | 1U << 16}, {TOP(0xf800), TOP(0x8000)}, TOP(0x7800)});
}
#endif

HEAP_TEST(plain_slots_may_point_outside_the_heap, EVERY_MODE, STRESSED) {
    node on_stack = {.value = 1};
    char *allocated = malloc(1);
    const void *outside[] = {&static_node, &on_stack, allocated, (void *)8, (void *)(tn_word)-8};
    tn_handle array = root_vector(m, COUNT_OF(outside));
    for (size_t i = 0; i < COUNT_OF(outside); i++) set_slot(m, array, i, outside[i]);
    collect_every_way(m);
    assert_memory_equal(slots_of(array), outside, sizeof outside);
    assert_int_equal(static_node.header.bits | on_stack.header.bits, 0);
    tn_set(array, NULL);
    free(allocated);
}

TEST(bad_slot_formats_are_refused) {
    static const tn_slot_format bad[] = {
        {.box_mask = 8},
        {.box_mask = 1, .box_bits = 2},
        {.tag_bits = 4, .reference_tags = 1},
        {.tag_shift = 56, .tag_bits = 6, .reference_tags = 1},
        {.tag_shift = 62, .tag_bits = 3, .reference_tags = 1},
        {.tag_shift = 200, .tag_bits = 1, .reference_tags = 1},
        {.tag_shift = UINT32_MAX, .tag_bits = 2, .reference_tags = 1},
        {.tag_bits = 2},
    };
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_creation_refused(&(tn_binding){.slots = bad[i]}, options_from(""), "slot");
}
