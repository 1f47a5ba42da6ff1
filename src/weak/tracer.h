/* What weak references and finalization need from a collection. The evacuator and the marker both
 * provide it, so the rules for the weak things are written once. */
#ifndef TENURE_WEAK_TRACER_H
#define TENURE_WEAK_TRACER_H

#include "core/visitor.h"

typedef struct tracer {
    tn_visitor visitor;
    /* True also for all that this collection cannot free. */
    bool (*has_reached)(struct tracer *self, tn_word value);
    /* Traces from all that has been visited. */
    void (*drain)(struct tracer *self);
    bool is_minor;

    /* Weak objects, chained by `link`; the last one links to itself. */
    weak_object *discovered; /* their keys were not reached when they were visited */
    weak_object *waiting;    /* nor when they were examined again */
    weak_object *woken;      /* waiting ephemerons whose keys have been reached; by next_waiter */

    size_t weak_steps, weak_cleared, root_slots;
    size_t finalizable_entries; /* that were examined */
    size_t cleared_bytes;       /* of the weak objects that were cleared */
} tracer;

/* If a weak slot's referent was reached, brings the slot up to date and returns true. */
static inline bool tracer_keeps(tracer *tr, object *holder, slot *place) {
    if (!tr->has_reached(tr, *place)) return false;
    if (tr->is_minor) visit_held(&tr->visitor, holder, place, 1);
    return true;
}

#endif
