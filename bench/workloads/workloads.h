/* Each workload takes its one argument and returns its checksum. */
#ifndef BENCH_WORKLOADS_H
#define BENCH_WORKLOADS_H

#include "objects.h"

uint64_t run_trees(mutator *m, size_t depth);
uint64_t run_gcbench(mutator *m, size_t mutators);
uint64_t run_window(mutator *m, size_t slots);
uint64_t run_churn(mutator *m, size_t steps);
uint64_t run_cons(mutator *m, size_t lists);
uint64_t run_mixed(mutator *m, size_t steps);
uint64_t run_lru(mutator *m, size_t lookups);
uint64_t run_splay(mutator *m, size_t keys);
uint64_t run_documents(mutator *m, size_t count);
uint64_t run_graph(mutator *m, size_t vertices);
uint64_t run_strings(mutator *m, size_t joins);
uint64_t run_pipeline(mutator *m, size_t batches);

/* Probes of Tenure alone. */
uint64_t run_collect(mutator *m, size_t mib);
uint64_t run_heaps(mutator *m, size_t count);
uint64_t run_objects(mutator *m, size_t count);
uint64_t run_handles(mutator *m, size_t count);
uint64_t run_weak(mutator *m, size_t count);
uint64_t run_fibers(mutator *m, size_t count);
uint64_t run_threads(mutator *m, size_t count);
uint64_t run_spin(mutator *m, size_t milliseconds);
uint64_t run_spin_pair(mutator *m, size_t milliseconds);
uint64_t run_owners(mutator *m, size_t count);
uint64_t run_owners_by_hand(mutator *m, size_t count);
uint64_t run_intern_array(mutator *m, size_t count);
uint64_t run_intern_handles(mutator *m, size_t count);

/* A job on a new thread of the same heap. `task_finish` waits for it, and returns its result. */
typedef struct task task;
task *task_start(uint64_t (*job)(mutator *m, void *context), void *context);
uint64_t task_finish(mutator *m, task *t);

/* Runs `job` on `m` and on count - 1 new threads of the same heap, and sums the results. */
uint64_t run_on_threads(mutator *m, size_t count, uint64_t (*job)(mutator *m, void *context));

#define RANDOM_SEED 42

/* 48 bits, of which the high ones are the most random. */
INLINE uint64_t random_next(uint64_t x) {
    return (x * 25214903917U + 11) & (((uint64_t)1 << 48) - 1);
}

/* Advances `state`, and returns a number below `bound`, which is less than 2^32. */
INLINE size_t random_below(uint64_t *state, size_t bound) {
    *state = random_next(*state);
    return (size_t)((*state >> 16) * bound >> 32);
}

#endif
