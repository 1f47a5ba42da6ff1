/* In place of collect/increment.c, old/mark_parallel.c and the files that keep increments short.
 * With no clock and no threads, marking is always done in one go, and an increment can only sweep.
 */
#include "barrier/for_marker.h"
#include "collect/increment.h"
#include "collect/newborn.h"
#include "collect/reclaim.h"
#include "old/sweep.h"
#include "old/weak_waiters.h"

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

void tni_show_stores_to_marker(card_set *cards, marker *mk, bool nursery_is_empty, bool may_defer) {
    (void)cards, (void)mk, (void)nursery_is_empty, (void)may_defer;
}

bool tni_newborn_is_too_long_to_scan(const mutator *m, const allocation *wanted) {
    (void)m, (void)wanted;
    return false;
}

void tni_newborn_keep_clean(mutator *m, object *obj, const allocation *wanted) {
    (void)m, (void)obj, (void)wanted;
}

void tni_newborn_meets_marker(tn_heap *heap) {
    (void)heap;
}

bool tni_sweep_must_wait(old_space *old) {
    (void)old;
    return false;
}

void tni_waiters_wake(marker *mk, page *pg) {
    (void)mk, (void)pg;
}

void tni_waiters_doom(marking *shared) {
    (void)shared;
}

void tni_waiters_clear(old_space *old, size_t budget) {
    (void)old, (void)budget;
}

bool tni_waiter_is_doomed(const weak_object *weak) {
    (void)weak;
    return false;
}

void tni_dirty_rest_of_run(card_set *cards, const cell_run *run, object *first) {
    (void)cards, (void)run, (void)first;
}

void tni_dirty_free_cells(card_set *cards, const cell_cache *cache) {
    (void)cards, (void)cache;
}
