/* Sizing and pacing: when to collect, and how large the nursery is. These are decisions only.
 * Except with a pause target they depend on counters and not on time, so runs repeat. */
#ifndef TENURE_HEAP_POLICY_H
#define TENURE_HEAP_POLICY_H

#include "spaces/spaces.h"

typedef struct policy {
    uint64_t pause_target_ns;
    unsigned growth_percent;

    /* The old generation. */
    size_t live_bytes;
    size_t trigger;        /* old bytes at which a major collection is due */
    size_t runway;         /* old bytes that may be added while an incremental one marks */
    size_t marking_origin; /* old bytes when it began */

    /* Memory that objects own outside the heap. A floor is the least since that kind of collection:
     * it is finalizers that free such memory, some time after the collection. */
    size_t external_bytes, external_minor_floor, external_major_floor;

    /* The nursery. */
    size_t given_nursery_size; /* 0 if it adapts */
    size_t wanted_capacity;
    size_t large_bytes;     /* born old since the last minor, only because the nursery is small */
    unsigned cheap_minors;  /* in a row */
    unsigned unaged_minors; /* still to promote every survivor at once */
    unsigned unaged_period;
    unsigned copy_ns_per_kib; /* for the pause target */
} policy;

/* What one minor collection did. */
typedef struct minor_report {
    size_t allocated_bytes; /* since the one before */
    size_t aged_bytes;      /* had survived the one before */
    size_t new_survivor_bytes, aged_survivor_bytes;
    size_t scanned_slots; /* of roots and cards */
    uint64_t duration_ns;
} minor_report;

/* Objects above this size are always born old. */
#define LARGEST_YOUNG_OBJECT (2 * MIB)

/* Returns the size of the nursery's first semi-spaces. */
size_t tni_policy_init(policy *pol, const tn_options *options, const memory *mem);

/* `incoming` is about to be added to the old generation. */
bool tni_policy_major_is_due(const policy *pol, const spaces *sp, size_t incoming);

/* Returns whether a minor collection is now due. */
bool tni_policy_adjust_external(policy *pol, ptrdiff_t bytes);

/* Learns from a minor collection that a full nursery caused. */
void tni_policy_after_minor(policy *pol, spaces *sp, const minor_report *report, size_t mutators);

/* A `requested` collection forgets how large the heap has been. */
void tni_policy_after_major(policy *pol, spaces *sp, size_t live_bytes, bool requested);

/* How many bytes an incremental marker is behind with its work, and whether that is so many that
 * the pause target must give way. */
size_t tni_policy_marking_debt(const policy *pol, const spaces *sp);
bool tni_policy_marker_is_outrun(const policy *pol, const spaces *sp);

/* The free pages that the old generation will need before its next collection. */
size_t tni_policy_pages_to_keep(const policy *pol, const spaces *sp);

#endif
