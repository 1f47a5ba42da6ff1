/* A heap: its spaces, its policy, its mutators, and the state of its collector.
 *
 * Shared state is touched either under `guard`, or by the one mutator that has stopped the world.
 * That mutator does not hold the lock, so the code that it runs may take it as usual. */
#ifndef TENURE_HEAP_HEAP_H
#define TENURE_HEAP_HEAP_H

#include "heap/state.h"
#include "inspect/recorder.h"
#include "inspect/verify.h"
#include "old/ages.h"
#include "policy/policy.h"

/* The options that matter after creation. */
typedef struct settings {
    unsigned workers, stress;
    tn_conservative conservative;
    /* NULL without the option, so that a static link can leave the verifier out. */
    verifier_function *verify;
    bool never_collects;
    bool is_incremental; /* with a pause target, or concurrent */
    bool in_place;
    bool checks; /* every allocation takes the slow path, and misuse aborts */
    bool (*on_out_of_memory)(tn_mutator *, size_t, void *);
    void (*on_event)(const tn_event *, void *);
    void (*on_misuse)(const char *, void *);
    void *context;
} settings;

/* For tn_stats alone. */
typedef struct counters {
    uint64_t young_bytes, old_bytes; /* allocated */
    uint64_t survived_bytes, promoted_bytes;
    size_t live_bytes;
    tally minors, majors;
    tally root_slots, weak_steps, weak_cleared, mark_overflows;
    tally pauses, total_pause_ns, max_pause_ns;
    tally pause_histogram[HOSTED ? TN_PAUSE_BUCKETS : 1];
} counters;

/* The mutators, and how far a stop of them all has come. See mutator/world.h. */
typedef struct world {
    list mutators;
    size_t mutator_count;
    list awake; /* those that are not asleep */
    size_t awake_count;
    size_t running; /* mutators that a collection would have to wait for */
    size_t waiting; /* those that become running again when the world resumes */
    struct mutator *stopper;
    unsigned resumptions;
    unsigned arrivals; /* times that a thread has begun to run after being counted out */

    bool background_is_working;
    struct service *background_thread;
    struct service *to_call; /* the same, if it waits for a mutator to run */
} world;

struct tn_heap {
    settings settings;
    lock guard;
    world world;

    collector_state state;
    work due;                /* the policy's last answer; the next call that moves asks again */
    nursery_plan plan;       /* as far as it could be carried out */
    bool nursery_overflowed; /* in a no-collect region */
    bool has_background;     /* its thread is there to do the work */
    bool background_awaits_pause;
    size_t oversized_bytes; /* for the next minor_report */
    uint32_t next_hash, next_serial;

    heap_spaces spaces;
    counters counters;
    tally created_ns;
    tally pause_began_ns, pause_ended_ns; /* of the latest pause, since then */
    recorder *recorder;                   /* NULL with no log and no trace */
    struct background *background;        /* NULL unless the heap is concurrent */
    uint64_t policy_storage[];
};

static inline policy *heap_policy(tn_heap *heap) {
    return (policy *)(void *)heap->policy_storage;
}

/* Whether an incremental collection is under way. A small machine has none. */
static inline bool heap_is_marking(const tn_heap *heap) {
    return HOSTED && LOAD(&heap->state) == COLLECTOR_MARKING;
}

static inline bool heap_is_reclaiming(const tn_heap *heap) {
    return heap->state >= COLLECTOR_SWEEPING && heap->state <= COLLECTOR_RETURNING;
}

/* Only these heaps oblige the runtime to use the barrier. */
static inline bool heap_has_barrier(const tn_heap *heap) {
    return nursery_exists(&heap->spaces.young) || heap->settings.is_incremental ||
           heap->settings.in_place;
}

/* Whether every new object is born in the pages of the old generation. */
static inline bool heap_skips_nursery(const tn_heap *heap) {
    return heap->plan.bypasses || !nursery_exists(&heap->spaces.young);
}

/* Whether an object that is born old must be born dirty. A nursery that is bypassed is empty. */
static inline bool heap_needs_cards(const tn_heap *heap) {
    return heap_is_marking(heap) || !heap_skips_nursery(heap);
}

/* Whether unmarked objects are young: see old/ages.h. */
static inline bool heap_has_young_pages(const tn_heap *heap) {
    return UNLIKELY(heap->settings.in_place) && tni_ages_are_known(&heap->spaces.old);
}

static inline bool heap_is_young(const tn_heap *heap, const void *obj) {
    return range_contains(nursery_range(&heap->spaces.young), (tn_word)obj);
}

/* Why the heap can have no ambiguous roots or layouts, or NULL if it can. */
static inline const char *heap_ambiguity_fault(const tn_heap *heap) {
    if (!HOSTED) return "needs an OS";
    if (heap->settings.conservative || !nursery_exists(&heap->spaces.young)) return NULL;
    return "cannot hold objects that move: set nursery_size=off, or conservative";
}

/* heap.c */

/* What the policy is told. The lock is held, or the world stopped. */
heap_readings tni_heap_read(const tn_heap *heap);

/* Tells the hook, and aborts if the heap has checks on. Otherwise returns false, and the caller
 * fails or does nothing. */
__attribute__((cold)) bool tni_misuse(const tn_heap *heap, const char *call, const char *fault);

/* progress.c: the rest of tni_heap_read */

void tni_heap_read_progress(const tn_heap *heap, heap_readings *readings);

/* create.c */

/* The options have been checked. `layout_size` is sizeof(tn_layout) as the caller was compiled. */
tn_heap *tni_heap_create(const tn_binding *binding, size_t layout_size, const tn_options *options,
                         bool has_checked_handles, tn_error *error);

/* No mutator is left. */
void tni_heap_free(tn_heap *heap);

/* option_checks.c */

bool tni_options_check(const tn_options *options, tn_error *error);

/* implied_options.c */

void tni_options_complete(tn_options *options);

/* Fills in the settings for the options that need an OS. */
void tni_options_apply_hosted(tn_heap *heap, const tn_options *options);

#endif
