/* The longest gap between two ticks, as the program sees it. */
#ifndef BENCH_STALL_H
#define BENCH_STALL_H

#include "driver.h"

typedef struct stall_watch {
    double last_tick, worst;
} stall_watch;

INLINE stall_watch stall_watch_start(void) {
    return (stall_watch){.last_tick = clock_seconds()};
}

INLINE void stall_watch_tick(stall_watch *watch) {
    double now = clock_seconds();
    if (now - watch->last_tick > watch->worst) watch->worst = now - watch->last_tick;
    watch->last_tick = now;
}

INLINE void stall_watch_report(const stall_watch *watch) {
    report("worst_stall_ms", watch->worst * 1e3);
}

#endif
