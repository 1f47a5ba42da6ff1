/* In place of mutator/world.c, collect/background.c and collect/workers.c. The one mutator never
 * has to wait for another thread. */
#include "collect/background.h"
#include "collect/workers.h"
#include "mutator/world.h"

bool tni_world_stop(mutator *m) {
    tni_mutator_prepare_to_pause(m);
    tni_mutator_hand_over(m);
    m->state = MUTATOR_COLLECTING;
    return true;
}

void tni_world_resume_and_unlock(mutator *m) {
    m->state = MUTATOR_RUNNING;
}

void tni_world_yield(mutator *m) {
    (void)m;
}

void tni_world_block(mutator *m) {
    m->state = MUTATOR_BLOCKED;
}

void tni_world_unblock(mutator *m) {
    m->state = MUTATOR_RUNNING;
}

void tni_world_join(tn_heap *heap) {
    (void)heap;
}

void tni_world_leave(tn_heap *heap) {
    (void)heap;
}

void tni_background_start(tn_heap *heap) {
    (void)heap;
}

void tni_background_stop(tn_heap *heap) {
    (void)heap;
}

void tni_background_after_pause(tn_heap *heap) {
    (void)heap;
}

void tni_background_after_growth(tn_heap *heap) {
    (void)heap;
}

void tni_background_settle(tn_heap *heap) {
    (void)heap;
}

bool tni_try_to_copy_with_workers(pause *p, evacuation *ev, minor_report *report) {
    (void)p, (void)ev, (void)report;
    return false;
}
