/* Running out of memory, and carrying on. */
#include "support.h"

#include <ucontext.h>

#define LIMIT (2 * MIB)
#define LIMITED_MODES                                                              \
    "heap_limit=2M", "heap_limit=2M," SMALL_NURSERY, "heap_limit=2M," INCREMENTAL, \
        "heap_limit=2M," PARALLEL, "heap_limit=2M," NO_NURSERY

HEAP_TEST(a_list_grows_to_the_limit_and_the_program_goes_on, LIMITED_MODES) {
    tn_handle list = tn_root(m, NULL);
    for (int round = 0; round < 2; round++) {
        size_t length = fill_heap(m, list);
        assert_in_range(length * sizeof(node), LIMIT / 10 * 6, LIMIT);
        assert_null(tn_alloc(m, TN_LAYOUT_BYTES, 256 * KIB));
        assert_verifies(m);
        assert_filled_list(tn_get(list), length);
        tn_set(list, NULL);
        allocate_garbage(m, LIMIT / 2);
        new_object(m, TN_LAYOUT_BYTES, LIMIT / 2);
    }
    assert_at_most(tn_stats_get(m).peak_heap_bytes, LIMIT);
}

HEAP_TEST(garbage_never_causes_a_failure, LIMITED_MODES) {
    tn_handle kept = tn_root(m, new_list(m, LIMIT / 4 / sizeof(node)));
    tn_handle recent = tn_root(m, NULL);
    for (size_t i = 0; i < scaled(200, 40); i++) {
        tn_set(recent, NULL);
        tn_set(recent, i % 2 ? new_list(m, 4000) : new_object(m, TN_LAYOUT_BYTES, i * 1500));
    }
    assert_list(tn_get(kept), LIMIT / 4 / sizeof(node));
}

HEAP_TEST(a_failed_resize_or_pin_leaves_the_object_intact, "heap_limit=2M," SMALL_NURSERY) {
    tn_handle list = tn_root(m, NULL);
    size_t length = fill_heap(m, list);
    assert_null(tn_resize(m, tn_get(list), 256 * KIB));
    assert_true(is_young(m, tn_get(list)));
    assert_null(tn_pin(m, tn_get(list)));
    assert_filled_list(tn_get(list), length);
    set_right(m, list, NULL);
    assert_node(tn_pin(m, tn_get(list)), length - 1);
}

static struct {
    tn_handle cache;
    size_t calls, size;
    uint64_t majors;
} hook;

static bool drop_cache(tn_mutator *m, size_t size, void *context) {
    assert_ptr_equal(context, &hook);
    assert_at_least(tn_stats_get(m).major_collections, hook.majors + 1);
    hook.calls++;
    hook.size = size;
    assert_null(tn_alloc(m, TN_LAYOUT_BYTES, size));
    bool had_cache = tn_get(hook.cache) != NULL;
    tn_set(hook.cache, NULL);
    return had_cache;
}

static tn_mutator *open_heap_with_cache(const char *text) {
    tn_options options = options_from(text);
    options.on_out_of_memory = drop_cache;
    options.context = &hook;
    tn_mutator *m = open_heap_with(&test_binding, options);
    hook.cache = tn_root(m, new_object(m, TN_LAYOUT_BYTES, MIB + 8));
    hook.calls = 0;
    hook.majors = tn_stats_get(m).major_collections;
    return m;
}

TEST(the_hook_may_free_memory_and_ask_for_another_try) {
    static const char *const modes[] = {LIMITED_MODES};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_mutator *m = open_heap_with_cache(modes[i]);
        tn_root(m, new_object(m, TN_LAYOUT_BYTES, MIB));
        assert_int_equal(hook.calls, 1);
        assert_int_equal(hook.size, MIB);
        assert_null(tn_alloc(m, TN_LAYOUT_BYTES, MIB));
        assert_int_equal(hook.calls, 2);
        close_heap(m);
    }
}

TEST(the_hook_is_not_called_while_a_collection_can_help_or_nothing_can) {
    tn_mutator *m = open_heap_with_cache("heap_limit=2M," SMALL_NURSERY);
    for (int i = 0; i < 20; i++) new_object(m, TN_LAYOUT_BYTES, 300 * KIB);
    assert_null(tn_alloc(m, TN_LAYOUT_BYTES, LIMIT + 1));
    assert_int_equal(hook.calls, 0);
}

TEST(the_object_being_resized_survives_the_hook) {
    tn_mutator *m = open_heap_with_cache("heap_limit=2M," SMALL_NURSERY);
    node *resized = tn_resize(m, new_list(m, 3), MIB);
    assert_int_equal(hook.calls, 1);
    assert_list(resized, 3);
}

HEAP_TEST(a_heap_that_never_collects_keeps_unrooted_objects, "never_collect=1,heap_limit=2M") {
    node *unrooted = new_list(m, 100);
    fill_heap(m, tn_root(m, NULL));
    collect_full(m);
    assert_int_equal(collection_count(m), 0);
    assert_list(unrooted, 100);
}

/* The nursery ends up full of nodes that cannot be promoted, beside cells too small for them. */
HEAP_TEST(free_cells_are_used_without_a_collection_for_each, "heap_limit=2M," SMALL_NURSERY,
          "heap_limit=2M," INCREMENTAL) {
    enum { COUNT = 2000, SIZE = 16 };
    tn_handle all = root_vector(m, COUNT);
    for (size_t i = 0; i < COUNT; i++)
        set_slot(m, all, i, new_object(m, TN_LAYOUT_BYTES | TN_PINNED, SIZE));
    for (size_t i = 0; i < COUNT; i += 2) set_slot(m, all, i, NULL);
    fill_heap(m, tn_root(m, NULL));
    uint64_t before = collection_count(m);
    for (size_t i = 0; i < COUNT; i += 2) set_slot(m, all, i, new_object(m, TN_LAYOUT_BYTES, SIZE));
    assert_at_most(collection_count(m) - before, 10);
}

HEAP_TEST(pages_that_went_back_to_the_os_do_not_count_against_the_limit, "heap_limit=32M") {
    enum { COUNT = 9000, KEPT_ONE_IN = 200 };
    tn_handle table = root_vector(m, COUNT);
    size_t made = 0;
    for (void *object; (object = tn_alloc(m, TN_LAYOUT_BYTES | TN_PINNED, 4000));)
        set_slot(m, table, made++, object);
    for (size_t i = 0; i < made; i++)
        if (i % KEPT_ONE_IN) set_slot(m, table, i, NULL);
    tn_root(m, new_object(m, TN_LAYOUT_BYTES, 16 * MIB));

    /* The holes between the survivors are charged again as they are reused. */
    size_t refilled = 0;
    while (tn_get(tn_root(m, tn_alloc(m, TN_LAYOUT_BYTES | TN_PINNED, 4000)))) refilled++;
    assert_in_range(refilled, 10 * MIB / 4000, 16 * MIB / 4000);
    assert_at_most(tn_stats_get(m).peak_heap_bytes, 32 * MIB);
}

static jmp_buf handler;

static bool raise_error(tn_mutator *m, size_t size, void *calls) {
    ++*(size_t *)calls;
    assert_null(tn_alloc(m, TN_LAYOUT_BYTES, size));
    longjmp(handler, 1);
}

/* The padding is never written, so what an earlier call left on the stack stays there. */
static NOINLINE void fail_at_depth(tn_mutator *m, size_t depth) {
    char padding[4 * KIB];
    __asm__ volatile("" : : "r"(padding) : "memory");
    if (depth) fail_at_depth(m, depth - 1);
    new_object(m, TN_LAYOUT_BYTES, MIB);
}

static NOINLINE void catch_failure(tn_mutator *m, size_t depth) {
    if (!setjmp(handler)) fail_at_depth(m, depth);
}

TEST(the_hook_may_jump_out_and_is_called_again_from_any_depth) {
    static const size_t depths[] = {2, 2, 0, 1, 5, 3};
    static size_t calls;
    tn_options options = options_from("heap_limit=2M");
    options.on_out_of_memory = raise_error;
    options.context = &calls;
    tn_mutator *m = open_heap_with(&test_binding, options);
    tn_handle kept = tn_root(m, new_object(m, TN_LAYOUT_BYTES, MIB));
    for (size_t i = 0; i < COUNT_OF(depths); i++) catch_failure(m, depths[i]);
    assert_int_equal(calls, COUNT_OF(depths));
    tn_set(kept, NULL);
    new_object(m, TN_LAYOUT_BYTES, MIB);
}

static ucontext_t thread_context;
static tn_mutator *fiber_mutator;

static void fail_on_fiber(void) {
    catch_failure(fiber_mutator, 0);
    setcontext(&thread_context);
}

TEST(after_a_jump_the_hook_is_called_on_another_c_stack_too) {
    if (UNDER_SANITIZER) skip(); /* they lose track of the stack in swapcontext */
    static char stack[256 * KIB];
    static size_t calls;
    tn_options options = options_from("heap_limit=2M");
    options.on_out_of_memory = raise_error;
    options.context = &calls;
    fiber_mutator = open_heap_with(&test_binding, options);
    tn_root(fiber_mutator, new_object(fiber_mutator, TN_LAYOUT_BYTES, MIB));
    catch_failure(fiber_mutator, 0);
    ucontext_t fiber;
    getcontext(&fiber);
    fiber.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    makecontext(&fiber, fail_on_fiber, 0);
    swapcontext(&thread_context, &fiber);
    assert_int_equal(calls, 2);
}

HEAP_TEST(an_allocation_that_failed_does_not_count_as_alive, "heap_limit=64M," NO_NURSERY) {
    assert_null(tn_alloc(m, TN_LAYOUT_BYTES, 64 * MIB - KIB));
    for (size_t i = 0; i < 10000; i++) new_object(m, TN_LAYOUT_BYTES, 4 * KIB);
    assert_at_most(tn_stats_get(m).peak_heap_bytes, 16 * MIB);
}

static void count_last_resorts(const tn_event *event, void *count) {
    if (event->span == TN_SPAN_MAJOR && event->begins)
        *(size_t *)count += strcmp(event->cause, "out of memory") == 0;
}

/* These objects leave much of their pages unused, so the pages run out before the trigger is
 * reached. */
TEST(running_out_of_pages_leads_to_an_ordinary_collection_first) {
    enum { COUNT = 400, SIZE = 17000 };
    size_t last_resorts = 0;
    tn_options options = options_from("heap_limit=16M,growth_factor=100," NO_NURSERY);
    options.on_event = count_last_resorts;
    options.context = &last_resorts;
    tn_mutator *m = open_heap_with(&test_binding, options);
    tn_handle ring = root_vector(m, COUNT);
    for (size_t i = 0; i < 10 * COUNT; i++)
        set_slot(m, ring, i % COUNT, new_object(m, TN_LAYOUT_BYTES, SIZE));
    assert_at_least(tn_stats_get(m).major_collections, 3);
    assert_int_equal(last_resorts, 0);
    close_heap(m);
}
