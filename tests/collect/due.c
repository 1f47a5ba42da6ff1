/* Every way of using memory leads to the collection that it makes due. */
#include "support.h"

HEAP_TEST(requested_minor_collections_lead_to_major_ones, "", "nursery_size=1M", INCREMENTAL) {
    tn_handle recent[] = {tn_root(m, NULL), tn_root(m, NULL), tn_root(m, NULL)};
    for (size_t frame = 0; frame < 1500; frame++) {
        tn_set(recent[frame % COUNT_OF(recent)], new_object(m, TN_LAYOUT_BYTES, 30 * KIB));
        collect_minor(m);
    }
    assert_at_most(tn_stats_get(m).peak_heap_bytes, 24 * MIB);
}

static void pass_blocking_region(tn_mutator *m) {
    tn_blocking_enter(m);
    tn_blocking_leave(m);
}

static void pass_safepoint(tn_mutator *m) {
    tn_safepoint(m);
}

static void take_idle_step(tn_mutator *m) {
    tn_idle(m, 0);
}

static void allocate_one(tn_mutator *m) {
    new_node(m, GARBAGE);
}

static void (*const CALLS_THAT_MOVE[])(tn_mutator *m) = {
    pass_safepoint, pass_blocking_region, take_idle_step, allocate_one, collect_minor};

#define LIMITED_MODES "heap_limit=4M", "heap_limit=4M," INCREMENTAL, "heap_limit=4M," NO_NURSERY

HEAP_TEST(a_collection_that_a_region_put_off_runs_at_the_next_call_that_moves, LIMITED_MODES) {
    for (size_t call = 0; call < COUNT_OF(CALLS_THAT_MOVE); call++) {
        for (size_t i = 0; i < 4000; i++) {
            unsigned outer = tn_no_collect_enter(m);
            new_object(m, TN_LAYOUT_BYTES, 2 * KIB);
            tn_no_collect_leave(m, outer);
            CALLS_THAT_MOVE[call](m);
        }
    }
}

typedef struct fiber_owner {
    tn_header header;
    tn_root_stack *stack;
} fiber_owner;

/* Each owner is hundreds of times smaller than the memory that its finalizer frees. */
HEAP_TEST(memory_for_handles_brings_collections_forward, LIMITED_MODES) {
    for (size_t i = 0; i < scaled(20000, 4000); i++) {
        fiber_owner *owner = new_object(m, TN_LAYOUT_BYTES, sizeof *owner);
        owner->stack = tn_root_stack_create(m);
        assert_non_null(owner->stack);
        assert_true(tn_finalize_register(m, owner));
        while ((owner = tn_finalize_next(m))) tn_root_stack_destroy(m, owner->stack);
    }
}

HEAP_TEST(finalizers_are_not_refused_while_half_of_the_limit_is_garbage, LIMITED_MODES) {
    enum { SIZE = 32, COUNT = 3 * MIB / 2 / SIZE };
    tn_handle table = root_vector(m, COUNT);
    for (size_t i = 0; i < scaled(12, 4) * COUNT; i++) {
        set_slot(m, table, i % COUNT, new_object(m, TN_LAYOUT_BYTES, SIZE));
        if (i > 2 * COUNT) assert_true(tn_finalize_register(m, slots_of(table)[i % COUNT]));
        while (tn_finalize_next(m)) continue;
    }
}

HEAP_TEST(handles_take_the_place_of_pages_that_are_known_to_be_dead, "heap_limit=4M," NO_NURSERY) {
    tn_handle list = tn_root(m, NULL);
    fill_heap(m, list);
    tn_set(list, NULL);
    new_node(m, 1); /* collects, but leaves the dead pages in the heap */
    for (size_t i = 0; i < 2 * MIB / sizeof(void *); i++)
        assert_true(tn_handle_ok(tn_persist(m, NULL)));
}

HEAP_TEST(a_refused_handle_is_granted_after_a_safepoint, LIMITED_MODES) {
    tn_handle list = tn_root(m, NULL);
    fill_heap(m, list);
    while (tn_handle_ok(tn_persist(m, NULL))) continue;
    tn_set(list, NULL);
    tn_safepoint(m);
    assert_true(tn_handle_ok(tn_persist(m, NULL)));
}

static bool ask_for_scoped_handle(tn_mutator *m, void *object) {
    return tn_handle_ok(tn_root(m, object));
}

static bool ask_for_finalizer(tn_mutator *m, void *object) {
    return tn_finalize_register(m, object);
}

static bool ask_for_ambiguous_range(tn_mutator *m, void *object) {
    static const tn_word word;
    (void)object;
    return tn_ambiguous_add(m, &word, sizeof word, NULL) != NULL;
}

/* Each request is given an object that no earlier one had. */
static void assert_granted_after_safepoint(bool (*ask)(tn_mutator *m, void *object)) {
    enum { MOST_REQUESTS = 50000 };
    tn_mutator *m = open_heap("heap_limit=4M," NO_NURSERY);
    tn_handle objects = root_vector(m, MOST_REQUESTS + 1);
    for (size_t i = 0; i <= MOST_REQUESTS; i++) set_slot(m, objects, i, new_node(m, i));
    tn_handle list = tn_root(m, NULL);
    fill_heap(m, list);
    size_t granted = 0;
    while (ask(m, slots_of(objects)[granted])) {
        granted++;
        assert_at_most(granted, MOST_REQUESTS);
    }
    tn_set(list, NULL);
    tn_safepoint(m);
    assert_true(ask(m, slots_of(objects)[granted]));
    close_heap(m);
}

TEST(every_other_kind_of_refused_record_is_granted_after_a_safepoint) {
    assert_granted_after_safepoint(ask_for_scoped_handle);
    assert_granted_after_safepoint(ask_for_finalizer);
    assert_granted_after_safepoint(ask_for_ambiguous_range);
}
