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

/* Leaves the collector FULL if a survivor could not be promoted. */
void tni_collect_minor(pause *p, minor_request request);

/* The two halves of that, which a major collection also ends with. The first evacuates, and tells
 * the policy. The second, in resize.c, carries out what the policy then plans. */
void tni_empty_nursery(pause *p, minor_request request);
void tni_follow_nursery_plan(pause *p);

/* Leaves only survivors in the nursery, whose halves then have `space_size` if that is possible.
 * Fills in what the report says about objects and slots. */
void tni_evacuate(pause *p, minor_request request, size_t space_size, minor_report *report);

/* Returns the object's address in the old generation, or NULL if there is no room for it there. */
object *tni_promote_for_pinning(mutator *m, object *obj);

#endif
