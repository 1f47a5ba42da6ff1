/* The calls of tenure/threads.h. */
#include "api/checks.h"
#include "collect/background.h"
#include "collect/due.h"

void tn_impl_safepoint(tn_mutator *public) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, "tn_safepoint")) return;
    tni_world_yield(m);
    tni_collect_if_scheduled(m);
}

void tn_blocking_enter(tn_mutator *public) {
    mutator *m = mutator_of(public);
    if (mutator_may_call(m, __func__)) tni_world_block(m);
}

void tn_blocking_leave(tn_mutator *public) {
    mutator *m = mutator_of(public);
    if (!thread_is_self(m->owner) || m->state != MUTATOR_BLOCKED) {
        if (mutator_may_call(m, __func__))
            tni_misuse(m->heap, __func__, "the mutator is not in a blocking region");
        return;
    }
    tni_world_unblock(m);
    if (LOAD(&public->poll)) tni_collect_if_scheduled(m);
}

/* Holding the lock too keeps out threads that are attaching or leaving a blocking region. */
void tn_fork_prepare(tn_mutator *public) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__) || !tni_world_stop(m)) return;
    tni_background_settle(m->heap);
    lock_acquire(&m->heap->guard);
}

void tn_fork_finish(tn_mutator *public, bool in_child) {
    mutator *m = mutator_of(public);
    tn_heap *heap = m->heap;
    if (m->state != MUTATOR_COLLECTING) {
        tni_misuse(heap, __func__, "tn_fork_prepare was not called");
        return;
    }
    if (in_child) tni_mutator_remove_others(m);
    if (in_child && heap->recorder) tni_recorder_abandon(heap->recorder);
    tni_world_resume_and_unlock(m);
    if (!in_child) return;
    lock_init(&heap->guard); /* its condition remembers the threads that are gone */
    if (heap->background) tni_background_start(heap);
}
