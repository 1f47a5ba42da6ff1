/* A thread that is attached to two heaps. */
#include "support.h"

#include <sched.h>

static struct {
    tn_heap *heaps[2];
    stage running, held_up;
} pair;

/* Exits while it runs in one heap, whose collection waits for it, and is blocked in the other. */
static void *exit_while_awaited(void *index) {
    size_t used = (size_t)index;
    tn_mutator *m = tn_attach(pair.heaps[used], NULL);
    tn_blocking_enter(m);
    tn_blocking_enter(tn_attach(pair.heaps[!used], NULL));
    tn_blocking_leave(m);
    stage_advance(&pair.running);
    while (!__atomic_load_n(&m->poll, __ATOMIC_RELAXED)) sched_yield();
    stage_advance(&pair.held_up);
    stage_await(NULL, &pair.held_up, 2);
    return NULL;
}

static void *collect_once(void *index) {
    stage_await(NULL, &pair.running, 2);
    tn_mutator *m = tn_attach(pair.heaps[(size_t)index], NULL);
    collect_minor(m);
    assert_int_equal(collection_count(m), 1);
    return NULL;
}

TEST(threads_that_exit_from_two_heaps_do_not_wait_for_each_other) {
    pthread_t threads[4];
    for (size_t i = 0; i < 2; i++) pair.heaps[i] = tn_heap_create(NULL, NULL, NULL);
    for (size_t i = 0; i < 4; i++)
        threads[i] = start_thread(i < 2 ? exit_while_awaited : collect_once, (void *)(i % 2), 0);
    for (size_t i = 0; i < 4; i++) join_thread(NULL, threads[i]);
    for (size_t i = 0; i < 2; i++) tn_heap_destroy(pair.heaps[i]);
}

static void *exit_while_second_heap_stops(void *progress) {
    tn_mutator *m = tn_attach(pair.heaps[1], NULL);
    tn_blocking_enter(tn_attach(pair.heaps[0], NULL));
    stage_advance(progress);
    while (!__atomic_load_n(&m->poll, __ATOMIC_RELAXED)) sched_yield();
    return NULL;
}

TEST(an_exiting_thread_first_leaves_the_heap_that_waits_for_it) {
    tn_mutator *m[] = {open_heap(""), open_heap("")};
    for (size_t i = 0; i < 2; i++) pair.heaps[i] = heap_of(m[i]);
    stage progress = {0};
    pthread_t thread = start_thread(exit_while_second_heap_stops, &progress, 0);
    stage_await(NULL, &progress, 1);
    for (size_t i = 0; i < 2; i++) tn_fork_prepare(m[i]);
    for (size_t i = 0; i < 2; i++) tn_fork_finish(m[i], false);
    join_thread(NULL, thread);
    assert_verifies(m[0]);
}

static bool may_be_cancelled(void) {
    int state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, &state);
    pthread_setcancelstate(state, NULL);
    return state == PTHREAD_CANCEL_ENABLE;
}

TEST(forks_of_two_heaps_may_finish_in_either_order) {
    if (!HAS_FORK) skip();
    tn_mutator *m[] = {open_heap(""), open_heap("")};
    for (size_t first = 0; first < 2; first++) {
        tn_fork_prepare(m[0]);
        tn_fork_prepare(m[1]);
        tn_fork_finish(m[first], false);
        assert_false(may_be_cancelled());
        tn_fork_finish(m[!first], false);
        assert_true(may_be_cancelled());
    }
}
