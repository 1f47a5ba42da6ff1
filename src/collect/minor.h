/* The order of a minor collection's phases. */
#ifndef TENURE_COLLECT_MINOR_H
#define TENURE_COLLECT_MINOR_H

#include "collect/pause.h"

typedef struct minor_request {
    bool promotes_all;
    bool keeps_young; /* promotes none */
    bool is_part_of_major;
    tn_word *to_pin; /* a root whose referent is promoted first; may be NULL */
} minor_request;

/* If a survivor cannot be promoted, this completes any marking that is under way, and otherwise
 * leaves the collector OUT_OF_ROOM. */
void tni_collect_minor(pause *p, minor_request request);

/* The first half of that, which tells the policy what it did. The second is in resize.h. A major
 * collection ends with both. */
void tni_evacuate_and_report(pause *p, minor_request request);

/* Leaves only survivors in the nursery, whose halves then have `space_size` if that is possible.
 * Fills in what the report says about objects and slots. */
void tni_evacuate(pause *p, minor_request request, size_t space_size, minor_report *report);

/* Returns the object's address in the old generation, or NULL if there is no room for it there. */
object *tni_promote_for_pinning(mutator *m, object *obj);

#endif
