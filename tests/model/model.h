/* Applies random operations to a heap and to a shadow graph, and aborts when they disagree. */
#ifndef MODEL_MODEL_H
#define MODEL_MODEL_H

#include "coverage.h"

/* A policy that the program links in place of the library's own. */
typedef struct forced_policy {
    void (*begin_run)(uint64_t seed);
    void (*watch)(const tn_event *event, coverage *reached);
} forced_policy;

/* A run is determined by its plan, except for the schedule of threads and of timed increments. */
typedef struct model_plan {
    uint64_t seed;
    mode mode;
    uint64_t length; /* in operations */

    /* Whether the forked child of several threads may start workers. ThreadSanitizer and qemu-user
     * abort when it does. */
    bool child_may_start_threads;

    const forced_policy *policy; /* NULL for the library's own */

    /* Optional: bytes that choose the operations and their operands. The run ends with them. */
    const uint8_t *script;
    size_t script_size;

    /* Optional: an allocator that may refuse memory until `restore_memory` is called with its
     * context. The run then goes on for a while. Every kind of operation takes part. */
    tn_allocator allocator;
    void (*restore_memory)(void *context);
} model_plan;

/* What runs did. */
typedef struct model_tally {
    uint64_t runs;
    uint64_t operations;
    coverage reached;
    uint64_t audits;
    uint64_t exact_audits;
    uint64_t refusals; /* calls that failed for lack of memory */
    uint64_t finalized;
    uint64_t minor_collections;
    uint64_t major_collections;
    uint64_t increments;
    uint64_t promoted_bytes;
    uint64_t weak_cleared;
    uint64_t mark_overflows;
    size_t most_live_bytes;
    size_t heap_limit; /* of the last run */
} model_tally;

/* Adds to the tally. */
void model_run(const model_plan *plan, model_tally *tally);

#endif
