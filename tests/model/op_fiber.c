/* Operations on a second C stack. The actor goes back and forth between that and its own. */
#include "environment.h"
#include "operations.h"
#include "stacks.h"

#include <stdlib.h>
#include <ucontext.h>

#if __has_include(<valgrind/valgrind.h>)
#include <valgrind/valgrind.h>
#else
#define RUNNING_ON_VALGRIND 0
#define VALGRIND_STACK_REGISTER(begin, end) 0U
#define VALGRIND_STACK_DEREGISTER(id) (void)(id)
#endif

#define FIBER_STACK_BYTES ((size_t)96 << 10)

typedef struct contexts {
    ucontext_t thread;
    ucontext_t fiber;
} contexts;

/* makecontext cannot portably pass a pointer. */
static _Thread_local actor *fiber_actor;

bool fibers_are_possible(void) {
    return !UNDER_TSAN;
}

/* Valgrind takes a switch within one stack for a return, and forgets the frames in between. */
bool fibers_in_frames_are_possible(void) {
    return fibers_are_possible() && !RUNNING_ON_VALGRIND;
}

static void take_turn(actor *a, frame_site switched_out) {
    if (one_in(&a->choice, 2)) check_root_in_frame(a, a, switched_out);
    for (size_t count = choose_scale(&a->choice, 5); count; count--) operations_apply_one(a);
}

/* It is abandoned while it is switched out. */
REAL_FRAME static void fiber_main(void) {
    actor *a = fiber_actor;
    tn_word words[FRAME_ROOTS] = {0};
    actor_use_frame(a, FRAME_ON_FIBER, words);
    for (;;) {
        take_turn(a, FRAME_SWITCHING);
        fiber_switch(a, &a->fibers[0]);
        swapcontext(&a->fiber_contexts->fiber, &a->fiber_contexts->thread);
    }
}

/* The words are in the very frame that switches, where a saved copy is likeliest to go stale. */
REAL_FRAME static void alternate(actor *a, contexts *saved) {
    tn_word words[FRAME_ROOTS] = {0};
    actor_use_frame(a, FRAME_SWITCHING, words);
    for (size_t turns = 1 + choose(&a->choice, 3); turns; turns--) {
        if (!fiber_resume(a, &a->fibers[1 + choose(&a->choice, FIBERS - 1)])) break;
        swapcontext(&saved->thread, &saved->fiber);
        take_turn(a, FRAME_ON_FIBER);
    }
    actor_use_frame(a, FRAME_ON_FIBER, NULL);
    actor_use_frame(a, FRAME_SWITCHING, NULL);
}

/* Returns whether the range is as the manual wants it: registered if C stacks are scanned. */
static bool register_range(actor *a, size_t index, const void *begin, size_t size) {
    if (!a->world->options.conservative) return true;
    tn_error error = {0};
    a->fiber_ranges[index] = tn_ambiguous_add(a->m, begin, size, &error);
    if (!a->fiber_ranges[index]) actor_refused(a, "tn_ambiguous_add", &error);
    return a->fiber_ranges[index] != NULL;
}

void unregister_fiber_stack(actor *a, actor *owner) {
    for (size_t i = 0; i < COUNT_OF(owner->fiber_ranges); i++) {
        tn_ambiguous_remove(a->m, owner->fiber_ranges[i]);
        owner->fiber_ranges[i] = NULL;
    }
}

/* getcontext may return twice, as far as the compiler knows, so it has a function to itself. */
__attribute__((noinline)) static void make_fiber(ucontext_t *context, char *stack) {
    REQUIRE(!getcontext(context), "cannot make a fiber");
    context->uc_stack = (stack_t){.ss_sp = stack, .ss_size = FIBER_STACK_BYTES};
    makecontext(context, fiber_main, 0);
}

static void run_on_stack(actor *a, char *stack, feature kind) {
    contexts *saved = must_calloc(1, sizeof *saved);
    a->fiber_contexts = saved;
    if (register_range(a, 0, stack, FIBER_STACK_BYTES) &&
        register_range(a, 1, saved, sizeof *saved)) {
        make_fiber(&saved->fiber, stack);
        fiber_actor = a;
        a->has_fiber_stack = true;
        alternate(a, saved);
        a->has_fiber_stack = false;
        a->by_feature[kind]++;
    }
    unregister_fiber_stack(a, a);
    a->fiber_contexts = NULL;
    free(saved);
}

REAL_FRAME static void run_on_stack_in_frame(actor *a) {
    _Alignas(16) char stack[FIBER_STACK_BYTES] = {0};
    run_on_stack(a, stack, FEATURE_FIBER_STACK_IN_FRAME);
}

static void run_on_allocated_stack(actor *a) {
    char *stack = must_calloc(1, FIBER_STACK_BYTES);
    unsigned id = VALGRIND_STACK_REGISTER(stack, stack + FIBER_STACK_BYTES);
    run_on_stack(a, stack, FEATURE_ALLOCATED_FIBER_STACK);
    VALGRIND_STACK_DEREGISTER(id);
    free(stack);
}

/* A precise heap does not look at C stacks, so it gets fewer of them. */
void op_run_fiber(actor *a) {
    if (!fibers_are_possible() || a->has_fiber_stack || a->no_collect_depth) return;
    if (!a->world->options.conservative && !one_in(&a->choice, 8)) return;
    if (one_in(&a->choice, 2) && fibers_in_frames_are_possible())
        run_on_stack_in_frame(a);
    else
        run_on_allocated_stack(a);
}
