/* Calls on one object: hashing, pinning and resizing. */
#include "heap/allocate.h"
#include "heap/major.h"
#include "heap/minor.h"
#include "heap/misuse.h"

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

static object *promote(mutator *m, object *obj) {
    tn_heap *heap = m->heap;
    const slot_format *format = &heap->sp.model.format;
    tn_scope scope = tn_scope_open(&m->fast);
    tn_handle root = tn_root_word(&m->fast, format_reference(format, obj));
    if (!tn_handle_ok(root)) return NULL;

    pause p;
    tni_pause_begin(&p, m, "pinning");
    for (int attempt = 0; attempt < 2; attempt++) {
        if (!heap_is_young(heap, (void *)format_address(format, tn_get_word(root)))) break;
        if (attempt) tni_collect_major(&p, MAJOR_EXHAUSTIVE);
        tni_collect_minor(&p, (minor_request){.to_pin = root.slot});
    }
    tni_pause_end(&p);

    obj = (object *)format_address(format, tn_get_word(root));
    tn_scope_close(&m->fast, scope);
    return heap_is_young(heap, obj) ? NULL : obj;
}

void *tn_pin(tn_mutator *public, void *obj) {
    mutator *m = mutator_of(public);
    if (!mutator_may_use(m, __func__, obj)) return NULL;
    if (heap_is_young(m->heap, obj)) obj = mutator_may_collect(m) ? promote(m, obj) : NULL;
    if (obj) object_change_flags(obj, 0, HEADER_PINNED);
    return obj;
}

void *tn_resize(tn_mutator *public, void *obj, size_t size) {
    mutator *m = mutator_of(public);
    if (!mutator_may_use(m, __func__, obj)) return NULL;
    const object_model *model = &m->heap->sp.model;
    uint64_t header = tn_impl_header(obj);
    const layout *lay = model_layout(model, header);
    bool has_slots = lay->kind != LAYOUT_LEAF; /* the table may move during the allocation */
    if (lay->kind == LAYOUT_WEAK)
        return tni_misuse(m->heap, __func__, "a weak object cannot be resized"), NULL;
    if (size <= SIZE_MAX / 2 && tn_impl_round_size(size) < lay->least_size)
        return tni_report_short_object(m->heap, __func__, lay, size), NULL;

    unsigned kind = tn_layout_of(obj) | TN_TAG(tn_tag(obj)) |
                    (header & HEADER_ALIGN16 ? TN_ALIGN16 : 0) |
                    (header & HEADER_PINNED ? TN_PINNED : 0);
    tn_word original = format_reference(&model->format, obj);
    object *copy = tni_allocate_holding(m, kind, size, &original, 1);
    if (!copy) return NULL;
    const object *source = (object *)(original & model->format.address_mask);
    if (has_slots) size = align_down(size, sizeof(slot)); /* no half of a slot */
    size_t kept = min_size(tn_size_of(source), size);
    if (kept > HEADER_BYTES) memcpy(copy + 1, source + 1, kept - HEADER_BYTES);
    return copy;
}
