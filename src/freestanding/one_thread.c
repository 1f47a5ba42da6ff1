/* In place of mutator/world.c. The one mutator never has to wait for another. */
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
