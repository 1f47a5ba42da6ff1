/* Parallel marking. Each worker runs the ordinary loop on its own stack, and all take from one
 * queue of grey pages. While a worker is idle, the others move the bottoms of their stacks to that
 * queue. Marking ends when all are idle and the queue is empty.
 *
 * Two workers may both scan one young object, which is harmless. Ephemerons are only discovered
 * here; they are resolved afterwards by one thread. */
#include "old/mark.h"

#include "weak/ephemeron.h"

enum { BATCH_SLOTS = 4096, MOST_HELPERS = 63 };

typedef struct crew {
    marker *leader;
    lock guard;
    unsigned workers;
    unsigned idle; /* read without the lock */
    /* The helpers' results. */
    tracer found;
    size_t marked_bytes, overflows;
} crew;

/* Entries near the bottom of a stack lead to the most work. */
static void offer_work(crew *team, marker *mk) {
    if (!LOAD(&mk->shared->first_grey)) tni_marker_spill(mk, (size_t)(mk->top - mk->bottom) / 2);
    if (!LOAD(&mk->shared->first_grey)) return;
    lock_acquire(&team->guard);
    lock_notify(&team->guard);
    lock_release(&team->guard);
}

/* Returns false when marking is over. */
static bool await_work(crew *team, const marker *mk) {
    lock_acquire(&team->guard);
    STORE(&team->idle, team->idle + 1);
    while (!LOAD(&mk->shared->first_grey) && team->idle < team->workers) lock_wait(&team->guard);
    bool is_over = team->idle == team->workers && !LOAD(&mk->shared->first_grey);
    if (is_over)
        lock_notify(&team->guard);
    else
        STORE(&team->idle, team->idle - 1);
    lock_release(&team->guard);
    return !is_over;
}

static void work_until_done(crew *team, marker *mk) {
    do {
        while (!tni_marker_work(mk, BATCH_SLOTS))
            if (LOAD(&team->idle)) offer_work(team, mk);
    } while (await_work(team, mk));
}

static void *run_helper(void *argument) {
    crew *team = argument;
    marker mk;
    tni_marker_init(&mk, team->leader->shared);
    work_until_done(team, &mk);
    tni_marker_release_stack(&mk);

    lock_acquire(&team->guard);
    tni_weak_merge(&team->found, &mk.base);
    team->marked_bytes += mk.marked_bytes;
    team->overflows += mk.overflows;
    lock_release(&team->guard);
    return NULL;
}

void tni_marker_work_in_parallel(marker *mk, unsigned helpers) {
    crew team = {.leader = mk, .workers = 1};
    thread threads[MOST_HELPERS];
    unsigned started = 0;
    lock_init(&team.guard);
    mk->shared->is_parallel = true;

    lock_acquire(&team.guard);
    while (started < helpers && tni_thread_start(&threads[started], run_helper, &team)) started++;
    team.workers += started;
    lock_release(&team.guard);

    work_until_done(&team, mk);
    for (unsigned i = 0; i < started; i++) thread_join(threads[i]);
    lock_destroy(&team.guard);
    mk->shared->is_parallel = false;

    tni_weak_merge(&mk->base, &team.found);
    mk->marked_bytes += team.marked_bytes;
    mk->overflows += team.overflows;
}
