/* Finding room for a new object in the heap as it stands. Nothing here collects. */
#ifndef TENURE_COLLECT_PLACE_H
#define TENURE_COLLECT_PLACE_H

#include "mutator/mutator.h"

typedef struct allocation {
    uint64_t header;
    size_t size; /* rounded */
    layout_kind kind;
} allocation;

typedef enum old_growth { UNLESS_COLLECTION_IS_DUE, EVEN_IF_COLLECTION_IS_DUE } old_growth;

bool tni_belongs_in_nursery(const tn_heap *heap, const allocation *wanted);

/* Each returns the object with its header written and the rest zeroed, or NULL. */
object *tni_place_where_it_belongs(mutator *m, const allocation *wanted, old_growth growth);
object *tni_place_old(mutator *m, const allocation *wanted, old_growth growth);

#endif
