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
    size_t from_bytes;          /* in use */
    address_range watched;      /* the referents that an old slot must account for */
    tn_word promote_below;      /* objects below this address are promoted */
    char *to_start, *to_scan, *to_top;
    char *to_crowded; /* survivors beyond this would leave new objects too little room */
    char *age_mark;
    object *promoted; /* originals whose copies are not scanned yet */
    /* While several workers copy, each has its own evacuation, and its own buffer in to-space. */
    struct copying_crew *crew; /* or NULL */
    char *buffer_start, *buffer_end;
    struct claim_header *own_claims; /* each for one large copy that is not scanned yet */

    /* Results. */
    size_t promoted_bytes;
    size_t gap_bytes; /* that workers have left in to-space */
    size_t copied_objects;
    size_t aged_survivor_bytes; /* of objects that had survived before */
    bool promotion_failed;
    tn_word stale_reference; /* one that led to poison */
} evacuation;

static inline evacuation *evacuation_of(tn_visitor *visitor) {
    return CONTAINER_OF(visitor, evacuation, base.visitor);
}

static inline bool evacuation_is_shared(const evacuation *ev) {
    return HOSTED && ev->crew;
}

static inline card_scan evacuation_card_scan(evacuation *ev) {
    return (card_scan){.old = ev->old,
                       .visitor = &ev->base.visitor,
                       .wanted = ev->either_space,
                       .young = ev->either_space,
                       .is_for_minor = true};
}

void tni_evacuation_begin(evacuation *ev, const object_model *model, const nursery_flip *flip);

/* Promotes a root's referent ahead of all others, if there is room. */
void tni_evacuate_promoting(evacuation *ev, tn_word *root);

/* From here on survivors stay young, unless all are to be promoted. */
void tni_evacuation_stop_promoting(evacuation *ev);

/* Evacuates all that the old objects on dirty cards reach. */
void tni_evacuate_cards(evacuation *ev);

/* The same for the slots that the barrier has logged. Returns their number. */
size_t tni_evacuate_logged_slots(evacuation *ev);

/* Does the same as the last two, and scans all copies, with the help of `helpers` threads. Returns
 * the number of logged slots. The roots have been visited, no marking is under way, every page is
 * swept, and to-space has the slack that policy/rules.h gives. */
size_t tni_evacuate_in_parallel(evacuation *ev, unsigned helpers, lock *heap_guard);

/* Between the files of this folder: */

/* The tracer's two main operations. */
void tni_cheney_visit_slots(tn_visitor *visitor, slot *first, size_t count);
void tni_cheney_drain(tracer *base);

/* Their counterparts for one of several workers. The second scans the copies between two addresses,
 * and then its own promoted objects. */
void tni_cheney_visit_shared_slots(tn_visitor *visitor, slot *first, size_t count);
void tni_cheney_scan_shared(evacuation *ev, char *begin, char *end);

/* Updates scattered slots. The caller accounts for those that still matter. */
void tni_cheney_visit_places(evacuation *ev, slot *const *places, size_t count);

/* Updates a log's slots, and keeps only those whose referents stay young. Returns how many it had.
 */
size_t tni_evacuate_log(evacuation *ev, struct slot_log *log);

/* Copies any young object that has this header and no copy yet. */
object *tni_forward_in_general(evacuation *ev, object *obj, uint64_t header, bool promote);

/* What a worker does in place of tni_old_allocate, and of taking `size` bytes at to_top. */
object *tni_worker_allocate_old(evacuation *ev, old_request wanted);
char *tni_worker_allocate_young(evacuation *ev, size_t size);

/* Gives some of its promoted objects to another worker, if one is idle. */
void tni_worker_offer_promoted(evacuation *ev);

/* Keeps the card invariant and the marking invariant for an old slot that is up to date. */
void tni_remember_or_shade(evacuation *ev, object *holder, slot *place, tn_word address);

#endif
