/* The minor collection's tracer: it copies the young objects that it reaches. cheney.c has the
 * algorithm. evacuation.c connects it to cards and weak objects, and has the rare cases. */
#ifndef TENURE_NURSERY_EVACUATION_H
#define TENURE_NURSERY_EVACUATION_H

#include "barrier/cards.h"
#include "nursery/nursery.h"
#include "old/cells.h"
#include "old/mark.h"

typedef struct evacuation {
    tracer base;
    /* Set by the caller. */
    nursery *young;
    old_space *old;
    cell_cache *cells;
    card_set *cards;
    marker *marker; /* while marking is under way: told of all that black objects refer to */
    bool promotes_all;

    address_range young_addresses; /* once this is over */
    address_range from_space;
    address_range either_space; /* covers both, and what lies between if the nursery is moving */
    bool is_cached;             /* from-space is small enough for that */
    address_range watched;      /* what an old slot must account for: the barrier's filter */
    tn_word promote_below;      /* objects below this address are promoted */
    char *to_start, *to_scan, *to_top;
    char *to_crowded; /* survivors beyond this would leave new objects too little room */
    char *age_mark;
    object *promoted; /* originals whose copies are not scanned yet */

    /* Results. */
    size_t promoted_bytes;
    size_t copied_objects;
    size_t aged_survivor_bytes; /* of objects that had survived before */
    bool promotion_failed;
    tn_word stale_reference; /* one that led to poison */
} evacuation;

static inline evacuation *evacuation_of(tn_visitor *visitor) {
    return CONTAINER_OF(visitor, evacuation, base.visitor);
}

void tni_evacuation_begin(evacuation *ev, const object_model *model, const nursery_flip *flip);

/* Promotes a root's referent ahead of all others, if there is room. */
void tni_evacuate_promoting(evacuation *ev, tn_word *root);

/* Evacuates all that the old objects on dirty cards reach. */
void tni_evacuate_cards(evacuation *ev);

/* The same for the slots that the barrier has logged. Returns their number. */
size_t tni_evacuate_logged_slots(evacuation *ev);

/* From here on survivors stay young, unless all are to be promoted. */
void tni_evacuation_stop_promoting(evacuation *ev);

/* Between the two files: */

/* The tracer's two main operations. */
void tni_cheney_visit_slots(tn_visitor *visitor, slot *first, size_t count);
void tni_cheney_drain(tracer *base);

/* Updates scattered slots. The caller accounts for those that still matter. */
void tni_cheney_visit_places(evacuation *ev, slot *const *places, size_t count);

/* Copies any young object, or finds its copy. */
object *tni_forward_in_general(evacuation *ev, object *obj, bool promote);

/* Keeps the card invariant and the marking invariant for an old slot that is up to date. */
void tni_remember_or_shade(evacuation *ev, object *holder, slot *place);

#endif
