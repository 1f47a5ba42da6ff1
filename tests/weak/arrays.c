/* Arrays of weak values. */
#include "support.h"

static const uint64_t tombstone;
#define CLEARED ((tn_word)&tombstone)

static tn_weak_array *root_weak_array(tn_mutator *m, size_t length) {
    tn_weak_array *array = tn_weak_array_new(m, length, CLEARED);
    assert_non_null(array);
    tn_root(m, array);
    return array;
}

HEAP_TEST(a_weak_array_follows_the_living_and_clears_the_dead, EVERY_MODE, IN_PLACE) {
    enum { LENGTH = 9000 };
    tn_weak_array *array = root_weak_array(m, LENGTH);
    const tn_word *values = tn_weak_array_values(array);
    tn_handle kept = root_vector(m, LENGTH);
    for (size_t i = 0; i < LENGTH; i++) {
        if (i % 3 == 0) continue;
        node *made = new_node(m, i);
        tn_weak_array_set(m, array, i, (tn_word)made);
        if (i % 3 == 1) set_slot(m, kept, i, made);
    }
    collect_every_way(m);
    for (size_t i = 0; i < LENGTH; i++) {
        assert_int_equal(values[i], i % 3 == 2 ? CLEARED : (tn_word)slots_of(kept)[i]);
        if (i % 3 == 1) assert_node((node *)values[i], i);
    }
    assert_int_equal(tn_stats_get(m).weak_cleared, LENGTH / 3);
    assert_int_equal(count_live_objects(m), LENGTH / 3 + 2);
}

HEAP_TEST(a_minor_collection_clears_a_young_value_of_a_weak_array, SMALL_NURSERY, IN_PLACE) {
    tn_weak_array *array = root_weak_array(m, 100000);
    collect_full(m);
    tn_handle later = root_node(m, 1);
    tn_weak_array_set(m, array, 99999, (tn_word)new_node(m, 2));
    tn_weak_array_set(m, array, 0, tn_get_word(later));
    collect_minor(m);
    assert_int_equal(tn_weak_array_values(array)[99999], CLEARED);
    for (int i = 0; i < 3; i++) collect_minor(m);
    assert_int_equal(tn_weak_array_values(array)[0], tn_get_word(later));
}

HEAP_TEST(a_weak_array_dies_like_any_object, EVERY_MODE, IN_PLACE) {
    for (size_t i = 0; i < 300; i++) {
        tn_scope scope = tn_scope_open(m);
        tn_weak_array *array = root_weak_array(m, 1 + i * 7);
        tn_weak_array_set(m, array, i, (tn_word)new_node(m, i));
        tn_scope_close(m, scope);
    }
    collect_every_way(m);
    assert_int_equal(count_live_objects(m), 0);
}

HEAP_TEST(a_weak_array_is_cleared_before_its_value_is_finalized, SMALL_NURSERY, IN_PLACE) {
    tn_weak_array *array = root_weak_array(m, 1);
    node *target = new_node(m, 1);
    tn_weak_array_set(m, array, 0, (tn_word)target);
    assert_true(tn_finalize_register(m, target));
    collect_minor(m);
    assert_int_equal(tn_weak_array_values(array)[0], CLEARED);
    assert_node(tn_finalize_next(m), 1);
}

HEAP_TEST(a_weak_array_that_only_a_finalizer_keeps_stays_right, SMALL_NURSERY, IN_PLACE) {
    tn_handle target = root_node(m, 1);
    tn_scope scope = tn_scope_open(m);
    tn_weak_array *array = root_weak_array(m, 2);
    tn_weak_array_set(m, array, 0, tn_get_word(target));
    tn_weak_array_set(m, array, 1, (tn_word)new_node(m, 2));
    assert_true(tn_finalize_register(m, array));
    tn_scope_close(m, scope);
    collect_every_way(m);
    assert_ptr_equal(tn_finalize_next(m), array);
    assert_int_equal(tn_weak_array_values(array)[0], tn_get_word(target));
    assert_int_equal(tn_weak_array_values(array)[1], CLEARED);
}

HEAP_TEST(a_weak_array_that_cannot_fit_is_refused, "heap_limit=4M") {
    assert_null(tn_weak_array_new(m, SIZE_MAX, 0));
    assert_null(tn_weak_array_new(m, SIZE_MAX / sizeof(tn_word), 0));
    assert_null(tn_weak_array_new(m, 4 * MIB, 0));
    assert_non_null(tn_weak_array_new(m, 0, 0));
}

MISUSE_TEST(storing_beyond_the_end_of_a_weak_array, "index") {
    tn_mutator *m = open_heap(SMALL_NURSERY);
    tn_weak_array_set(m, root_weak_array(m, 4), 4, 0);
}

MISUSE_TEST(resizing_a_weak_array, "weak") {
    tn_mutator *m = open_heap("verify=1");
    tn_resize(m, root_weak_array(m, 4), 4096);
}

MISUSE_TEST(a_heap_object_as_the_cleared_value_of_a_weak_array, "cleared") {
    tn_mutator *m = open_heap("verify=1");
    tn_weak_array_new(m, 4, (tn_word)new_node(m, 1));
}
