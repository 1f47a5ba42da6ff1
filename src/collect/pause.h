/* One pause, in which a mutator has stopped the world to collect, and its events. */
#ifndef TENURE_COLLECT_PAUSE_H
#define TENURE_COLLECT_PAUSE_H

#include "mutator/world.h"

typedef struct pause {
    mutator *m;
    tn_heap *heap;
    const char *cause;
    demand wanted; /* what the program is waiting for */
    uint64_t began_ns;
    bool is_requested;
    bool gave_up;   /* on the allocation, because of overhead_limit */
    bool collected; /* so it counts in the statistics */
} pause;

void tni_pause_begin(pause *p, mutator *m, const char *cause);
/* The same once the world is stopped, which was asked for at `began_ns`. */
void tni_pause_begin_stopped(pause *p, mutator *m, const char *cause, uint64_t began_ns);
void tni_pause_end(pause *p);

void tni_pause_report(pause *p, tn_span span, bool begins);

static inline void span_begin(pause *p, tn_span span) {
    tni_pause_report(p, span, true);
}

static inline void span_end(pause *p, tn_span span) {
    tni_pause_report(p, span, false);
}

/* Adds what a tracer counted to the heap's statistics. */
void tni_pause_count(pause *p, const tracer *tr);

#endif
