/* The heap and its mutators, as the files of this folder share them.
 *
 * Shared state is touched either under `guard`, or by the one mutator that has stopped the world.
 * That mutator does not hold the lock, so the code that it runs may take it as usual. */
#ifndef TENURE_HEAP_HEAP_H
#define TENURE_HEAP_HEAP_H

#include "heap/nursery_policy.h"
#include "heap/policy.h"
#include "inspect/recorder.h"
#include "roots/ambiguous.h"

typedef enum mutator_state {
    MUTATOR_RUNNING,
    MUTATOR_BLOCKED,
    MUTATOR_COLLECTING /* it has stopped the world */
} mutator_state;

typedef struct mutator {
    tn_mutator fast; /* first, so that the two share an address */
    tn_heap *heap;
    mutator_state state;
    bool allocates_in_cells; /* no nursery and nothing to check: take the short way */
    unsigned no_collect_depth;
    unsigned since_stress;

    /* Its claim on the nursery. fast.alloc_limit is buffer_end, or NULL to force the slow path. */
    char *buffer_start, *buffer_end;
    uint64_t young_bytes, old_bytes; /* allocated, and not yet added to the heap's counters */

    tn_root_stack *roots; /* the current one */
    tn_root_stack own_roots;
    c_stack *c_stack; /* in conservative heaps */

    list link;
    thread owner;
    thread_tenancy tenancy;
    cell_cache cells;
} mutator;

/* The options that matter after creation. */
typedef struct settings {
    unsigned workers, stress;
    tn_conservative conservative;
    bool verifies, never_collects;
    bool checks; /* every allocation takes the slow path, and misuse aborts */
    bool (*on_out_of_memory)(tn_mutator *, size_t, void *);
    void (*on_event)(const tn_event *, void *);
    void (*on_misuse)(const char *, void *);
    void *context;
} settings;

typedef struct counters {
    uint64_t young_bytes, old_bytes; /* allocated */
    uint64_t survived_bytes, promoted_bytes;
    tally minors, majors;
    tally root_slots, weak_steps, weak_cleared, mark_overflows;
    tally pauses, total_pause_ns, max_pause_ns;
    tally pause_histogram[HOSTED ? TN_PAUSE_BUCKETS : 1];
} counters;

/* Work that the next call that moves should do, although there is still room. */
enum {
    DUE_CARDS = 1,
    DUE_EXTERNAL = 2,
    DUE_OLD = 4,
    DUE_INCREMENT = 8,
    DUE_NURSERY = 16,
    DUE_RECORDS = 32,
    DUE_REFUSAL = 64
};

struct tn_heap {
    settings settings;
    policy policy;
    nursery_policy young_policy;

    lock guard;
    list mutators;
    size_t mutator_count;
    size_t running; /* mutators that a collection would have to wait for */
    size_t waiting; /* those that become running again when the world resumes */
    mutator *stopper;
    unsigned resumptions;

    unsigned due;
    size_t live_bytes; /* after the last major collection */
    size_t old_bytes_at_increment;
    bool nursery_overflowed; /* in a no-collect region */
    /* Not 0: all objects are born old, until there are this many old bytes or any collection runs.
     * The nursery is empty meanwhile, so they need not be born dirty. */
    size_t pretenure_until;
    size_t card_budget; /* dirty cards that make a minor collection due */
    uint32_t next_hash, next_serial;
    bool promotion_failed; /* in the latest minor collection */
    bool tidying;          /* sweeping or trimming is unfinished */
    unsigned precleaning_rounds;
    weak_object *precleaning;

    spaces sp;
    counters counters;
    tally created_ns;
#if HOSTED
    recorder recorder;
#endif
};

static inline mutator *mutator_of(tn_mutator *m) {
    return (mutator *)m;
}

static inline mutator *mutator_at(const list *link) {
    return CONTAINER_OF(link, mutator, link);
}

/* NULL on a small machine, which has no files. */
static inline recorder *heap_recorder(tn_heap *heap) {
#if HOSTED
    return &heap->recorder;
#else
    (void)heap;
    return NULL;
#endif
}

static inline bool heap_is_marking(const tn_heap *heap) {
    return WITH_INCREMENTS && heap->sp.old.marking;
}

/* Only these heaps oblige the runtime to use the barrier. */
static inline bool heap_has_barrier(const tn_heap *heap) {
    return nursery_exists(&heap->sp.young) || (WITH_INCREMENTS && heap->policy.pause_target_ns);
}

static inline bool heap_is_pretenuring(const tn_heap *heap) {
    return HOSTED && heap->pretenure_until;
}

/* Whether a store may have to be remembered before the next collection. */
static inline bool heap_needs_cards(const tn_heap *heap) {
    return heap_has_barrier(heap) && !heap_is_pretenuring(heap);
}

static inline bool heap_allows_ambiguity(const tn_heap *heap) {
    return HOSTED && (heap->settings.conservative || !nursery_exists(&heap->sp.young));
}

static inline bool heap_is_young(const tn_heap *heap, const void *obj) {
    return range_contains(nursery_range(&heap->sp.young), (tn_word)obj);
}

static inline bool mutator_may_collect(const mutator *m) {
    return !m->no_collect_depth && !m->heap->settings.never_collects;
}

/* Sends the mutator's next allocation to the slow path. */
static inline void mutator_close_fast_paths(mutator *m) {
    m->fast.alloc_limit = NULL;
    m->allocates_in_cells = false;
}

#endif
