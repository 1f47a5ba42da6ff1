/* How an adaptive nursery follows the program. */
#include "support.h"

static node *push_node(tn_mutator *m, tn_handle list, uint64_t value) {
    node *added = new_node(m, value);
    added->right = tn_get(list);
    tn_set(list, added);
    return added;
}

/* Keeps everything until objects are born old, and returns the list's length. */
static size_t grow_until_pretenured(tn_mutator *m, tn_handle list) {
    size_t length = 0;
    while (is_young(m, push_node(m, list, length))) assert_at_most(++length, 10 * MIB);
    return length + 1;
}

/* The limit keeps the largest nursery small. */
#define QUICKLY_FULL "heap_limit=24M"

HEAP_TEST(objects_are_born_old_while_nearly_all_survive_and_young_again_afterwards, QUICKLY_FULL) {
    tn_handle list = tn_root(m, NULL);
    size_t length = grow_until_pretenured(m, list);
    size_t born_old = 0;
    while (!is_young(m, new_node(m, GARBAGE))) assert_at_most(++born_old, 24 * MIB / sizeof(node));
    assert_at_least(born_old, 1000);
    allocate_garbage(m, 8 * MIB);
    assert_true(is_young(m, new_node(m, GARBAGE)));
    collect_every_way(m);
    assert_filled_list(tn_get(list), length);
}

HEAP_TEST(objects_that_are_born_old_for_survival_need_no_barrier_once_marking_starts,
          QUICKLY_FULL) {
    tn_handle list = tn_root(m, NULL);
    size_t length = grow_until_pretenured(m, list);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    node *holder = new_pinned_node(m, 0);
    holder->right = tn_get(list);
    tn_set(list, holder);
    finish_increments(m);
    collect_every_way(m);
    assert_filled_list(node_of(list)->right, length);
}

HEAP_TEST(survivors_never_take_more_than_about_half_of_the_nursery, "nursery_size=1M") {
    tn_handle list = tn_root(m, new_list(m, 900 * KIB / sizeof(node)));
    collect_minor(m);
    assert_in_range(tn_stats_get(m).promoted_bytes, 350 * KIB, 450 * KIB);
    assert_list(tn_get(list), 900 * KIB / sizeof(node));
}

HEAP_TEST(a_nursery_grows_while_that_saves_copying_and_shrinks_again, "") {
    tn_handle list = tn_root(m, NULL);
    uint64_t random = RANDOM_SEED;
    size_t length = 0;
    for (size_t lists = 0; tn_stats_get(m).nursery_size < 2 * MIB; lists++) {
        assert_at_most(lists, 10000);
        tn_set(list, NULL);
        length = random_below(&random, 800 * KIB / sizeof(node));
        tn_set(list, new_list(m, length));
    }
    for (size_t rounds = 0; tn_stats_get(m).nursery_size > MIB; rounds++) {
        assert_at_most(rounds, 10000);
        for (int i = 0; i < 100; i++) new_object(m, TN_LAYOUT_BYTES, 8000);
    }
    assert_list(tn_get(list), length);
}
