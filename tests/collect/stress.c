/* Stress mode and the memory checkers expose a raw pointer that is kept across an allocation. */
#include "support.h"

HEAP_TEST(stress_collects_at_every_allocation, "stress=1", "stress=1," NO_NURSERY) {
    for (uint64_t i = 1; i <= 30; i++) {
        uint64_t before = collection_count(m);
        new_object(m, TN_LAYOUT_BYTES | (i % 3 ? 0 : TN_PINNED), i % 5 ? 16 : 2 * PAGE_BYTES);
        assert_at_least(collection_count(m), before + 1);
        assert_null(tn_try_alloc(m, NODE, sizeof(node)));
    }
}

HEAP_TEST(stress_can_collect_at_every_nth_allocation, "stress=10") {
    allocate_garbage(m, 200 * sizeof(node));
    assert_int_equal(tn_stats_get(m).pauses, 20);
}

HEAP_TEST(stress_also_collects_the_old_generation, "stress=1") {
    tn_handle weak = tn_persist_weak(m, new_pinned_node(m, 1));
    allocate_garbage(m, 200 * sizeof(node));
    assert_null(tn_get(weak));
}

static const char *stale_options;
static unsigned stale_placement;

static void say_what_is_read(const volatile node *stale) {
    unsigned errors = valgrind_error_count();
    uint64_t value = stale->value;
    if (valgrind_error_count() > errors)
        puts("Valgrind reported the read");
    else
        puts(value == 42 ? "intact" : value == GARBAGE ? "reused" : "poisoned");
}

static void read_through_a_stale_pointer(void) {
    tn_mutator *m = open_heap(stale_options);
    tn_root(m, new_pinned_node(m, 1)); /* keeps the page in use */
    volatile node *stale = new_object(m, NODE | stale_placement, sizeof(node));
    stale->value = 42;
    if (stale_placement)
        collect_full(m);
    else
        tn_root(m, (void *)stale);
    for (uint64_t before = collection_count(m); collection_count(m) == before;)
        new_object(m, TN_LAYOUT_BYTES, 200);
    say_what_is_read(stale);
}

static void assert_read_is_exposed(void (*read)(void)) {
    const char *output = run_in_child(read).output;
    if (UNDER_ASAN)
        assert_contains(output, "AddressSanitizer: use-after-poison");
    else
        assert_contains(output, under_valgrind() ? "Valgrind reported" : "poisoned");
}

static void assert_stale_read_is_exposed(const char *options, unsigned placement) {
    stale_options = options;
    stale_placement = placement;
    assert_read_is_exposed(read_through_a_stale_pointer);
}

TEST(stress_exposes_a_pointer_to_a_moved_object_at_once) {
    assert_stale_read_is_exposed("stress=1", 0);
}

TEST(stress_exposes_a_pointer_to_a_dead_old_object) {
    assert_stale_read_is_exposed("stress=1", TN_PINNED);
    assert_stale_read_is_exposed("stress=1," NO_NURSERY, TN_PINNED);
}

TEST(memory_checkers_report_a_stale_pointer_without_stress) {
    if (!UNDER_ASAN && !under_valgrind()) skip();
    assert_stale_read_is_exposed(SMALL_NURSERY, 0);
    assert_stale_read_is_exposed(SMALL_NURSERY, TN_PINNED);
}

HEAP_TEST(stress_steps_through_incremental_collections, "stress=1,pause_target=1ms,verify=1",
          "stress=1,pause_target=1ms,verify=1," NO_NURSERY) {
    tn_handle weak = tn_persist_weak(m, new_pinned_node(m, 1));
    tn_handle tree = tn_root(m, new_tree(m, 4));
    allocate_garbage(m, 100 * sizeof(node));
    assert_null(tn_get(weak));
    assert_tree(tn_get(tree), 4);
}

static void root_a_stale_pointer(void) {
    tn_mutator *m = open_heap("stress=1");
    node *stale = new_node(m, 1);
    new_node(m, 2);
    collect_minor(m);
    tn_root(m, stale);
    collect_minor(m);
}

TEST(stress_names_a_stale_pointer_that_a_collection_meets) {
    if (UNDER_ASAN) skip(); /* it reports the collector's read first */
    assert_misuse(root_a_stale_pointer, "raw pointer");
}

/* The allocation asks for a cell of the same size, which must not be the one just freed. */
static void hold_an_old_object_across_one_allocation(void) {
    tn_mutator *m = open_heap(stale_options);
    root_old_node(m, 1); /* keeps the page in use */
    tn_handle root = root_old_node(m, 42);
    volatile node *stale = tn_get(root);
    tn_set(root, NULL);
    new_pinned_node(m, GARBAGE);
    say_what_is_read(stale);
}

TEST(full_stress_exposes_an_old_object_held_across_one_allocation) {
    static const char *const modes[] = {"stress_full=1", ("stress_full=1," NO_NURSERY),
                                        "stress_full=1,in_place=1",
                                        "stress_full=1,pause_target=1ms"};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        stale_options = modes[i];
        assert_read_is_exposed(hold_an_old_object_across_one_allocation);
    }
}
