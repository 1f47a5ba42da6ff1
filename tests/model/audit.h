/* Compares the whole heap with the shadow graph, while no other actor runs. */
#ifndef MODEL_AUDIT_H
#define MODEL_AUDIT_H

#include "world.h"

typedef enum audit_kind {
    /* Nothing reachable is lost or changed, and only the dead were cleared or finalized. */
    AUDIT_LIVENESS,
    /* After a full collection: also, all the dead are freed, cleared or queued, unless the heap is
     * conservative. */
    AUDIT_EXACT
} audit_kind;

/* Also runs finalizers, which may resurrect their objects, and frees the nodes of dead objects. */
void audit_world(world *w, audit_kind kind);

#endif
