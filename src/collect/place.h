/* Finding room for a new object in the heap as it stands. Nothing here collects. */
#ifndef TENURE_COLLECT_PLACE_H
#define TENURE_COLLECT_PLACE_H

#include "mutator/mutator.h"

typedef struct allocation {
    uint64_t header;
    size_t size; /* rounded */
    layout_kind kind;
    bool is_born_old;       /* by request */
    bool is_born_clean;     /* see newborn.h */
    address_range unzeroed; /* once it is placed: the rest of it is known to hold zeroes */
} allocation;

typedef enum old_growth { UNLESS_COLLECTION_IS_DUE, EVEN_IF_COLLECTION_IS_DUE } old_growth;

bool tni_belongs_in_nursery(const tn_heap *heap, const allocation *wanted);

/* Initialising stores skip the barrier, so an object that is born old is born dirty. */
void tni_dirty_newborn(tn_heap *heap, object *obj, size_t size, layout_kind kind);

/* The same, whether or not the heap needs that for other new objects. */
void tni_dirty_all_slots(tn_heap *heap, object *obj, size_t size, layout_kind kind);

/* Each returns the object with its header written, or NULL. */
object *tni_place_where_it_belongs(mutator *m, allocation *wanted, old_growth growth);
object *tni_place_old(mutator *m, allocation *wanted, old_growth growth);

/* Zeroes the rest. That can take long, so it waits until the world has resumed. */
void tni_zero_placed(object *obj, const allocation *wanted);

#endif
