/* Misuse of handles and scopes, which a program built with TN_CHECKED diagnoses. */
#include "support.h"

static tn_handle handle_of_closed_scope(tn_mutator *m, size_t depth) {
    tn_scope scope = tn_scope_open(m);
    while (depth-- > 0) tn_root(m, NULL);
    tn_handle handle = root_node(m, 1);
    tn_scope_close(m, scope);
    return handle;
}

MISUSE_TEST(reading_a_handle_after_its_scope_closed, "after its scope closed") {
    tn_get(handle_of_closed_scope(open_heap(""), 0));
}

MISUSE_TEST(setting_a_handle_after_its_scope_closed, "after its scope closed") {
    tn_set(handle_of_closed_scope(open_heap(""), 0), NULL);
}

MISUSE_TEST(using_a_handle_whose_slot_was_reused, "after its scope closed") {
    tn_mutator *m = open_heap("");
    tn_handle stale = handle_of_closed_scope(m, 0);
    for (int i = 0; i < 5; i++) root_node(m, 2);
    tn_get(stale);
}

MISUSE_TEST(using_a_deep_handle_after_its_scope_closed_and_a_collection, "after its scope closed") {
    tn_mutator *m = open_heap("");
    tn_handle stale = handle_of_closed_scope(m, 5000);
    collect_full(m);
    tn_get(stale);
}

MISUSE_TEST(closing_an_inner_scope_after_the_outer_one, "out of order") {
    tn_mutator *m = open_heap("");
    tn_scope outer = tn_scope_open(m);
    tn_scope inner = tn_scope_open(m);
    tn_scope_close(m, outer);
    tn_scope_close(m, inner);
}

MISUSE_TEST(closing_a_scope_twice, "out of order") {
    tn_mutator *m = open_heap("");
    tn_scope scope = tn_scope_open(m);
    tn_scope_close(m, scope);
    tn_scope_open(m);
    tn_scope_close(m, scope);
}

MISUSE_TEST(closing_a_scope_of_another_root_stack, "root stack") {
    tn_mutator *m = open_heap("");
    tn_scope scope = tn_scope_open(m);
    tn_root_stack_switch(m, tn_root_stack_create(m));
    tn_scope_close(m, scope);
}

MISUSE_TEST(using_a_released_persistent_handle, "release") {
    tn_mutator *m = open_heap("");
    tn_handle handle = tn_persist(m, NULL);
    tn_release(m, handle);
    tn_persist(m, NULL);
    tn_get(handle);
}

MISUSE_TEST(releasing_a_persistent_handle_twice, "release") {
    tn_mutator *m = open_heap("");
    tn_handle handle = tn_persist_weak(m, NULL);
    tn_release(m, handle);
    tn_release(m, handle);
}

MISUSE_TEST(releasing_a_scoped_handle, "not a persistent handle") {
    tn_mutator *m = open_heap("");
    tn_release(m, tn_root(m, NULL));
}

MISUSE_TEST(rooting_an_object_of_another_heap, "another heap") {
    tn_mutator *other = open_heap("");
    tn_root(open_heap(""), new_node(other, 1));
}

MISUSE_TEST(setting_a_handle_to_an_object_of_another_heap, "another heap") {
    tn_handle handle = tn_root(open_heap(""), NULL);
    tn_set(handle, new_pinned_node(open_heap(""), 1));
}

MISUSE_TEST(storing_an_object_of_another_heap, "another heap") {
    tn_mutator *m = open_heap("");
    tn_handle holder = root_node(m, 1);
    set_left(m, holder, new_node(open_heap(""), 2));
}

MISUSE_TEST(storing_through_the_mutator_of_another_heap, "another heap") {
    tn_handle holder = root_node(open_heap(""), 1);
    set_left(open_heap(""), holder, NULL);
}

MISUSE_TEST(storing_outside_the_holder, "holder") {
    tn_mutator *m = open_heap("");
    node *holder = new_node(m, 1);
    tn_write(m, holder, &new_node(m, 2)->left, NULL);
}

static void *root_with_borrowed_mutator(void *m) {
    tn_root(m, NULL);
    return NULL;
}

MISUSE_TEST(rooting_with_the_mutator_of_another_thread, "another thread") {
    join_thread(NULL, start_thread(root_with_borrowed_mutator, open_heap(""), 0));
}

static void read_borrowed_handle(tn_mutator *m, void *handle) {
    (void)m;
    tn_get(*(tn_handle *)handle);
}

MISUSE_TEST(reading_a_scoped_handle_of_another_thread, "another thread") {
    tn_mutator *m = open_heap("");
    tn_handle handle = tn_root(m, NULL);
    run_mutators(m, 1, read_borrowed_handle, &handle);
}

MISUSE_TEST(reading_a_handle_in_a_blocking_region, "blocking region") {
    tn_mutator *m = open_heap("");
    tn_handle handle = tn_root(m, NULL);
    tn_blocking_enter(m);
    tn_get(handle);
}

MISUSE_TEST(storing_a_stale_pointer, "raw pointer") {
    tn_mutator *m = open_heap("");
    tn_handle holder = root_node(m, 1);
    void *stale = tn_get(holder);
    collect_minor(m);
    set_left(m, holder, stale);
}

MISUSE_TEST(rooting_in_a_blocking_region, "blocking region") {
    tn_mutator *m = open_heap("");
    tn_blocking_enter(m);
    tn_root(m, NULL);
}

HEAP_TEST(correct_use_of_scopes_passes_the_checks, EVERY_MODE, STRESSED) {
    tn_handle persistent = tn_persist(m, new_tree(m, 3));
    tn_scope outer = tn_scope_open(m);
    for (int i = 0; i < 1000; i++) tn_scope_open(m);
    tn_handle escaped = tn_scope_escape(m, outer, root_node(m, 1));
    tn_root_stack *stack = tn_root_stack_create(m);
    tn_root_stack_switch(m, stack);
    tn_handle suspended = tn_root(m, new_list(m, 5));
    set_left(m, escaped, tn_get(suspended));
    tn_root_stack_switch(m, NULL);
    collect_every_way(m);
    assert_ptr_equal(node_of(escaped)->left, tn_get(suspended));
    assert_tree(tn_get(persistent), 3);
    tn_release(m, persistent);
    tn_root_stack_destroy(m, stack);
    assert_int_equal(count_live_objects(m), 6);
}

MISUSE_TEST(rooting_an_address_without_its_tag, "without its tag") {
    tn_mutator *m =
        open_heap_with(&(tn_binding){.slots = {.box_mask = 7, .box_bits = 1}}, options_from(""));
    tn_root(m, new_object(m, TN_LAYOUT_BYTES, 32));
}
