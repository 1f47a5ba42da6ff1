/* A runtime that passes over the frames of its stack that it has already reported. */
#include "support.h"

enum { DEPTH = 3000 };

static struct vm_stack {
    node *busy;
    node *frames[DEPTH];
    size_t depth;
    size_t unchanged; /* the frames below this were reported, and have not changed since */
    size_t frames_visited;
} stack;

static void visit_stack(tn_visitor *visitor, void *context) {
    (void)context;
    tn_visit(visitor, &stack.busy);
    size_t first = tn_visit_may_skip(visitor) ? stack.unchanged : 0;
    tn_visit_range(visitor, &stack.frames[first], stack.depth - first);
    stack.frames_visited += stack.depth - first;
    stack.unchanged = stack.depth;
}

static tn_mutator *open_heap_with_stack(const char *options) {
    memset(&stack, 0, sizeof stack);
    tn_binding binding = test_binding;
    binding.visit_roots = visit_stack;
    return open_heap_with(&binding, options_from(options));
}

static void push_frame(tn_mutator *m) {
    node *list = new_list(m, 3);
    stack.frames[stack.depth++] = list;
}

static void assert_frames_intact(void) {
    for (size_t i = 0; i < stack.depth; i++) assert_list(stack.frames[i], 3);
}

TEST(minor_collections_visit_each_deep_frame_about_once) {
    static const char *const modes[] = {SMALL_NURSERY, IN_PLACE};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_mutator *m = open_heap_with_stack(modes[i]);
        while (stack.depth < DEPTH) {
            push_frame(m);
            if (stack.depth % 30 == 0) collect_minor(m);
        }
        assert_at_most(stack.frames_visited, DEPTH);
        assert_frames_intact();
        close_heap(m);
    }
}

TEST(skipped_frames_survive_every_kind_of_collection) {
    static const char *const modes[] = {EVERY_MODE, IN_PLACE, IN_PLACE_INCREMENTAL};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_mutator *m = open_heap_with_stack(modes[i]);
        for (size_t round = 0; round < 4; round++) {
            push_frame(m);
            assert_verifies(m); /* a visit that leaves the new frame young */
            collect_minor(m);
            push_frame(m);
            collect_every_way(m);
        }
        assert_frames_intact();
        close_heap(m);
    }
}

TEST(a_frame_that_shares_a_young_object_with_a_busy_root_is_visited_again) {
    tn_mutator *m = open_heap_with_stack(SMALL_NURSERY);
    collect_minor(m);
    push_frame(m);
    stack.busy = stack.frames[0];
    for (int i = 0; i < 3; i++) {
        collect_minor(m);
        assert_ptr_equal(stack.frames[0], stack.busy);
    }
    assert_frames_intact();
}

TEST(strict_verifying_names_a_changed_frame_that_is_skipped) {
    static const char *const modes[] = {"verify_strict=1", "verify_strict=1,in_place=1"};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_mutator *m = open_heap_with_stack(modes[i]);
        push_frame(m);
        collect_minor(m);
        push_frame(m);
        collect_minor(m);
        stack.frames[0] = new_list(m, 3);
        tn_error error;
        assert_false(tn_verify(m, &error));
        assert_contains(error.message, "tn_visit_may_skip");
        close_heap(m);
    }
}
