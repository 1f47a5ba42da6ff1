/* C stacks and registers as roots. A weak handle tells whether an object was kept. */
#include "support.h"

#include <ucontext.h>

#define CONSERVATIVE_MODES \
    "conservative=all", "conservative=all,workers=2", SMALL_NURSERY ",conservative=pinned"

/* Lets an address pass through the test's own frames unrecognised. */
#define DISGUISE(address) (~(tn_word)(address))

static NOINLINE tn_word new_disguised(tn_mutator *m, tn_handle *weak) {
    node *object = new_pinned_node(m, 7);
    *weak = tn_persist_weak(m, object);
    return DISGUISE(object);
}

typedef void (*pause_function)(tn_mutator *m, void *argument);

/* With this many values live across a call, each callee-saved register holds one of them. */
#define FOR_EACH_LOCAL(action)                                                                \
    action(0) action(1) action(2) action(3) action(4) action(5) action(6) action(7) action(8) \
        action(9) action(10) action(11)
#define REVEAL(i)                           \
    tn_word local##i = DISGUISE(hidden[i]); \
    __asm__ volatile("" : "+r"(local##i));
#define USE(i) __asm__ volatile("" : : "r"(local##i));

enum { LOCALS = 12 };

static NOINLINE void hold_in_registers(tn_mutator *m, const tn_word *hidden, pause_function pause,
                                       void *argument) {
    FOR_EACH_LOCAL(REVEAL)
    pause(m, argument);
    FOR_EACH_LOCAL(USE)
}

/* Taking the array's address puts it on ASan's fake stack, when there is one. */
static NOINLINE void hold_in_memory(tn_mutator *m, const tn_word *hidden, pause_function pause,
                                    void *argument) {
    tn_word locals[LOCALS];
    for (size_t i = 0; i < LOCALS; i++) locals[i] = DISGUISE(hidden[i]) + i;
    __asm__ volatile("" : : "r"(locals) : "memory");
    pause(m, argument);
    __asm__ volatile("" : : "r"(locals) : "memory");
}

static void assert_locals_survive(tn_mutator *m, pause_function pause, void *argument) {
    for (int in_memory = 0; in_memory < 2; in_memory++) {
        tn_handle weak[LOCALS];
        tn_word hidden[LOCALS];
        tn_no_collect_enter(m);
        for (size_t i = 0; i < LOCALS; i++) hidden[i] = new_disguised(m, &weak[i]);
        tn_no_collect_leave(m, 0);
        overwrite_dead_stack();
        (in_memory ? hold_in_memory : hold_in_registers)(m, hidden, pause, argument);
        for (size_t i = 0; i < LOCALS; i++) assert_node(tn_get(weak[i]), 7);
    }
}

static void collect_here(tn_mutator *m, void *argument) {
    (void)argument;
    collect_full(m);
}

HEAP_TEST(locals_of_the_collecting_thread_are_roots, CONSERVATIVE_MODES) {
    assert_locals_survive(m, collect_here, NULL);
}

static ucontext_t own_context, fiber_context;
static tn_mutator *fiber_mutator;

static void collect_on_fiber(void) {
    collect_full(fiber_mutator);
    setcontext(&own_context);
}

static void switch_to_collecting_fiber(tn_mutator *m, void *c_stack) {
    fiber_mutator = m;
    getcontext(&fiber_context);
    fiber_context.uc_stack = (stack_t){.ss_sp = c_stack, .ss_size = 256 * KIB};
    makecontext(&fiber_context, collect_on_fiber, 0);
    tn_root_stack_switch(m, tn_root_stack_create(m));
    swapcontext(&own_context, &fiber_context);
    tn_root_stack_switch(m, NULL);
}

TEST(locals_of_a_thread_that_runs_a_fiber_are_roots) {
    if (UNDER_SANITIZER) skip(); /* they lose track of the stack in swapcontext */
    void *c_stack = calloc(1, 256 * KIB);
    tn_mutator *m = open_heap("conservative=all");
    tn_ambiguous *range = tn_ambiguous_add(m, c_stack, 256 * KIB, NULL);
    assert_locals_survive(m, switch_to_collecting_fiber, c_stack);
    tn_ambiguous_remove(m, range);
    free(c_stack);
}

typedef struct visit {
    stage progress;
    unsigned pauses;
    pause_function pause;
} visit;

static void wait_parked(tn_mutator *m, void *argument) {
    visit *v = argument;
    stage_advance(&v->progress);
    stage_await(m, &v->progress, 2 * ++v->pauses);
}

static void wait_blocked(tn_mutator *m, void *argument) {
    visit *v = argument;
    unsigned resume_at = 2 * ++v->pauses;
    tn_blocking_enter(m);
    overwrite_dead_stack();
    stage_advance(&v->progress);
    stage_await(NULL, &v->progress, resume_at);
    tn_blocking_leave(m);
}

static void hold_and_wait(tn_mutator *m, void *argument) {
    assert_locals_survive(m, ((visit *)argument)->pause, argument);
}

static void assert_other_thread_is_scanned(tn_mutator *m, pause_function pause) {
    visit v = {.pause = pause};
    mutator_thread holder;
    start_mutator(&holder, m, hold_and_wait, &v);
    for (unsigned round = 0; round < 2; round++) {
        stage_await(m, &v.progress, 2 * round + 1);
        collect_full(m);
        stage_advance(&v.progress);
    }
    join_thread(m, holder.id);
}

HEAP_TEST(locals_of_a_thread_at_a_safepoint_are_roots, CONSERVATIVE_MODES) {
    assert_other_thread_is_scanned(m, wait_parked);
}

HEAP_TEST(locals_of_a_blocked_thread_are_roots, CONSERVATIVE_MODES) {
    assert_other_thread_is_scanned(m, wait_blocked);
}

HEAP_TEST(what_no_local_points_at_is_freed, CONSERVATIVE_MODES) {
    tn_handle weak;
    for (int i = 0; i < 1000; i++) new_disguised(m, &weak);
    overwrite_dead_stack();
    assert_at_most(count_live_objects(m), 20);
}

static node *new_unrooted_tree(tn_mutator *m, unsigned depth) {
    node *parent = new_node(m, depth);
    if (depth == 0) return parent;
    parent->left = new_unrooted_tree(m, depth - 1);
    parent->right = new_unrooted_tree(m, depth - 1);
    return parent;
}

static void build_unrooted_trees(tn_mutator *m, void *argument) {
    (void)argument;
    node *kept = new_unrooted_tree(m, 8);
    for (size_t i = 0; i < scaled(40, 8); i++) assert_tree(new_unrooted_tree(m, 8), 8);
    assert_tree(kept, 8);
}

HEAP_TEST(a_program_needs_no_handles_and_no_barrier, "conservative=all,stress=97",
          "conservative=all,stress=997,verify=1") {
    build_unrooted_trees(m, NULL);
    run_mutators(m, 3, build_unrooted_trees, NULL);
    assert_at_least(tn_stats_get(m).major_collections, 10);
    assert_int_equal(tn_stats_get(m).minor_collections, 0);
}

HEAP_TEST(a_pinned_object_held_by_a_local_keeps_its_young_children,
          SMALL_NURSERY ",conservative=pinned", INCREMENTAL ",conservative=pinned") {
    node *parent = new_pinned_node(m, 1);
    tn_write(m, parent, &parent->left, new_list(m, 3));
    collect_full(m);
    collect_every_way(m);
    assert_list(parent->left, 3);
}

TEST(unsafe_conservative_combinations_are_refused_with_the_reason) {
    assert_creation_refused(NULL, options_from("conservative=all,nursery_size=1M"), "nursery");
    assert_creation_refused(NULL, options_from("conservative=all,pause_target=1ms"), "barrier");
}
