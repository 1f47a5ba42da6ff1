/* Forking in the middle of a round. The child plays rounds of its own, and the parent waits. */
#include "audit.h"
#include "operations.h"
#include "stacks.h"

#include <sys/wait.h>
#include <unistd.h>

#define CHILD_OPERATIONS 400

/* The thread is gone, and its mutator with it. Its suspended root stacks carry over, but the one
 * that it was running may hold the arguments of a call that never returns. */
static void forget_thread(actor *a, actor *gone) {
    if (gone->running != &gone->fibers[0]) fiber_destroy(a, gone->running);
    tn_release(a->m, gone->witness);
    gone->m = NULL;
    gone->running = &gone->fibers[0];
    gone->running->handle_count = 0;
    gone->running->scope_count = 0;
    for (frame_site site = 0; site < FRAME_SITES; site++) actor_use_frame(gone, site, NULL);
    unregister_fiber_stack(a, gone);
}

__attribute__((noreturn)) static void live_as_child(actor *a) {
    world *w = a->world;
    w->has_other_threads = false;
    for (actor *gone = a + 1; gone < w->actors + w->actor_count; gone++) forget_thread(a, gone);
    a->choice.script_left = 0;
    w->is_scripted = false;
    play_rounds(w, w->plan->mode.stress ? CHILD_OPERATIONS / 8 : CHILD_OPERATIONS);
    audit_world(w, AUDIT_EXACT);
    verify_heap(a);
    tn_heap_destroy(w->heap);
    _exit(0);
}

static void await_child(actor *a, pid_t child) {
    int status = 0;
    tn_blocking_enter(a->m);
    pid_t ended = waitpid(child, &status, 0);
    tn_blocking_leave(a->m);
    REQUIRE(ended == child && status == 0, "the forked child ended with status %#x", status);
}

/* Only the first actor can audit, so only it forks. */
void op_fork(actor *a) {
    world *w = a->world;
    if (a != w->actors || !w->habits.may_fork || a->no_collect_depth || a->has_fiber_stack) return;
    bool child_starts_threads = w->plan->mode.parallel_marking;
    bool threads_follow_threads =
        (w->has_other_threads && child_starts_threads) || w->plan->mode.concurrent;
    if (threads_follow_threads && !w->plan->child_may_start_threads) return;
    w->habits.may_fork = false;

    tn_fork_prepare(a->m);
    pid_t child = fork();
    tn_fork_finish(a->m, child == 0);
    REQUIRE(child >= 0, "cannot fork");
    if (child == 0) live_as_child(a);
    await_child(a, child);
    a->by_feature[w->has_other_threads ? FEATURE_FORK_AMONG_THREADS : FEATURE_FORK]++;
}
