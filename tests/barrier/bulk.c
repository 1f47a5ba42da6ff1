/* Stores that bypass tn_write: initialising stores, bulk copies and slots outside the heap. */
#include "support.h"

static const size_t lengths[] = {2,
                                 SLOTS_PER_CARD + 1,
                                 LARGEST_SMALL_LENGTH - 1,
                                 LARGEST_SMALL_LENGTH,
                                 LARGEST_SMALL_LENGTH + 1,
                                 PAGE_BYTES / sizeof(void *) + 1};

static void assert_initialising_stores_hold(tn_mutator *m, unsigned kind, size_t length) {
    tn_handle handle = root_node(m, length);
    vector *array = new_vector(m, kind, length);
    for (size_t i = 0; i < length; i++) array->slots[i] = tn_get(handle);
    tn_set(handle, array);
    assert_verifies(m);
    for (int age = 0; age < 3; age++) {
        collect_minor(m);
        assert_node(slots_of(handle)[0], length);
        for (size_t i = 0; i < length; i++)
            assert_ptr_equal(slots_of(handle)[i], slots_of(handle)[0]);
    }
    tn_set(handle, NULL);
}

HEAP_TEST(initialising_stores_need_no_barrier_wherever_the_object_is, MOVING_MODES, STRESSED,
          "nursery_size=1K") {
    static const unsigned kinds[] = {TN_LAYOUT_SLOTS, TN_LAYOUT_SLOTS | TN_PINNED,
                                     TN_LAYOUT_SLOTS | TN_ALIGN16, TRACED, TRACED | TN_PINNED};
    for (size_t k = 0; k < COUNT_OF(kinds); k++)
        for (size_t l = 0; l < COUNT_OF(lengths); l++)
            assert_initialising_stores_hold(m, kinds[k], lengths[l]);
}

/* A collection cleans the cards under what is left of a run of free cells. */
HEAP_TEST(consecutive_pinned_objects_are_each_born_dirty, SMALL_NURSERY) {
    for (uint64_t i = 0; i < 100; i++) {
        tn_handle handle = root_node(m, i);
        node *parent = new_pinned_node(m, 0);
        void *child = tn_get(handle);
        parent->right = child;
        tn_set(handle, parent);
        collect_minor(m);
        assert_ptr_not_equal(parent->right, child);
        assert_node(parent->right, i);
    }
}

HEAP_TEST(overlapping_copies_lose_no_young_child, MOVING_MODES) {
    for (size_t l = 0; l < COUNT_OF(lengths); l++) {
        size_t last = lengths[l] - 1;
        size_t shift = (last + 1) / 2;
        tn_handle array = root_old_vector(m, last + 1);
        set_slot(m, array, last - shift, new_node(m, 1));
        tn_write_range(m, tn_get(array), slots_of(array) + shift, slots_of(array),
                       last + 1 - shift);
        set_slot(m, array, last - shift, NULL);
        collect_every_way(m);
        for (size_t i = 0; i < last; i++) assert_null(slots_of(array)[i]);
        assert_node(slots_of(array)[last], 1);

        set_slot(m, array, last, NULL);
        set_slot(m, array, shift, new_node(m, 2));
        tn_write_range(m, tn_get(array), slots_of(array), slots_of(array) + shift,
                       last + 1 - shift);
        collect_every_way(m);
        assert_node(slots_of(array)[0], 2);
    }
}

HEAP_TEST(an_overlapping_copy_moves_every_value, EVERY_MODE) {
    enum { LENGTH = 300 };
    tn_handle array = root_vector(m, LENGTH + 1);
    for (size_t i = 0; i < LENGTH; i++) set_slot(m, array, i, new_node(m, i));
    tn_write_range(m, tn_get(array), slots_of(array) + 1, slots_of(array), LENGTH);
    for (size_t i = 0; i < LENGTH; i++) assert_node(slots_of(array)[i + 1], i);
    make_old(m, array);
    tn_write_range(m, tn_get(array), slots_of(array), slots_of(array) + 1, LENGTH);
    for (size_t i = 0; i < LENGTH; i++) assert_node(slots_of(array)[i], i);
}

HEAP_TEST(a_reported_range_covers_its_first_and_last_slot_at_any_offset, SMALL_NURSERY) {
    tn_handle array = root_old_vector(m, 2 * LARGEST_SMALL_LENGTH);
    for (size_t first = 0; first <= SLOTS_PER_CARD; first++) {
        size_t count = first % 2 ? 2 : 2 * SLOTS_PER_CARD + 1;
        void **range = slots_of(array) + first;
        void *children[] = {new_node(m, 0), new_node(m, 1)};
        range[0] = children[0];
        range[count - 1] = children[1];
        tn_barrier_range(m, tn_get(array), range, count);
        collect_minor(m);
        assert_true(range[0] != children[0] && range[count - 1] != children[1]);
        assert_node(range[0], 0);
        assert_node(range[count - 1], 1);
        range[0] = range[count - 1] = NULL;
        collect_minor(m);
    }
}

HEAP_TEST(a_reported_range_covers_every_card_that_it_crosses, SMALL_NURSERY) {
    enum { LENGTH = 8 * SLOTS_PER_CARD };
    tn_handle array = root_old_vector(m, LENGTH);
    node *child = new_node(m, 1);
    for (size_t i = 0; i < LENGTH; i++) slots_of(array)[i] = child;
    tn_barrier_range(m, tn_get(array), slots_of(array), LENGTH);
    collect_minor(m);
    for (size_t i = 0; i < LENGTH; i++) assert_ptr_not_equal(slots_of(array)[i], child);
    assert_node(slots_of(array)[LENGTH - 1], 1);
}

HEAP_TEST(an_empty_range_does_nothing, SMALL_NURSERY) {
    tn_handle array = root_old_vector(m, 4);
    uint64_t before = tn_stats_get(m).cards_scanned;
    tn_barrier_range(m, tn_get(array), slots_of(array) + 4, 0);
    tn_write_range(m, tn_get(array), slots_of(array), NULL, 0);
    collect_minor(m);
    assert_int_equal(tn_stats_get(m).cards_scanned, before);
}

enum { OWNED_SLOTS = 3 };
static void *owned[OWNED_SLOTS];

static void trace_owned_slots(tn_visitor *visitor, void *object, size_t begin, size_t end,
                              void *context) {
    (void)object, (void)end, (void)context;
    if (begin == 0) tn_visit_range(visitor, owned, OWNED_SLOTS);
}

static void assert_owned_slots_hold(const char *options, size_t size, int age) {
    tn_binding binding = test_binding;
    binding.trace = trace_owned_slots;
    tn_mutator *m = open_heap_with(&binding, options_from(options));
    memset(owned, 0, sizeof owned);
    tn_handle owner = tn_root(m, new_object(m, TRACED, size));
    while (age-- > 0) collect_minor(m);
    owned[0] = new_node(m, 0);
    tn_barrier_range(m, tn_get(owner), owned, 1);
    collect_every_way(m);
    node *last = new_node(m, 2);
    tn_write_range(m, tn_get(owner), &owned[2], &last, 1);
    collect_every_way(m);
    assert_node(owned[0], 0);
    assert_node(owned[2], 2);
    assert_int_equal(count_live_objects(m), 3);
    tn_set(owner, NULL);
    assert_int_equal(count_live_objects(m), 0);
    close_heap(m);
}

TEST(slots_outside_the_heap_are_kept_for_an_owner_of_any_age_and_size) {
    static const char *const modes[] = {SMALL_NURSERY, INCREMENTAL ",verify=1", NO_NURSERY};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        for (int age = 0; age < 4; age++) {
            assert_owned_slots_hold(modes[i], 16, age);
            assert_owned_slots_hold(modes[i], 3 * PAGE_BYTES, age);
        }
    }
}
