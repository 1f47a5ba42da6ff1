/* Broken contracts that verify=1 diagnoses by name in an ordinary build. */
#include "support.h"

#include <signal.h>
#include <sys/wait.h>

#define CHECKING SMALL_NURSERY ",verify=1"

static tn_mutator *culprit;

static void *allocate_with_borrowed_mutator(void *m) {
    return new_node(m, 1);
}

MISUSE_TEST(allocating_with_the_mutator_of_another_thread, "another thread") {
    tn_mutator *m = open_heap(CHECKING);
    new_node(m, 0);
    join_thread(NULL, start_thread(allocate_with_borrowed_mutator, m, 0));
}

MISUSE_TEST(allocating_in_a_blocking_region, "blocking region") {
    tn_mutator *m = open_heap(CHECKING);
    new_node(m, 0);
    tn_blocking_enter(m);
    new_node(m, 1);
}

MISUSE_TEST(allocating_in_a_blocking_region_of_an_ordinary_heap, "blocking region") {
    tn_mutator *m = open_heap(NO_NURSERY);
    new_node(m, 0);
    tn_blocking_enter(m);
    new_node(m, 1);
}

static void trace_and_allocate(tn_visitor *visitor, void *object, size_t begin, size_t end,
                               void *context) {
    (void)visitor, (void)object, (void)begin, (void)end, (void)context;
    new_node(culprit, 1);
}

MISUSE_TEST(allocating_in_the_trace_callback, "callback") {
    tn_binding binding = test_binding;
    binding.trace = trace_and_allocate;
    culprit = open_heap_with(&binding, options_from(CHECKING));
    tn_root(culprit, new_vector(culprit, TRACED, 2));
    collect_minor(culprit);
}

static void visit_and_collect(tn_visitor *visitor, void *context) {
    (void)visitor, (void)context;
    collect_minor(culprit);
}

MISUSE_TEST(collecting_in_the_root_callback, "callback") {
    culprit =
        open_heap_with(&(tn_binding){.visit_roots = visit_and_collect}, options_from(CHECKING));
    collect_minor(culprit);
}

static bool walk_and_allocate(void *object, void *m) {
    return object != new_node(m, 1);
}

MISUSE_TEST(allocating_in_a_walk, "callback") {
    tn_mutator *m = open_heap(CHECKING);
    root_node(m, 0);
    tn_walk(m, walk_and_allocate, m);
}

MISUSE_TEST(allocating_less_than_the_fields_need, "larger than") {
    tn_mutator *m = open_heap(CHECKING);
    unsigned id = 0;
    tn_layout_add(m, &(tn_layout){.fields = 1U << 24 / sizeof(tn_word)}, &id, NULL);
    tn_alloc(m, id, 32);
    tn_alloc(m, id, 24);
}

MISUSE_TEST(resizing_to_less_than_the_run_needs, "larger than") {
    tn_mutator *m = open_heap(CHECKING);
    unsigned id = 0;
    tn_layout_add(m, &(tn_layout){.run_offset = 8, .run_length = 10}, &id, NULL);
    tn_resize(m, new_vector(m, id, 10), sizeof(vector) + 8 * sizeof(tn_word));
}

MISUSE_TEST(allocating_with_an_unknown_layout, "layout") {
    tn_alloc(open_heap(CHECKING), TEST_LAYOUT_COUNT, 32);
}

MISUSE_TEST(resizing_a_weak_reference, "weak") {
    tn_mutator *m = open_heap(CHECKING);
    tn_resize(m, tn_weak_new(m, NULL), 64);
}

MISUSE_TEST(keeping_an_object_of_another_heap, "another heap") {
    tn_mutator *m = open_heap(CHECKING);
    tn_handle holder = root_node(m, 1);
    set_left(m, holder, new_node(open_heap(CHECKING), 2));
    collect_minor(m);
}

MISUSE_TEST(hashing_an_object_of_another_heap, "another heap") {
    tn_mutator *m = open_heap(CHECKING);
    tn_hash(m, new_pinned_node(open_heap(CHECKING), 1));
}

MISUSE_TEST(finalizing_what_is_no_object, "object") {
    static node outside;
    tn_finalize_register(open_heap(CHECKING), &outside);
}

MISUSE_TEST(collecting_after_a_store_without_the_barrier, "tn_write") {
    tn_mutator *m = open_heap(CHECKING);
    node *holder = tn_get(root_old_node(m, 1));
    holder->left = new_node(m, 2);
    collect_minor(m);
}

MISUSE_TEST(leaving_a_no_collect_region_that_was_not_entered, "tn_no_collect_leave") {
    tn_no_collect_leave(open_heap(""), 1);
}

MISUSE_TEST(leaving_a_blocking_region_that_was_not_entered, "tn_blocking_leave") {
    tn_blocking_leave(open_heap(""));
}

MISUSE_TEST(nesting_blocking_regions, "blocking region") {
    tn_mutator *m = open_heap("");
    tn_blocking_enter(m);
    tn_blocking_enter(m);
}

MISUSE_TEST(destroying_the_running_root_stack, "root stack") {
    tn_mutator *m = open_heap("");
    tn_root_stack *stack = tn_root_stack_create(m);
    tn_root_stack_switch(m, stack);
    tn_root_stack_destroy(m, stack);
}

static void switch_to_stack(tn_mutator *m, void *stack) {
    tn_root_stack_switch(m, stack);
}

MISUSE_TEST(running_one_root_stack_on_two_mutators, "root stack") {
    tn_mutator *m = open_heap("");
    tn_root_stack *stack = tn_root_stack_create(m);
    tn_root_stack_switch(m, stack);
    run_mutators(m, 1, switch_to_stack, stack);
}

MISUSE_TEST(finishing_a_fork_that_was_not_prepared, "tn_fork_prepare") {
    tn_fork_finish(open_heap(""), false);
}

static void verify_in_region(tn_mutator *m, void *argument) {
    (void)argument;
    tn_no_collect_enter(m);
    tn_verify(m, NULL);
}

MISUSE_TEST(stopping_other_threads_from_a_no_collect_region, "no-collect region") {
    run_mutators(open_heap(""), 1, verify_in_region, NULL);
}

static void count_misuse(const char *message, void *count) {
    assert_contains(message, "attached");
    ++*(int *)count;
}

static void destroy_from_here(tn_mutator *m, void *heap) {
    tn_heap_destroy(heap);
    assert_tree(new_tree(m, 3), 3);
}

TEST(destroying_a_heap_while_another_thread_is_attached_does_nothing) {
    static int reports;
    tn_mutator *m =
        open_heap_with(&test_binding, (tn_options){.on_misuse = count_misuse, .context = &reports});
    tn_handle list = tn_root(m, new_list(m, 10));
    run_mutators(m, 1, destroy_from_here, heap_of(m));
    assert_int_equal(reports, 1);
    assert_list(tn_get(list), 10);
}

static void ignore_misuse(const char *message, void *context) {
    (void)message, (void)context;
}

static tn_options aborting_options;

static void leave_unentered_region(void) {
    tn_no_collect_leave(open_heap_with(NULL, aborting_options), 1);
}

static const char *assert_aborts(tn_options options) {
    aborting_options = options;
    outcome child = run_in_child(leave_unentered_region);
    assert_true(WIFSIGNALED(child.status) && WTERMSIG(child.status) == SIGABRT);
    return child.output;
}

TEST(a_checking_heap_aborts_once_the_misuse_is_reported) {
    assert_contains(assert_aborts((tn_options){.verify = true}), "tn_no_collect_leave");
    assert_null(strstr(assert_aborts((tn_options){.stress = 1, .on_misuse = ignore_misuse}),
                       "tn_no_collect_leave"));
}

TEST(an_ordinary_heap_ignores_the_call_that_was_a_misuse) {
    tn_mutator *m = open_heap_with(&test_binding, (tn_options){.on_misuse = ignore_misuse});
    tn_no_collect_leave(m, 1);
    tn_blocking_leave(m);
    collect_minor(m);
    assert_int_equal(collection_count(m), 1);
}

static void *use_borrowed_mutator(void *m) {
    tn_error error;
    unsigned id = 0;
    assert_false(tn_verify(m, &error));
    assert_int_equal(error.status, TN_ERROR_INVALID);
    assert_false(tn_layout_add(m, &(tn_layout){0}, &id, NULL));
    assert_null(tn_alloc(m, NODE | TN_PINNED, sizeof(node)));
    assert_false(tn_handle_ok(tn_persist(m, NULL)));
    collect_full(m);
    return NULL;
}

TEST(an_ordinary_heap_fails_the_calls_of_the_wrong_thread) {
    tn_mutator *m = open_heap_with(&test_binding, (tn_options){.on_misuse = ignore_misuse});
    join_thread(NULL, start_thread(use_borrowed_mutator, m, 0));
    assert_int_equal(collection_count(m), 0);
}

static void fork_in_region(tn_mutator *m, void *argument) {
    (void)argument;
    tn_no_collect_enter(m);
    tn_fork_prepare(m);
    exit(0);
}

MISUSE_TEST(forking_from_a_no_collect_region_beside_other_threads, "no-collect region") {
    run_mutators(open_heap(""), 1, fork_in_region, NULL);
}

MISUSE_TEST(releasing_a_persistent_handle_twice, "released already") {
    tn_mutator *m = open_heap("verify=1");
    tn_handle handle = tn_persist(m, NULL);
    tn_release(m, handle);
    tn_release(m, handle);
}

MISUSE_TEST(passing_a_tagged_value_as_an_object, "tagged value") {
    tn_mutator *m = open_heap_with(&(tn_binding){.slots = {.box_mask = 7, .box_bits = 1}},
                                   options_from("verify=1"));
    tn_hash(m, (char *)new_object(m, TN_LAYOUT_BYTES, 32) + 1);
}
