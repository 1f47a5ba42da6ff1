/* The ways of making an object. */
#include "steady.h"

#define MEDIUM_BYTES (2 * KIB)
#define LARGE_BYTES (128 * KIB)

HEAP_TEST(plain_allocation, BOTH_NURSERIES) {
    assert_levels_off(m, (program){replace_item, ITEM_BYTES, .multiple = USUAL_MULTIPLE});
}

static void drop_item(state *s, size_t index) {
    (void)index;
    new_item(s);
}

HEAP_TEST(garbage_only, "") {
    assert_levels_off(m, (program){drop_item, ITEM_BYTES, NOTHING_ALIVE});
}

enum { LIST_LENGTH = 32 };

static void replace_list(state *s, size_t index) {
    set_entry(s, index, new_list(s->m, LIST_LENGTH));
}

HEAP_TEST(lists_of_small_objects, FIXED_NURSERY) {
    assert_levels_off(
        m, (program){replace_list, LIST_LENGTH * sizeof(node), .multiple = USUAL_MULTIPLE});
}

/* Each entry is a chain of objects whose size changes every few turnovers, so pages that served one
 * size class must come to serve another. */
static void replace_chain(state *s, size_t index) {
    size_t size = MEDIUM_BYTES >> (s->steps / (4 * s->length) % 5);
    set_entry(s, index, NULL);
    for (size_t made = 0; made < MEDIUM_BYTES; made += size) {
        node *link = new_object(s->m, NODE, size);
        link->right = get_entry(s, index);
        set_entry(s, index, link);
    }
}

/* The last survivors of each size keep its pages for a while. */
HEAP_TEST(sizes_that_drift, FIXED_NURSERY) {
    assert_levels_off(m, (program){replace_chain, MEDIUM_BYTES, .multiple = USUAL_MULTIPLE + 1});
}

static void replace_pinned(state *s, size_t index) {
    set_entry(s, index, new_object(s->m, TN_LAYOUT_BYTES | TN_PINNED, ITEM_BYTES));
}

HEAP_TEST(pinned_allocation, BOTH_NURSERIES) {
    assert_levels_off(m, (program){replace_pinned, ITEM_BYTES, .multiple = USUAL_MULTIPLE});
}

/* Each pin empties the nursery, which therefore never fills. */
static void replace_and_pin(state *s, size_t index) {
    void *pinned = tn_pin(s->m, new_object(s->m, TN_LAYOUT_BYTES, MEDIUM_BYTES));
    assert_non_null(pinned);
    set_entry(s, index, pinned);
}

HEAP_TEST(pinning_young_objects, "") {
    assert_levels_off(m, (program){replace_and_pin, MEDIUM_BYTES, .multiple = USUAL_MULTIPLE});
}

static size_t size_around(state *s, size_t average) {
    return average / 2 + random_below(&s->random, average);
}

static void replace_large(state *s, size_t index) {
    unsigned layout = index % 4 ? TN_LAYOUT_BYTES : TN_LAYOUT_SLOTS;
    set_entry(s, index, new_object(s->m, layout, size_around(s, LARGE_BYTES)));
}

HEAP_TEST(large_objects, BOTH_NURSERIES) {
    assert_levels_off(m, (program){replace_large, LARGE_BYTES, .multiple = USUAL_MULTIPLE});
}

static void resize_entry(state *s, size_t index) {
    size_t size = size_around(s, MEDIUM_BYTES);
    void *old = get_entry(s, index);
    void *resized = old ? tn_resize(s->m, old, size) : tn_alloc(s->m, TN_LAYOUT_BYTES, size);
    assert_non_null(resized);
    set_entry(s, index, resized);
}

HEAP_TEST(resizing, BOTH_NURSERIES) {
    assert_levels_off(m, (program){resize_entry, MEDIUM_BYTES, .multiple = USUAL_MULTIPLE});
}
