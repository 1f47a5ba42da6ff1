/* Ten times as much of anything costs about ten times the memory and work, and no more. */
#include "support.h"

typedef struct cost {
    uint64_t memory, work;
} cost;

typedef void (*population)(tn_mutator *m, size_t count);

static cost cost_of(population populate, size_t count) {
    tn_mutator *m = open_heap(SMALL_NURSERY);
    populate(m, count);
    collect_minor(m);
    collect_full(m);
    tn_stats s = tn_stats_get(m);
    close_heap(m);
    return (cost){s.peak_heap_bytes, s.card_slots_scanned + s.root_slots_scanned + s.weak_steps +
                                         (s.survived_bytes + s.promoted_bytes) / sizeof(node)};
}

/* Memory is made resident in steps, and which side of one a run ends on depends on its timing. */
#define HUGE_PAGE_BYTES (2 * MIB)

static void assert_scales_linearly(population populate, size_t usual_count) {
    cost usual = cost_of(populate, usual_count);
    cost tenfold = cost_of(populate, 10 * usual_count);
    assert_at_most(tenfold.memory, 12 * usual.memory + 2 * HUGE_PAGE_BYTES);
    assert_in_range(tenfold.work, 4 * usual.work, 14 * usual.work);
}

#define SCALING_TEST(name, usual_count)                       \
    static void populate_##name(tn_mutator *m, size_t count); \
    TEST(name) {                                              \
        assert_scales_linearly(populate_##name, usual_count); \
    }                                                         \
    static void populate_##name(tn_mutator *m, size_t count)

SCALING_TEST(cost_is_linear_in_objects, scaled(100000, 5000)) {
    tn_handle table = root_vector(m, count);
    for (size_t i = 0; i < count; i++) set_slot(m, table, i, new_node(m, i));
}

SCALING_TEST(cost_is_linear_in_scoped_handles, scaled(50000, 5000)) {
    for (size_t i = 0; i < count; i++) root_node(m, i);
}

SCALING_TEST(cost_is_linear_in_persistent_handles, scaled(50000, 5000)) {
    for (size_t i = 0; i < count; i++) tn_persist_weak(m, tn_get(tn_persist(m, new_node(m, i))));
}

SCALING_TEST(cost_is_linear_in_weak_references_and_ephemerons, scaled(20000, 2000)) {
    for (size_t i = 0; i < count; i++) {
        tn_handle target = root_node(m, i);
        tn_handle weak = tn_root(m, tn_weak_new(m, tn_get(target)));
        tn_set(weak, tn_ephemeron_new(m, tn_get(target), tn_get(weak)));
    }
}

SCALING_TEST(cost_is_linear_in_finalizable_objects, scaled(30000, 5000)) {
    for (size_t i = 0; i < count; i++) {
        node *object = new_node(m, i);
        assert_true(tn_finalize_register(m, object));
        if (i % 2) tn_root(m, object);
    }
}

SCALING_TEST(cost_is_linear_in_fibers, scaled(1000, 200)) {
    for (size_t i = 0; i < count; i++) {
        tn_root_stack_switch(m, tn_root_stack_create(m));
        tn_root(m, new_list(m, 20));
    }
}

static void build_and_wait_for_the_rest(tn_mutator *m, void *all_built) {
    tn_handle list = tn_root(m, new_list(m, 4000));
    tn_blocking_enter(m);
    pthread_barrier_wait(all_built);
    tn_blocking_leave(m);
    assert_list(tn_get(list), 4000);
}

SCALING_TEST(cost_is_linear_in_threads, scaled(8, 3)) {
    pthread_barrier_t all_built;
    pthread_barrier_init(&all_built, NULL, (unsigned)count);
    run_mutators(m, count, build_and_wait_for_the_rest, &all_built);
    pthread_barrier_destroy(&all_built);
}
