/* The minor collection's tracer: it copies the young objects that it reaches.
 *
 * A first survivor goes to to-space, where a Cheney scan finds its slots. An older one is promoted.
 * Promoted objects scatter over size classes, so they wait on a list that is threaded through their
 * dead originals. If the old generation has no room they stay young. Nothing here needs memory. */
#ifndef TENURE_NURSERY_EVACUATE_H
#define TENURE_NURSERY_EVACUATE_H

#include "barrier/cards.h"
#include "nursery/nursery.h"
#include "old/mark.h"

typedef struct evacuation {
    tracer base;
    /* Set by the caller. */
    nursery *young;
    old_space *old;
    cell_cache *cells;
    card_set *cards;
    marker *shader; /* while marking is under way: told of all that old slots refer to */
    bool promotes_all;

    address_range young_addresses, from;
    address_range watched; /* what an old slot must account for: the barrier's filter */
    tn_word promote_below;
    char *to_start, *to_scan, *to_top;
    char *to_crowded; /* survivors beyond this would leave new objects too little room */
    char *age_mark;
    object *promoted; /* originals whose copies are not scanned yet */

    /* Results. */
    size_t promoted_bytes;
    size_t aged_survivor_bytes; /* of objects that had survived before */
    bool promotion_failed;
    tn_word stale_reference; /* one that led to poison */
} evacuation;

void tni_evacuation_begin(evacuation *ev, const object_model *model);

/* Promotes one object ahead of all others, if there is room. Returns its new address. */
object *tni_evacuate_promoting(evacuation *ev, object *obj);

/* From here on survivors stay young, unless all are to be promoted. */
void tni_evacuation_stop_promoting(evacuation *ev);

void tni_evacuate_cards(evacuation *ev);

#endif
