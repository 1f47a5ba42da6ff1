/* The old generation: its pages, and the objects on them.
 *
 * Invariants:
 * - Every page is on the swept list or the unswept list. Marking starts only when all are swept.
 * - On a swept page the objects are the used cells. Nothing is marked, except while marking, and in
 * a heap that collects in place: see ages.h.
 * - On an unswept page the objects are the marked cells. The others' slots must not be read.
 * - Objects that are made while marking are marked, and the marker does not scan them.
 *
 * Callers hold the heap's lock or have stopped the world. */
#ifndef TENURE_OLD_SPACE_H
#define TENURE_OLD_SPACE_H

#include "memory/page_pool.h"
#include "old/age_sample.h"
#include "old/page_map.h"
#include "old/size_class.h"

/* What marks mean outside marking. */
typedef enum ages {
    AGES_NONE, /* the heap does not collect in place */
    AGES_KNOWN,
    AGES_LOST,
    AGES_BEING_ERASED,
    AGES_ERASED
} ages;

typedef struct old_space {
    page_map map;
    unsigned char cycle; /* the number of times that marking has ended, modulo 256 */
    unsigned char
        leaf_classes; /* added to a leaf's size class: SIZE_CLASSES, or 0 in a small heap */
    bool marking;
    bool sweeps_briefly; /* allocation must not sweep for long */
    page *swept, *unswept;
    page *next_to_clear;  /* while weak objects are doomed: see weak_waiters.h */
    tally doomed_cleared; /* ever */
    size_t used_bytes;    /* cells not yet found dead, as far as their owners have reported */
    ages ages;
    page *young_pages,
        *reused_pages; /* the first are on no other list; the second by next_available */
    size_t reused_page_count;
    size_t marked_bytes; /* among the used ones, while ages are known */
    void (*destroy_unmarked)(struct old_space *old, page *pg); /* NULL with no destructors */
    page *available[CELL_CLASSES];
    page_pool pool;
    age_sample newcomers;
} old_space;

/* Whether objects can be made, or moved, while the marker is at work. A small machine marks in one
 * go. */
static inline bool old_is_being_marked(const old_space *old) {
    return HOSTED && old->marking;
}

/* Whether a cell holds an object that has not been found dead. */
static inline bool old_cell_is_object(const old_space *old, page *pg, size_t index) {
    return LIKELY(pg->swept_in == old->cycle) ? page_cell_is_used(pg, index)
                                              : page_is_marked(pg, (tn_word)page_cell(pg, index));
}

/* While marking: whether the marker has yet to reach the object at an address of the page. One
 * whose cell is not yet committed as used is new, and so counts as reached. */
static inline bool page_object_is_white(page *pg, tn_word address) {
    size_t index = page_cell_index(pg, address);
    return index < pg->cell_count && page_cell_is_used(pg, index) && !page_is_marked(pg, address);
}

static inline bool object_is_white(const object *obj) {
    return page_object_is_white(page_of(obj), (tn_word)obj);
}

/* For a small page that has a free cell and no owner. */
static inline void old_make_available(old_space *old, page *pg) {
    pg->next_available = old->available[pg->cell_class];
    old->available[pg->cell_class] = pg;
}

bool tni_old_init(old_space *old, memory *mem);
void tni_old_destroy(old_space *old);

/* A page with a free cell, which the caller now owns; or NULL. */
page *tni_old_take_page(old_space *old, size_t cell_class, bool may_add_page);

/* Returns the object's place, with room for its size prefix, or NULL. Outside `*unzeroed`, the
 * place is known to hold zeroes. */
object *tni_old_allocate_large(old_space *old, size_t size, bool is_leaf, address_range *unzeroed);

/* The object that contains an address, or NULL. */
object *tni_old_find_object(const old_space *old, tn_word address);

/* Returns false if `visit` did. */
bool tni_old_walk(const old_space *old, bool (*visit)(void *obj, void *context), void *context);

#endif
