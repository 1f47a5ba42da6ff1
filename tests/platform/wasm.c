/* WebAssembly: a memory that only grows, no threads, and locals that cannot be read. */
#include "support.h"

static size_t memory_bytes(void) {
    return __builtin_wasm_memory_size(0) * 64 * KIB;
}

TEST(options_that_cannot_work_are_refused) {
    assert_creation_refused(NULL, options_from("conservative=all"), "locals cannot be scanned");
    assert_creation_refused(NULL, options_from("conservative=pinned"), "locals cannot be scanned");
    assert_creation_refused(NULL, options_from("workers=2"), "no threads");
    assert_creation_refused(NULL, options_from("concurrent=1"), "no threads");
}

HEAP_TEST(workers_may_be_left_to_the_machine, "workers=auto") {
    tn_handle list = tn_root(m, new_list(m, 1000));
    collect_every_way(m);
    assert_list(tn_get(list), 1000);
}

HEAP_TEST(a_registered_range_is_still_a_root, NO_NURSERY) {
    static node *range[4];
    tn_ambiguous_add(m, range, sizeof range, NULL);
    range[2] = new_node(m, 7);
    assert_int_equal(count_live_objects(m), 1);
    range[2] = NULL;
    assert_int_equal(count_live_objects(m), 0);
}

static void hold_and_drop(tn_mutator *m, size_t bytes) {
    size_t length = bytes / sizeof(node);
    tn_handle list = tn_root(m, new_list(m, length));
    collect_full(m);
    assert_list(tn_get(list), length);
    tn_set(list, NULL);
    collect_full(m);
}

HEAP_TEST(the_memory_grows_with_the_heap_and_is_then_reused, SMALL_NURSERY) {
    size_t bytes = memory_bytes() + 16 * MIB;
    hold_and_drop(m, bytes);
    assert_at_least(memory_bytes(), bytes);
    assert_at_most(tn_stats_get(m).heap_bytes, bytes / 4);
    size_t grown = memory_bytes();
    for (int i = 0; i < 3; i++) hold_and_drop(m, bytes);
    assert_at_most(memory_bytes(), grown + bytes / 4);
}

/* This program is linked with a maximum of 256 MiB. */
HEAP_TEST(allocation_fails_cleanly_when_the_memory_cannot_grow, "") {
    enum { MOST = 256 };
    tn_handle all = root_vector(m, MOST);
    size_t count = 0;
    for (void *object; (object = tn_alloc(m, TN_LAYOUT_BYTES | TN_PINNED, MIB));)
        set_slot(m, all, count++, object);
    assert_in_range(count, MOST / 2, MOST - 1);
    assert_verifies(m);
    tn_set(all, NULL);
    new_object(m, TN_LAYOUT_BYTES, 32 * MIB);
}

static jmp_buf handler;

static bool allocate_and_jump_out(tn_mutator *m, size_t size, void *calls) {
    ++*(size_t *)calls;
    assert_null(tn_alloc(m, TN_LAYOUT_BYTES, size));
    longjmp(handler, 1);
}

static NOINLINE void catch_failure(tn_mutator *m) {
    if (!setjmp(handler)) new_object(m, TN_LAYOUT_BYTES, MIB);
}

static NOINLINE void catch_failure_deeper(tn_mutator *m) {
    volatile char locals[4 * KIB];
    for (size_t i = 0; i < sizeof locals; i++) locals[i] = 0;
    catch_failure(m);
}

TEST(the_memory_hook_is_not_called_from_itself_but_is_after_a_jump) {
    static size_t calls;
    tn_options options = options_from("heap_limit=2M");
    options.on_out_of_memory = allocate_and_jump_out;
    options.context = &calls;
    tn_mutator *m = open_heap_with(&test_binding, options);
    tn_root(m, new_object(m, TN_LAYOUT_BYTES, MIB));
    catch_failure(m);
    catch_failure(m);
    catch_failure_deeper(m);
    catch_failure(m);
    assert_int_equal(calls, 4);
}
