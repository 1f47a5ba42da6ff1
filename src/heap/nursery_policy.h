/* How the nursery is used: its size, whether survivors age, and whether it is bypassed. These are
 * decisions only. Except with a pause target they follow counters and not time, so runs repeat. */
#ifndef TENURE_HEAP_NURSERY_POLICY_H
#define TENURE_HEAP_NURSERY_POLICY_H

#include "nursery/nursery.h"

typedef struct nursery_policy {
    /* The decisions. */
    size_t capacity;
    size_t space_size;      /* stays large for a while, so that capacity can come back for free */
    unsigned unaged_minors; /* are still to promote every survivor at once */
    size_t pretenure_bytes; /* should be born old before the nursery is tried again */

    bool adapts;
    bool aging_pays;
    unsigned unaged_period;
    unsigned pretenure_period;
    size_t for_threads; /* the least capacity for the present mutators */
    size_t recent_cost, excess_cost;
    size_t small_streak; /* KiB allocated since the capacity was last near the space's size */
    size_t large_bytes;  /* born old since the last minor, only because the nursery is small */
    uint64_t pause_target_ns;
    unsigned copy_ns_per_kib;
} nursery_policy;

/* What one minor collection did. */
typedef struct minor_report {
    size_t allocated_bytes; /* since the one before */
    size_t aged_bytes;      /* had survived the one before */
    size_t new_survivor_bytes, aged_survivor_bytes;
    size_t scanned_slots; /* of roots and cards */
    uint64_t duration_ns;
} minor_report;

/* What bounds the nursery, from the rest of the heap. */
typedef struct nursery_context {
    size_t live_bytes;
    size_t mutators;
} nursery_context;

/* Objects above this size are always born old. */
#define LARGEST_YOUNG_OBJECT (2 * MIB)

void tni_nursery_policy_init(nursery_policy *pol, const tn_options *options, const memory *mem);

/* Learns from a minor collection that a full nursery caused. */
void tni_nursery_policy_learn(nursery_policy *pol, const nursery *young, const minor_report *report,
                              nursery_context context);

/* Shrinks the nursery to suit a new live size. With `tightly`, it goes back to its first size. */
void tni_nursery_policy_fit(nursery_policy *pol, const nursery *young, size_t live_bytes,
                            bool tightly);

#endif
