/* When the old generation is collected, and how fast an incremental marker must work. These are
 * decisions only. */
#ifndef TENURE_HEAP_POLICY_H
#define TENURE_HEAP_POLICY_H

#include "spaces/spaces.h"

typedef struct policy {
    uint64_t pause_target_ns;
    unsigned growth_percent;

    size_t live_bytes;
    size_t trigger;        /* old bytes at which a major collection is due */
    size_t runway;         /* old bytes that may be added while an incremental one marks */
    size_t marking_origin; /* old bytes when it began */

    /* Memory that objects own outside the heap. A floor is the least since that kind of collection:
     * it is finalizers that free such memory, some time after the collection. */
    size_t external_bytes, external_minor_floor, external_major_floor;
    size_t record_bytes_at_minor;
} policy;

void tni_policy_init(policy *pol, const tn_options *options, const memory *mem);

/* `incoming` is about to be added to the old generation. */
bool tni_policy_major_is_due(const policy *pol, const spaces *sp, size_t incoming);

void tni_policy_adjust_external(policy *pol, ptrdiff_t bytes);
bool tni_policy_external_is_due(const policy *pol);

/* Objects may own the records of handles and finalizers, so their growth makes a collection due. It
 * is urgent when they are about to reach the limit. */
bool tni_policy_records_are_due(const policy *pol, const spaces *sp);
bool tni_policy_records_are_urgent(const policy *pol, const spaces *sp);

/* A `requested` collection forgets how large the heap has been. */
void tni_policy_after_major(policy *pol, spaces *sp, size_t live_bytes, bool requested);

/* How many bytes an incremental marker is behind with its work, and whether that is so many that
 * the pause target must give way. */
size_t tni_policy_marking_debt(const policy *pol, const spaces *sp);
bool tni_policy_marker_is_outrun(const policy *pol, const spaces *sp);

/* The free pages that the old generation will need before its next collection. */
size_t tni_policy_pages_to_keep(const policy *pol, const spaces *sp);

#endif
