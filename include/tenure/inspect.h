/* Seeing inside a heap: statistics, events, the verifier, walks and snapshots. */
#ifndef TENURE_INSPECT_H
#define TENURE_INSPECT_H

#include "options.h"

TN_IMPL_BEGIN_DECLS

#define TN_PAUSE_BUCKETS 24

/* Other running threads' allocations and handles are counted up to their last pause. */
typedef struct tn_stats {
    uint64_t minor_collections;
    uint64_t major_collections;

    /* Totals since creation, in bytes. */
    uint64_t allocated_bytes;
    uint64_t survived_bytes; /* outlived their first collection in the nursery */
    uint64_t promoted_bytes;

    /* Sizes now, in bytes. */
    uint64_t heap_bytes; /* held: what heap_limit bounds */
    uint64_t peak_heap_bytes;
    uint64_t nursery_size; /* of one semi-space, as far as it is in use */
    uint64_t old_bytes;    /* old objects not yet found dead */
    uint64_t live_bytes;   /* what the last major collection found alive */
    uint64_t external_bytes;

    uint64_t scoped_handles;
    uint64_t persistent_handles; /* strong and weak */
    uint64_t queued_finalizers;  /* cancelled ones may count until the next major collection */

    /* Work done since creation. */
    uint64_t cards_scanned;
    uint64_t card_slots_scanned; /* words of old objects on those cards, and slots logged instead */
    uint64_t root_slots_scanned; /* by minor collections, weak handles and finalizables included */
    uint64_t weak_steps;         /* times that a weak reference or ephemeron was examined */
    uint64_t weak_cleared;       /* weak references, ephemerons, handles and array values */
    uint64_t mark_overflows; /* objects that mark_stack_limit or a lack of memory kept off a mark
                                stack */

    uint64_t pauses;
    uint64_t total_pause_ns;
    uint64_t max_pause_ns;
    /* Bucket i counts pauses under 2^i microseconds and in no earlier one; the last has no end. */
    uint64_t pause_histogram[TN_PAUSE_BUCKETS];

    double survival_rate;  /* survived_bytes over the bytes allocated in the nursery */
    double promotion_rate; /* promoted_bytes over the same */
    double fragmentation;  /* the share of old pages in use that old_bytes does not fill */
} tn_stats;

TN_IMPL_API void tn_impl_stats_get(tn_mutator *m, tn_stats *stats, size_t stats_size);

/* Moves: no. Fails: never. Threads: owner, also in the event hook with the event's mutator. */
TN_IMPL_PUBLIC tn_stats tn_stats_get(tn_mutator *m) {
    tn_stats stats;
    tn_impl_stats_get(m, &stats, sizeof stats);
    return stats;
}

/* The first three are collections. The rest are phases, which nest inside them. Later versions may
 * add more. */
typedef enum tn_span {
    TN_SPAN_MINOR,
    TN_SPAN_MAJOR,     /* a whole major collection, or the last pause of an incremental one */
    TN_SPAN_INCREMENT, /* a slice of marking or sweeping */
    TN_SPAN_ROOTS,
    TN_SPAN_CARDS,
    TN_SPAN_COPY,
    TN_SPAN_MARK,
    TN_SPAN_WEAK,
    TN_SPAN_SWEEP
} tn_span;

struct tn_event {
    tn_span span;
    bool begins;         /* false when the span ends */
    const char *name;    /* "minor", "mark", ... */
    const char *cause;   /* "nursery full", "requested", ... */
    uint64_t time_ns;    /* since the heap's creation */
    tn_mutator *mutator; /* the one that collects; the background thread's lasts for this call */
};

/* Checks every root, object and card without changing any.
 * Moves: only if another thread collects. Fails: false, naming the first fault. Threads: owner. */
TN_IMPL_API bool tn_verify(tn_mutator *m, tn_error *error);

/* Calls `visit` for each object not yet found dead, until it returns false. After a full collection
 * those are the live ones. `visit` may read objects and call nothing that takes a mutator.
 * Moves: only if another thread collects, before the walk. Fails: never. Threads: owner. */
TN_IMPL_API void tn_walk(tn_mutator *m, bool (*visit)(void *object, void *context), void *context);

/* Runs a full collection and writes a .heapsnapshot file for Chrome DevTools. Objects are named by
 * their layouts, unless `name` is given and returns a string for them. `name` has the limits of a
 * walk, and its result need last only until its next call.
 * Moves: yes. Fails: false, for a write error or no memory. Threads: owner. */
TN_IMPL_API bool tn_snapshot_write(tn_mutator *m, const char *path,
                                   const char *(*name)(void *object, void *context), void *context,
                                   tn_error *error);

/* Tells whether the trace and the log are complete so far. Each stops at its first write error.
 * Moves: no. Fails: false, with that error. Threads: owner. */
TN_IMPL_API bool tn_output_check(tn_mutator *m, tn_error *error);

TN_IMPL_END_DECLS
#endif
