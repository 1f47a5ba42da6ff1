/* How the nursery is used: its size, whether survivors age, and whether it is bypassed. These are
 * decisions only. Except with a pause target they follow counters and not time, so runs repeat. */
#ifndef TENURE_POLICY_NURSERY_POLICY_H
#define TENURE_POLICY_NURSERY_POLICY_H

#include "policy/rules.h"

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
    size_t least_size;
    uint64_t pause_target_ns;
    unsigned copy_ns_per_kib;
} nursery_policy;

void tni_nursery_policy_init(nursery_policy *pol, const tn_options *options, size_t limit);

/* Learns from a minor collection that a full nursery caused. */
void tni_nursery_policy_learn(nursery_policy *pol, const heap_readings *heap,
                              const minor_report *report, size_t live_bytes);

/* Shrinks the nursery to suit a new live size. With `tightly`, it goes back to its first size. */
void tni_nursery_policy_fit(nursery_policy *pol, size_t limit, size_t live_bytes, bool tightly);

#endif
