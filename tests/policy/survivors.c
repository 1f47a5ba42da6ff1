/* Programs whose survivors or work are not what they seem to a minor collection. */
#include "support.h"

/* Such a table keeps its cleared cells until it is full, so the more of them a nursery holds, the
 * more survive. Returns the number of entries that are left. */
static size_t prune_and_regrow(tn_mutator *m, tn_handle table, size_t count, size_t *capacity) {
    size_t left = 0;
    for (size_t i = 0; i < count; i++)
        if (tn_weak_get(slots_of(table)[i])) set_slot(m, table, left++, slots_of(table)[i]);
    *capacity = 2 * left + 1000;
    vector *grown = new_vector(m, TN_LAYOUT_SLOTS, *capacity);
    tn_write_range(m, grown, grown->slots, slots_of(table), left);
    tn_set(table, grown);
    return left;
}

HEAP_TEST(cleared_weak_references_do_not_make_the_heap_grow, "") {
    size_t count = 0, capacity = 1000;
    tn_handle table = root_vector(m, capacity);
    for (size_t i = scaled(3000000, 300000); i > 0; i--) {
        if (count == capacity) count = prune_and_regrow(m, table, count, &capacity);
        tn_weak *entry = tn_weak_new(m, new_node(m, GARBAGE));
        assert_non_null(entry);
        set_slot(m, table, count++, entry);
    }
    assert_at_most(tn_stats_get(m).peak_heap_bytes, 16 * MIB);
}

HEAP_TEST(objects_that_await_finalizers_do_not_make_the_heap_grow, "") {
    enum { SIZE = 1024, POOL = 4096 };
    if (light_run()) skip(); /* where marking is slowed more than copying, growth does pay */
    tn_handle pool = root_vector(m, POOL);
    uint64_t random = RANDOM_SEED;
    for (size_t i = 400 * MIB / SIZE; i > 0; i--) {
        while (tn_finalize_next(m)) continue;
        void *object = new_object(m, TN_LAYOUT_BYTES, SIZE);
        assert_true(tn_finalize_register(m, object));
        set_slot(m, pool, random_below(&random, POOL), object);
    }
    assert_at_most(tn_stats_get(m).peak_heap_bytes, 14 * POOL * SIZE);
}

/* A dead cell in the old generation keeps the next one alive, which is promoted and dies in its
 * turn. Only a major collection can break that chain, and only if the whole queue is young then. */
static void expect_queue_to_recover(tn_mutator *m, size_t queue_bytes) {
    tn_handle head = root_old_node(m, 0), tail = tn_root(m, tn_get(head));
    size_t messages = scaled(160, 48) * MIB / sizeof(node);
    tn_stats midway = {0};
    for (size_t i = 1; i <= messages; i++) {
        set_right(m, tail, new_node(m, i));
        tn_set(tail, node_of(tail)->right);
        if (i >= queue_bytes / sizeof(node)) tn_set(head, node_of(head)->right);
        if (i == messages / 2) midway = tn_stats_get(m);
    }
    /* With the chain unbroken, all that is allocated reaches the old generation. */
    tn_stats end = tn_stats_get(m);
    assert_at_most(end.major_collections - midway.major_collections, 2);
    assert_at_most(end.old_bytes, midway.old_bytes + MIB);
    assert_at_most(end.promoted_bytes, midway.promoted_bytes + MIB);
}

HEAP_TEST(a_queue_recovers_from_the_promotion_of_its_head, "") {
    expect_queue_to_recover(m, 4 * KIB);
    tn_root(m, new_list(m, scaled(16, 4) * MIB / sizeof(node)));
    expect_queue_to_recover(m, 4 * KIB);
}

HEAP_TEST(a_long_queue_recovers_in_a_nursery_that_holds_it, "nursery_size=4M") {
    if (light_run()) skip(); /* it would end after too few major collections */
    expect_queue_to_recover(m, MIB);
}

enum { OUTSIDE_SLOTS = 1 << 20 };
static void *outside_slots[OUTSIDE_SLOTS];

static void trace_outside_slots(tn_visitor *visitor, void *object, size_t begin, size_t end,
                                void *context) {
    (void)object, (void)end, (void)context;
    if (begin == 0) tn_visit_range(visitor, outside_slots, OUTSIDE_SLOTS);
}

TEST(a_nursery_grows_to_scan_slots_outside_the_heap_less_often) {
    tn_binding binding = test_binding;
    binding.trace = trace_outside_slots;
    tn_mutator *m = open_heap_with(&binding, options_from(""));
    tn_handle owner = tn_root(m, new_vector(m, TRACED, 1));
    make_old(m, owner);
    for (size_t i = 0; tn_stats_get(m).nursery_size < 2 * MIB; i++) {
        assert_at_most(tn_stats_get(m).minor_collections, 200);
        outside_slots[i] = new_node(m, i);
        tn_barrier_range(m, tn_get(owner), &outside_slots[i], 1);
        for (int k = 0; k < 16; k++) new_object(m, TN_LAYOUT_BYTES, 4000);
    }
    assert_node(outside_slots[0], 0);
}
