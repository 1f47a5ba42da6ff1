#include "policy/overhead.h"

enum { FUTILE_MAJORS_TO_GIVE_UP = 5, LITTLE_PERCENT_OF_LIMIT = 2 };

void tni_overhead_after_major(overhead_watch *watch, const heap_readings *heap,
                              const major_report *report, uint64_t allocated_bytes) {
    if (!watch->limit_percent || heap->now_ns == watch->last_now_ns)
        return; /* one for each pause */
    double paused = (double)(heap->paused_ns - watch->last_paused_ns);
    blend(&watch->program_ns, (double)(heap->now_ns - watch->last_now_ns) - paused, 0.5);
    blend(&watch->paused_ns, paused, 0.5);
    watch->last_now_ns = heap->now_ns;
    watch->last_paused_ns = heap->paused_ns;

    bool gained_little = !report->was_requested && heap->held_bytes > heap->limit / 2 &&
                         allocated_bytes < heap->limit / 100 * LITTLE_PERCENT_OF_LIMIT;
    watch->futile_majors = gained_little ? watch->futile_majors + 1 : 0;
    watch->is_exceeded =
        watch->futile_majors >= FUTILE_MAJORS_TO_GIVE_UP &&
        100 * watch->paused_ns >= watch->limit_percent * (watch->paused_ns + watch->program_ns);
}
