/* Parallel marking. Each worker runs the ordinary loop on its own stack, and between batches gives
 * work to any that is idle. Marking ends when all are idle and nothing is on offer.
 *
 * Two workers may both mark and scan one object, which is harmless. Ephemerons are only discovered
 * here; they are resolved afterwards by one thread. */
#include "old/mark.h"

#include "weak/ephemeron.h"

enum { BATCH_SLOTS = 4096, OFFER_ENTRIES = 128, MOST_HELPERS = 63 };

typedef struct crew {
    marker *leader;
    lock guard;
    unsigned workers, idle;
    bool wants_work; /* read without the lock */
    size_t offered;
    tn_word offer[OFFER_ENTRIES];
    /* The helpers' results. */
    tracer found;
    size_t marked_bytes, overflows;
} crew;

/* Entries near the bottom of a stack lead to the most work, so each side gets every other one. */
static void offer_work(crew *team, marker *mk) {
    size_t count = min_size((size_t)(mk->top - mk->stack) / 2, OFFER_ENTRIES);
    if (!count) return;
    lock_acquire(&team->guard);
    if (!team->offered) {
        for (size_t i = 0; i < count; i++) {
            team->offer[i] = mk->stack[2 * i];
            mk->stack[i] = mk->stack[2 * i + 1];
        }
        size_t moved = min_size(count, (size_t)(mk->top - mk->stack) - 2 * count);
        memcpy(mk->stack + count, mk->top - moved, moved * sizeof *mk->top);
        mk->top -= count;
        team->offered = count;
        STORE(&team->wants_work, false);
        lock_notify(&team->guard);
    }
    lock_release(&team->guard);
}

/* Returns false when marking is over. */
static bool await_work(crew *team, marker *mk) {
    lock_acquire(&team->guard);
    team->idle++;
    while (!team->offered && team->idle < team->workers) {
        STORE(&team->wants_work, true);
        lock_wait(&team->guard);
    }
    bool found = team->offered != 0;
    if (found) {
        team->idle--;
        for (size_t i = 0; i < team->offered; i++) marker_push(mk, team->offer[i]);
        team->offered = 0;
        STORE(&team->wants_work, team->idle != 0);
    } else {
        lock_notify(&team->guard);
    }
    lock_release(&team->guard);
    return found;
}

static void work_until_done(crew *team, marker *mk) {
    do {
        while (!tni_marker_work(mk, BATCH_SLOTS))
            if (LOAD(&team->wants_work)) offer_work(team, mk);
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

    lock_acquire(&team.guard);
    while (started < helpers && tni_thread_start(&threads[started], run_helper, &team)) started++;
    team.workers += started;
    STORE(&team.wants_work, started != 0);
    lock_release(&team.guard);

    work_until_done(&team, mk);
    for (unsigned i = 0; i < started; i++) thread_join(threads[i]);
    lock_destroy(&team.guard);

    tni_weak_merge(&mk->base, &team.found);
    mk->marked_bytes += team.marked_bytes;
    mk->overflows += team.overflows;
}
