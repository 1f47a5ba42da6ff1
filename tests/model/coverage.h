/* Counts the modes, operations and rare events that runs reached, so that a test can tell that it
 * exercised what it meant to. */
#ifndef MODEL_COVERAGE_H
#define MODEL_COVERAGE_H

#include "mode.h"

#define MAX_OPERATION_KINDS 40

typedef enum feature {
    /* Counted once a run. The first four begin a range with an entry for each of their values. */
    FEATURE_ENCODING,
    FEATURE_NURSERY = FEATURE_ENCODING + ENCODING_COUNT,
    FEATURE_MEMORY = FEATURE_NURSERY + NURSERY_MODE_COUNT,
    FEATURE_CONSERVATIVE = FEATURE_MEMORY + MEMORY_MODE_COUNT,
    FEATURE_INCREMENTAL = FEATURE_CONSERVATIVE + TN_CONSERVATIVE_PINNED + 1,
    FEATURE_CONCURRENT,
    FEATURE_IN_PLACE,
    FEATURE_WORKERS,
    FEATURE_TINY_MARK_STACK,
    FEATURE_THREADS,
    FEATURE_STRESS,
    FEATURE_VERIFY,
    FEATURE_LARGE_HEAP,

    /* Counted each time that they happen. */
    FEATURE_FORK,
    FEATURE_FORK_AMONG_THREADS,
    FEATURE_ALLOCATED_FIBER_STACK,
    FEATURE_FIBER_STACK_IN_FRAME,
    FEATURE_ROOT_IN_BLOCKED_STACK,
    FEATURE_ROOT_IN_LEFT_THREAD_STACK,
    FEATURE_ROOT_IN_LEFT_FIBER_STACK,
    FEATURE_BORN_OLD,
    FEATURE_POINTER_SLOT,
    FEATURE_SKIPPED_ROOT,
    FEATURE_DESTRUCTOR,
    FEATURE_WEAK_ARRAY_CLEARING,
    FEATURE_MEMORY_HOOK,
    FEATURE_JUDGED_REFUSAL,
    FEATURE_JUDGED_CLEARING,
    FEATURE_JUDGED_FINALIZATION,
    FEATURE_ENTRY_KEPT_FOR_FINALIZER,
    FEATURE_COUNT
} feature;

/* What a heap did because a forced policy said so. See decisions.c. */
typedef enum obeyed_decision {
    DECISION_EMPTY_GROWTH,
    DECISION_EMPTY_SHRINKING,
    DECISION_GROWTH_WITH_SURVIVORS,
    DECISION_SHRINKING_WITH_SURVIVORS,
    DECISION_REDUCED_CAPACITY,
    DECISION_AGING,
    DECISION_NO_AGING,
    DECISION_BYPASS,
    DECISION_BYPASS_ENDED,
    DECISION_SMALL_OBJECT_BORN_OLD,
    DECISION_SHORT_BUFFERS,
    DECISION_CARD_BUDGET,
    DECISION_LOGGED_SLOTS,
    DECISION_LOG_KEPT,
    DECISION_LOG_BEFORE_MARKING,
    DECISION_INCREMENT,
    DECISION_MINOR,
    DECISION_MINOR_AND_INCREMENT,
    DECISION_MAJOR,
    DECISION_MAJOR_WHILE_MARKING,
    DECISION_EXHAUSTIVE_MAJOR,
    DECISION_MARKING_BEGUN,
    DECISION_MARKING_BEGUN_WHEN_IDLE,
    DECISION_FREE_PAGES_KEPT,
    DECISION_FREE_PAGES_RETURNED,
    DECISION_HUGE_PAGES,
    DECISION_BYPASS_WHILE_MARKING,
    DECISION_LOG_WHILE_MARKING,
    DECISION_BORN_CLEAN,
    DECISION_WAITERS,
    DECISION_MARKED_IN_BACKGROUND,
    DECISION_PARALLEL_COPY,
    DECISION_PACE, /* begins a range, with an entry for each pace of marking */
    DECISION_COUNT = DECISION_PACE + 3
} obeyed_decision;

typedef struct coverage {
    uint64_t by_kind[MAX_OPERATION_KINDS];
    uint64_t by_feature[FEATURE_COUNT];
    uint64_t by_decision[DECISION_COUNT];
} coverage;

const char *feature_name(feature f);

void coverage_add_mode(coverage *c, const mode *md);

void coverage_print(const coverage *c);

/* The name of a kind of operation that was never reached, or NULL. */
const char *coverage_unused_operation(const coverage *c);

/* The same for the features that are possible here. */
const char *coverage_unused_feature(const coverage *c);

/* The same for the decisions of a forced policy. */
const char *coverage_unused_decision(const coverage *c);

#endif
