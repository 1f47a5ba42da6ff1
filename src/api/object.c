/* The calls of tenure/object.h. */
#include "api/checks.h"
#include "collect/minor.h"

#define HASH_MASK ((1U << (64 - HEADER_HASH_SHIFT)) - 1)

/* Each step is a permutation of 28 bits, so hashes repeat only after 2^28 of them. */
static uint32_t next_hash(tn_heap *heap) {
    uint32_t hash = 0;
    while (!hash) {
        hash = FETCH_ADD(&heap->next_hash, 1) & HASH_MASK;
        hash = (hash ^ hash >> 14) * 0x9e3779bU & HASH_MASK;
        hash = (hash ^ hash >> 13) * 0x5bd1e99U & HASH_MASK;
        hash ^= hash >> 15;
    }
    return hash;
}

/* Only the header's upper half is touched, so a store to the tag is never in conflict. */
uint32_t tn_hash(tn_mutator *public, void *obj) {
    typedef uint32_t TN_IMPL_MAY_ALIAS half_header;
    mutator *m = mutator_of(public);
    if (m->heap->settings.checks && !mutator_may_use(m, __func__, obj)) return 0;
    const unsigned shift = HEADER_HASH_SHIFT - 32;
    half_header *upper = (half_header *)obj + 1;
    half_header seen = LOAD(upper);
    while (!(seen >> shift)) {
        half_header hashed = seen | next_hash(m->heap) << shift;
        if (COMPARE_SWAP(upper, &seen, hashed)) seen = hashed;
    }
    return seen >> shift;
}

void *tn_pin(tn_mutator *public, void *obj) {
    mutator *m = mutator_of(public);
    if (!mutator_may_use(m, __func__, obj)) return NULL;
    if (heap_is_young(m->heap, obj))
        obj = mutator_may_collect(m) ? tni_promote_for_pinning(m, obj) : NULL;
    if (obj) object_change_flags(obj, 0, HEADER_PINNED);
    return obj;
}
