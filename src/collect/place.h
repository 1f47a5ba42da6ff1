/* Finding room for a new object in the heap as it stands. Nothing here collects. */
#ifndef TENURE_COLLECT_PLACE_H
#define TENURE_COLLECT_PLACE_H

#include "mutator/mutator.h"

typedef struct allocation {
    uint64_t header;
    size_t size; /* rounded */
    layout_kind kind;
    bool is_born_old; /* by request */
} allocation;

typedef enum old_growth { UNLESS_COLLECTION_IS_DUE, EVEN_IF_COLLECTION_IS_DUE } old_growth;

bool tni_belongs_in_nursery(const tn_heap *heap, const allocation *wanted);

/* Initialising stores skip the barrier, so an object that is born old is born dirty. */
void tni_dirty_newborn(tn_heap *heap, object *obj, size_t size, layout_kind kind);

/* Each returns the object with its header written and the rest zeroed, or NULL. */
object *tni_place_where_it_belongs(mutator *m, const allocation *wanted, old_growth growth);
object *tni_place_old(mutator *m, const allocation *wanted, old_growth growth);

#endif
