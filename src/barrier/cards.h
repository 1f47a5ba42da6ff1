/* Cards find the old slots that changed, without looking at the rest of the old generation.
 *
 * Invariants:
 * - An old slot that holds a young reference lies on a dirty card, or is logged (slot_log.h). A
 * slot that an object owns outside the heap counts as lying at the object's start, and the object
 * is then flagged with HEADER_OUTSIDE_DIRTY.
 * - A page with a dirty card is on the dirty list, exactly once.
 * - In a large page, a dirty card's summary byte is set too.
 * - While marking, a slot of a black object that refers to a white one lies on a dirty card too,
 * or is logged.
 *
 * Three places dirty cards: the barrier for a store (api/barrier.c), tni_dirty_newborn for an
 * object that is born old, and the evacuator for a slot whose referent stays young in a
 * minor collection. Only that collection's scan cleans them. */
#ifndef TENURE_BARRIER_CARDS_H
#define TENURE_BARRIER_CARDS_H

#include "core/visitor.h"
#include "old/space.h"

typedef struct card_set {
    page *dirty_pages;
    size_t dirtied;        /* since the last scan, logs included; racing mutators may undercount */
    struct slot_log *logs; /* that mutators have handed over */
    size_t log_bytes;      /* in all logs */
    tally cards_scanned, slots_scanned;
} card_set;

/* Mutators may call these two at the same time. */
void tni_cards_dirty(card_set *cards, page *pg, size_t card);
void tni_cards_dirty_object(card_set *cards, object *obj, size_t size);

/* `place` is inside the holder. */
static inline size_t card_index(const object *holder, const void *place) {
    return ((tn_word)place - align_down((tn_word)holder, PAGE_BYTES)) / CARD_BYTES;
}

static inline bool slot_is_outside(const object *holder, const void *place) {
    return (tn_word)place - (tn_word)holder >= tn_size_of(holder);
}

/* The address whose card stands for a slot of the holder. */
static inline const void *card_place(const object *holder, const void *place) {
    return slot_is_outside(holder, place) ? holder : place;
}

/* Records that a slot of the holder, in the heap or outside it, must be looked at. */
void tni_cards_remember(card_set *cards, object *holder, const void *place);

/* How a scan treats the cards, and whom it tells. */
typedef struct card_scan {
    const old_space *old;
    tn_visitor *visitor;
    address_range wanted; /* the visitor ignores references to anything else */
    address_range young;
    bool is_for_minor;     /* each card is cleaned before it is visited */
    bool sees_only_marked; /* the marker will come to the other objects by itself, if they live */
    /* Optional. Called before each page, and after each range of a large one, when no object
     * of a small page is half scanned. */
    void (*checkpoint)(tn_visitor *visitor, page *next);
} card_scan;

void tni_cards_scan(card_set *cards, const card_scan *scan);

/* Parts of that, for workers that share the dirty list out. They use `cards` only for its counts. A
 * group is the cards of one summary byte, and false means that the whole page is done. */
void tni_cards_scan_page(card_set *cards, const card_scan *scan, page *pg);
bool tni_cards_scan_group(card_set *cards, const card_scan *scan, page *pg, size_t group);

/* After marking, takes the pages with no live object off the list, so that they can be freed. */
void tni_cards_forget_dead_pages(card_set *cards);

#endif
