/* Threads that share one job in a pause, and exist only for that long. */
#ifndef TENURE_PLATFORM_CREW_H
#define TENURE_PLATFORM_CREW_H

#include "platform/thread.h"

typedef struct crew {
    lock guard; /* also for the job's own shared state */
    void (*help)(struct crew *self);
    unsigned workers;
    unsigned idle, rounds; /* read without the lock */
} crew;

/* Starts up to `helpers` threads that run `help`, runs `lead`, and waits for them all. */
void tni_crew_run(crew *team, unsigned helpers, void (*lead)(crew *self), void (*help)(crew *self));

/* Waits until `has_work` says so, and returns true. When all workers wait and there is none, the
 * round is over, and they all return false. `has_work` is also called without the lock. Whoever
 * makes it true holds the lock, and calls lock_notify. */
bool tni_crew_await_work(crew *team, bool (*has_work)(const crew *self));

static inline bool crew_has_idle_worker(const crew *team) {
    return LOAD(&team->idle) != 0;
}

#endif
