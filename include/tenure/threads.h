/* Several threads on one heap. A collection starts only when every other mutator is inside a call
 * that moves, or in a blocking region. */
#ifndef TENURE_THREADS_H
#define TENURE_THREADS_H

#include "base.h"

TN_IMPL_BEGIN_DECLS

TN_IMPL_API void tn_impl_safepoint(tn_mutator *m);

/* Lets a collection run that another thread is waiting for, or that became due in a call that does
 * not move. Put it in loops that may go on for long without allocating.
 * Moves: yes. Fails: never. Threads: owner. */
TN_IMPL_PUBLIC void tn_safepoint(tn_mutator *m) {
    if (TN_IMPL_UNLIKELY(TN_IMPL_LOAD(tn_word, &m->poll))) tn_impl_safepoint(m);
}

/* Brackets anything that may wait: a system call, a lock, a join. Others collect meanwhile, so in
 * between the thread uses no mutator, handle or object, except the bytes of a rooted, pinned object
 * that are not slots. Call both from one function. Regions do not nest.
 * Moves: yes. Fails: an unmatched call is misuse. Threads: the one that attached the mutator. */
TN_IMPL_API void tn_blocking_enter(tn_mutator *m);
TN_IMPL_API void tn_blocking_leave(tn_mutator *m);

/* Call tn_fork_prepare, then fork, then tn_fork_finish in both processes. The child keeps the heap
 * with `m` as its only mutator, and writes no trace or log.
 * Moves: yes. Fails: as misuse: see tn_no_collect_enter. Threads: owner. */
TN_IMPL_API void tn_fork_prepare(tn_mutator *m);
TN_IMPL_API void tn_fork_finish(tn_mutator *m, bool in_child);

TN_IMPL_END_DECLS
#endif
