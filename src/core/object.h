/* The header word, and the other words that can stand where a header is expected.
 *
 *   bit  0      0 in a header
 *        1      young: the marker has reached it; old: its slots outside the heap have changed
 *        2      aligned to 16 bytes
 *        3-12   the size in bytes; 0 if large, with the size in a prefix word
 *        13     old: pinned; young: waiting for room on the mark stack
 *        14-15  finalization: requested, cancelled
 *        16-23  the runtime's tag
 *        24-35  the index in the layout table
 *        36-63  the identity hash, or 0
 *
 * When bit 0 is set, the low three bits say what the rest of the word is. */
#ifndef TENURE_CORE_OBJECT_H
#define TENURE_CORE_OBJECT_H

#include "core/base.h"

typedef struct TN_IMPL_MAY_ALIAS object {
    uint64_t header __attribute__((aligned(8)));
} object;

enum {
    HEADER_BYTES = sizeof(tn_header),
    HEADER_SPECIAL = 1 << 0,
    HEADER_YOUNG_MARK = 1 << 1,
    HEADER_OUTSIDE_DIRTY = HEADER_YOUNG_MARK,
    HEADER_ALIGN16 = 1 << 2,
    HEADER_PINNED = 1 << 13,
    HEADER_YOUNG_GREY = HEADER_PINNED,
    HEADER_FINALIZE = 1 << 14,  /* the runtime wants it queued */
    HEADER_CANCELLED = 1 << 15, /* its entry in the finalizer table is from a withdrawn request */
    HEADER_HASH_SHIFT = 36
};

enum {
    SPECIAL_MASK = 7,
    SPECIAL_FORWARDED = 1, /* in from-space: the address of the copy */
    SPECIAL_AWAITED = 3,   /* the address at which a waiting ephemeron keeps the real header */
    SPECIAL_GAP = 5,       /* in the nursery: a count of unused bytes, this word included */
    SPECIAL_POISON = 7,
    SPECIAL_PREFIX = 7 /* before a large object: its size */
};

/* Repeated, this is SPECIAL_POISON as a header and an unmapped address as a pointer. */
enum { POISON_BYTE = 0xdf };

static inline bool header_is(uint64_t header, unsigned special) {
    return (header & SPECIAL_MASK) == special;
}

static inline tn_word special_payload(uint64_t header) {
    return (tn_word)header & ~(tn_word)SPECIAL_MASK;
}

static inline void special_write(void *place, unsigned special, tn_word payload) {
    ((object *)place)->header = payload | special;
}

static inline size_t header_layout_index(uint64_t header) {
    return (size_t)(header >> TN_IMPL_LAYOUT_SHIFT) & TN_IMPL_LAYOUT_MASK;
}

/* Where the object's real header is just now. */
static inline object *object_header_home(object *obj) {
    uint64_t header = tn_impl_header(obj);
    return header_is(header, SPECIAL_AWAITED) ? (object *)special_payload(header) : obj;
}

static inline size_t object_size(const object *obj, uint64_t header) {
    size_t size = (size_t)header & TN_IMPL_SIZE_MASK;
    return LIKELY(size) ? size : special_payload(obj[-1].header);
}

/* Changes flags among bits 8 to 15, while other threads may read the header or hash the object. */
static inline void object_change_flags(object *obj, unsigned clear, unsigned set) {
    unsigned char *flags = (unsigned char *)obj + 1;
    unsigned char seen = LOAD(flags);
    while (!COMPARE_SWAP(flags, &seen, (unsigned char)((seen & ~(clear >> 8)) | set >> 8))) {
    }
}

/* No other bit of the first byte changes while mutators run, so they may race to set this one. */
static inline void object_set_outside_dirty(object *obj, bool dirty) {
    unsigned char *first = (unsigned char *)obj;
    STORE(first, (unsigned char)((LOAD(first) & ~HEADER_OUTSIDE_DIRTY) |
                                 (dirty ? HEADER_OUTSIDE_DIRTY : 0)));
}

static inline slot *object_slot(object *obj, size_t offset) {
    return (slot *)(void *)((char *)obj + offset);
}

/* The bytes that an object takes in the nursery. An aligned object always takes its padding, before
 * or after it, so that survivors need no more room in to-space than they had in from-space. */
static inline size_t packed_size(uint64_t header, size_t size) {
    return size + (size > TN_SMALL_MAX ? HEADER_BYTES : 0) + (header & HEADER_ALIGN16 ? 8 : 0);
}

/* Writes the prefix and padding into packed_size() bytes at `start`. Returns the object's place. */
object *tni_packed_place(char *start, uint64_t header, size_t size);

/* Walks objects that are packed end to end. Returns the next one before `end`, or NULL. */
object *tni_packed_next(char **cursor, const char *end);

#endif
