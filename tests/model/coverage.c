#include "coverage.h"

#include "environment.h"
#include "operations.h"
#include "stacks.h"

#include <inttypes.h>
#include <stdio.h>

static const char *const feature_names[FEATURE_COUNT] = {
    [FEATURE_ENCODING + ENCODING_PLAIN] = "plain slots",
    [FEATURE_ENCODING + ENCODING_LOW_BIT] = "low-bit slots",
    [FEATURE_ENCODING + ENCODING_LOW_TAGS] = "low-tag slots",
    [FEATURE_ENCODING + ENCODING_NAN_BOX] = "boxed slots",
    [FEATURE_NURSERY + NURSERY_ADAPTIVE] = "adaptive nursery",
    [FEATURE_NURSERY + NURSERY_MINIMAL] = "minimal nursery",
    [FEATURE_NURSERY + NURSERY_SMALL] = "small nursery",
    [FEATURE_NURSERY + NURSERY_OFF] = "no nursery",
    [FEATURE_MEMORY + MEMORY_AMPLE] = "ample memory",
    [FEATURE_MEMORY + MEMORY_LIMIT] = "hard limit",
    [FEATURE_MEMORY + MEMORY_BUFFER] = "fixed buffer",
    [FEATURE_CONSERVATIVE + TN_CONSERVATIVE_OFF] = "precise",
    [FEATURE_CONSERVATIVE + TN_CONSERVATIVE_ALL] = "conservative",
    [FEATURE_CONSERVATIVE + TN_CONSERVATIVE_PINNED] = "conservative for pinned objects",
    [FEATURE_INCREMENTAL] = "incremental",
    [FEATURE_CONCURRENT] = "concurrent",
    [FEATURE_IN_PLACE] = "in place",
    [FEATURE_WORKERS] = "workers",
    [FEATURE_TINY_MARK_STACK] = "tiny mark stack",
    [FEATURE_THREADS] = "threads",
    [FEATURE_STRESS] = "stress",
    [FEATURE_VERIFY] = "verify",
    [FEATURE_LARGE_HEAP] = "large heap",
    [FEATURE_FORK] = "fork of a lone thread",
    [FEATURE_FORK_AMONG_THREADS] = "fork among threads",
    [FEATURE_ALLOCATED_FIBER_STACK] = "fiber stack from malloc",
    [FEATURE_FIBER_STACK_IN_FRAME] = "fiber stack in a frame",
    [FEATURE_ROOT_IN_BLOCKED_STACK] = "only root in a blocked thread's stack",
    [FEATURE_ROOT_IN_LEFT_THREAD_STACK] = "only root in a thread's switched-out stack",
    [FEATURE_ROOT_IN_LEFT_FIBER_STACK] = "only root in a fiber's switched-out stack",
    [FEATURE_BORN_OLD] = "object born old on request, beside a nursery",
    [FEATURE_POINTER_SLOT] = "plain pointer stored beside tagged or boxed values",
    [FEATURE_SKIPPED_ROOT] = "unchanged root left out of a visit",
    [FEATURE_DESTRUCTOR] = "destructor run before the heap's end",
    [FEATURE_WEAK_ARRAY_CLEARING] = "value of a weak array cleared",
    [FEATURE_MEMORY_HOOK] = "out-of-memory hook",
    [FEATURE_JUDGED_REFUSAL] = "refusal held against the limit",
    [FEATURE_JUDGED_CLEARING] = "clearing held against the oracle",
    [FEATURE_JUDGED_FINALIZATION] = "finalization held against the oracle",
    [FEATURE_ENTRY_KEPT_FOR_FINALIZER] = "weak target that had to be kept for a finalizer",
};

static const char *const decision_names[DECISION_COUNT] = {
    [DECISION_EMPTY_GROWTH] = "an empty nursery grew",
    [DECISION_EMPTY_SHRINKING] = "an empty nursery shrank",
    [DECISION_GROWTH_WITH_SURVIVORS] = "the nursery grew with its survivors",
    [DECISION_SHRINKING_WITH_SURVIVORS] = "the nursery shrank with its survivors",
    [DECISION_REDUCED_CAPACITY] = "the nursery was full at a reduced capacity",
    [DECISION_AGING] = "survivors aged",
    [DECISION_NO_AGING] = "survivors were promoted at once",
    [DECISION_BYPASS] = "allocation bypassed the nursery",
    [DECISION_BYPASS_ENDED] = "a bypass ended",
    [DECISION_SMALL_OBJECT_BORN_OLD] = "a low bound on young objects",
    [DECISION_SHORT_BUFFERS] = "short allocation buffers",
    [DECISION_CARD_BUDGET] = "the card budget ran out",
    [DECISION_LOGGED_SLOTS] = "a minor collection read logged slots",
    [DECISION_LOG_KEPT] = "a slot stayed logged for a survivor",
    [DECISION_LOG_BEFORE_MARKING] = "a major collection met logged slots",
    [DECISION_INCREMENT] = "forced increment",
    [DECISION_MINOR] = "forced minor collection",
    [DECISION_MINOR_AND_INCREMENT] = "forced minor collection and increment",
    [DECISION_MAJOR] = "forced major collection",
    [DECISION_MAJOR_WHILE_MARKING] = "forced major collection while marking",
    [DECISION_EXHAUSTIVE_MAJOR] = "forced exhaustive collection",
    [DECISION_MARKING_BEGUN] = "marking began in a forced increment",
    [DECISION_MARKING_BEGUN_WHEN_IDLE] = "marking began in idle time",
    [DECISION_FREE_PAGES_KEPT] = "free pages were kept",
    [DECISION_FREE_PAGES_RETURNED] = "all free pages were returned",
    [DECISION_HUGE_PAGES] = "huge pages were asked for",
    [DECISION_BYPASS_WHILE_MARKING] = "allocation bypassed the nursery while marking",
    [DECISION_LOG_WHILE_MARKING] = "slots were logged while marking",
    [DECISION_BORN_CLEAN] = "a large object was born with clean cards",
    [DECISION_WAITERS] = "weak objects waited in their keys' pages",
    [DECISION_MARKED_IN_BACKGROUND] = "objects were marked in the background",
    [DECISION_PARALLEL_COPY] = "workers copied in parallel",
    [DECISION_PACE] = "marking on schedule",
    [DECISION_PACE + 1] = "marking behind schedule",
    [DECISION_PACE + 2] = "marking outrun",
};

const char *feature_name(feature f) {
    return feature_names[f];
}

void coverage_add_mode(coverage *c, const mode *md) {
    uint64_t *counts = c->by_feature;
    counts[FEATURE_ENCODING + md->encoding]++;
    counts[FEATURE_NURSERY + md->nursery]++;
    counts[FEATURE_MEMORY + md->memory]++;
    counts[FEATURE_CONSERVATIVE + md->conservative]++;
    counts[FEATURE_INCREMENTAL] += md->incremental;
    counts[FEATURE_CONCURRENT] += md->concurrent;
    counts[FEATURE_IN_PLACE] += md->in_place;
    counts[FEATURE_WORKERS] += md->parallel_marking;
    counts[FEATURE_TINY_MARK_STACK] += md->tiny_mark_stack;
    counts[FEATURE_THREADS] += md->threaded;
    counts[FEATURE_STRESS] += md->stress;
    counts[FEATURE_VERIFY] += md->verify;
    counts[FEATURE_LARGE_HEAP] += md->large_heap;
}

void coverage_print(const coverage *c) {
    for (size_t i = 0; i < FEATURE_COUNT; i++)
        printf("%10" PRIu64 " %s\n", c->by_feature[i], feature_names[i]);
    for (size_t kind = 0; operation_name(kind); kind++)
        printf("%10" PRIu64 " op_%s\n", c->by_kind[kind], operation_name(kind));
    for (size_t i = 0; i < DECISION_COUNT; i++)
        if (c->by_decision[i]) printf("%10" PRIu64 " %s\n", c->by_decision[i], decision_names[i]);
}

const char *coverage_unused_operation(const coverage *c) {
    for (size_t kind = 0; operation_name(kind); kind++)
        if (!c->by_kind[kind]) return operation_name(kind);
    return NULL;
}

static bool is_possible(feature f) {
    switch ((int)f) {
    case FEATURE_CONSERVATIVE + TN_CONSERVATIVE_ALL:
    case FEATURE_CONSERVATIVE + TN_CONSERVATIVE_PINNED:
        return HAS_READABLE_STACKS;
    case FEATURE_CONCURRENT:
    case FEATURE_WORKERS:
    case FEATURE_THREADS:
    case FEATURE_ROOT_IN_BLOCKED_STACK:
        return HAS_THREADS;
    case FEATURE_FORK:
    case FEATURE_FORK_AMONG_THREADS:
        return HAS_FORK;
    case FEATURE_ALLOCATED_FIBER_STACK:
    case FEATURE_ROOT_IN_LEFT_THREAD_STACK:
    case FEATURE_ROOT_IN_LEFT_FIBER_STACK:
        return fibers_are_possible();
    case FEATURE_FIBER_STACK_IN_FRAME:
        return fibers_in_frames_are_possible();
    default:
        return true;
    }
}

const char *coverage_unused_feature(const coverage *c) {
    for (feature f = 0; f < FEATURE_COUNT; f++)
        if (!c->by_feature[f] && is_possible(f)) return feature_names[f];
    return NULL;
}

const char *coverage_unused_decision(const coverage *c) {
    for (size_t i = 0; i < DECISION_COUNT; i++)
        if (!c->by_decision[i]) return decision_names[i];
    return NULL;
}
