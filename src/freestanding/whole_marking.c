/* In place of collect/increment.c and old/mark_parallel.c. With no clock and no threads, marking is
 * always done in one go, and an increment can only sweep. */
#include "collect/increment.h"
#include "collect/reclaim.h"

enum { PAGES_PER_INCREMENT = 16 };

void tni_run_increment(pause *p, increment limits) {
    if (!heap_is_reclaiming(p->heap)) return;
    span_begin(p, TN_SPAN_INCREMENT);
    tni_reclaim(p->heap, limits.deadline_ns ? PAGES_PER_INCREMENT : 1);
    span_end(p, TN_SPAN_INCREMENT);
}

void tni_run_paced_increment(pause *p, increment limits) {
    (void)p, (void)limits;
}

bool tni_begin_increments(pause *p) {
    (void)p;
    return false;
}

void tni_revisit_after_increments(heap_spaces *spaces) {
    (void)spaces;
}

void tni_marker_work_in_parallel(marker *mk, unsigned helpers) {
    (void)mk, (void)helpers;
}
