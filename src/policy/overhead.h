/* The overhead_limit option: notices a heap that does little but collect. */
#ifndef TENURE_POLICY_OVERHEAD_H
#define TENURE_POLICY_OVERHEAD_H

#include "policy/cost_model.h"

typedef struct overhead_watch {
    unsigned limit_percent;       /* 0 is off */
    unsigned futile_majors;       /* in a row */
    double program_ns, paused_ns; /* averages for the recent ones */
    uint64_t last_now_ns, last_paused_ns;
    bool is_exceeded;
} overhead_watch;

/* `allocated_bytes` is since the major collection before. */
void tni_overhead_after_major(overhead_watch *watch, const heap_readings *heap,
                              const major_report *report, uint64_t allocated_bytes);

#endif
