/* Allocation.
 *
 * A new object is zeroed. Until the next call that moves, stores into it need no barrier, wherever
 * it was put. */
#ifndef TENURE_ALLOCATE_H
#define TENURE_ALLOCATE_H

#include "object.h"

TN_IMPL_BEGIN_DECLS

/* An allocation's `kind` is a layout index, combined by | with any of these. */
#define TN_ALIGN16 0x1000U /* the object's address is always a multiple of 16 */
#define TN_PINNED 0x2000U  /* the object never moves */
#define TN_TAG(tag) (((unsigned)(tag)&0xffU) << 16)

TN_IMPL_API void *tn_impl_alloc(tn_mutator *m, unsigned kind, size_t size);

TN_IMPL_INLINE size_t tn_impl_round_size(size_t size) {
    return size < 16 ? 16 : (size + 7) & ~(size_t)7;
}

/* The header word of a small object that is neither pinned nor aligned, for compiled code.
 * Moves: no. Fails: never. Threads: any. */
TN_IMPL_INLINE uint64_t tn_header_bits(unsigned kind, size_t size) {
    uint64_t layout = (kind + TN_IMPL_LAYOUT_BIAS) & TN_IMPL_LAYOUT_MASK;
    return layout << TN_IMPL_LAYOUT_SHIFT | (kind & TN_TAG(0xff)) | tn_impl_round_size(size);
}

/* The fast path of tn_alloc alone. A hot constructor tries this first, and roots its arguments only
 * when it has to fall back on tn_alloc.
 * Moves: no. Fails: NULL whenever the fast path does not apply, which is not an error.
 * Threads: owner. */
TN_IMPL_INLINE void *tn_try_alloc(tn_mutator *m, unsigned kind, size_t size) {
    if (TN_IMPL_UNLIKELY(size > TN_SMALL_MAX || (kind & (TN_ALIGN16 | TN_PINNED)))) return NULL;
    size = tn_impl_round_size(size);
    char *object = m->alloc_top;
    if (TN_IMPL_UNLIKELY((uintptr_t)object + size > (uintptr_t)m->alloc_limit)) return NULL;
    if (!object) __builtin_unreachable(); /* lets the caller's test for NULL fold into ours */
    m->alloc_top = object + size;
    /* A large nursery is not in the cache, and hardware prefetch stops at each OS page. */
    if (TN_IMPL_PREFETCH) __builtin_prefetch((char *)((uintptr_t)object + TN_IMPL_PREFETCH), 1);
    ((tn_header *)(void *)object)->bits = tn_header_bits(kind, size);
    __builtin_memset(object + sizeof(tn_header), 0, size - sizeof(tn_header));
    return object;
}

/* Allocates `size` bytes, header included. A size below 16, even 0, gives a 16-byte object.
 * Moves: yes. Fails: NULL when memory runs out; at once if the size can never fit.
 * Threads: owner. */
TN_IMPL_INLINE void *tn_alloc(tn_mutator *m, unsigned kind, size_t size) {
    void *object = tn_try_alloc(m, kind, size);
    return TN_IMPL_UNLIKELY(!object) ? tn_impl_alloc(m, kind, size) : object;
}

/* Allocates fixed_size + count * element_size bytes.
 * Moves: yes. Fails: as tn_alloc, and NULL if that sum overflows. Threads: owner. */
TN_IMPL_INLINE void *tn_alloc_array(tn_mutator *m, unsigned kind, size_t fixed_size, size_t count,
                                    size_t element_size) {
    size_t size = 0;
    if (__builtin_mul_overflow(count, element_size, &size) ||
        __builtin_add_overflow(size, fixed_size, &size))
        return NULL;
    return tn_alloc(m, kind, size);
}

/* Returns a new object of `size` bytes with the layout, tag, alignment, pinning and contents of
 * `object`, cut short or extended with zeroes. `object` needs no root, and is left unchanged; its
 * hash and finalization stay with it.
 * Moves: yes. Fails: as tn_alloc. Threads: owner. */
TN_IMPL_API void *tn_resize(tn_mutator *m, void *object, size_t size);

TN_IMPL_END_DECLS
#endif
