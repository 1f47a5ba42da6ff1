/* Allocation.
 *
 * A new object is zeroed. Until the next call that moves, stores into it need no barrier, wherever
 * it was put. */
#ifndef TENURE_ALLOCATE_H
#define TENURE_ALLOCATE_H

#include "binding.h"
#include "object.h"

TN_IMPL_BEGIN_DECLS

/* An allocation's `kind` is a layout index, combined by | with any of these. */
#define TN_ALIGN16 0x1000U /* the object's address is always a multiple of 16 */
#define TN_PINNED 0x2000U  /* the object never moves */
#define TN_OLD 0x4000U     /* a hint that it will live long, so it may be born old */
#define TN_TAG(tag) (((unsigned)(tag)&0xffU) << 16)

TN_IMPL_API void *tn_impl_alloc(tn_mutator *m, unsigned kind, size_t size);

TN_IMPL_INLINE size_t tn_impl_round_size(size_t size) {
    return size < 16 ? 16 : (size + 7) & ~(size_t)7;
}

/* The header word of a small object that is neither pinned nor aligned, for compiled code.
 * Moves: no. Fails: never. Threads: any. */
TN_IMPL_PUBLIC uint64_t tn_header_bits(unsigned kind, size_t size) {
    uint64_t layout = (kind + TN_IMPL_LAYOUT_BIAS) & TN_IMPL_LAYOUT_MASK;
    return layout << TN_IMPL_LAYOUT_SHIFT | (kind & TN_TAG(0xff)) | tn_impl_round_size(size);
}

/* Where there is no nursery, or it is bypassed, small objects come from the mutator's own cells. */
TN_IMPL_INLINE char *tn_impl_take_cell(tn_mutator *m, unsigned kind, size_t size) {
    tn_impl_cells *cells = m->cells[(kind & TN_IMPL_LAYOUT_MASK) == TN_LAYOUT_BYTES];
    if (size > TN_IMPL_CELL_MAX || !cells) return NULL;
    cells += size / 8 - 2;
    tn_word free = cells->free;
    if (TN_IMPL_UNLIKELY(!free)) return NULL;
    cells->free = free & (free - 1);
    m->cell_bytes += size;
    char *cell = cells->first + TN_IMPL_LOWEST_BIT(free) * size;
    if (!cell) TN_IMPL_UNREACHABLE();
    return cell;
}

/* The fast path of tn_alloc alone. A hot constructor tries this first, and roots its arguments only
 * when it has to fall back on tn_alloc.
 * Moves: no. Fails: NULL whenever the fast path does not apply, which is not an error.
 * Threads: owner. */
TN_IMPL_PUBLIC void *tn_try_alloc(tn_mutator *m, unsigned kind, size_t size) {
    if (TN_IMPL_UNLIKELY(size > TN_SMALL_MAX || (kind & (TN_ALIGN16 | TN_PINNED | TN_OLD))))
        return NULL;
    size = tn_impl_round_size(size);
    char *object = m->alloc_top;
    if (TN_IMPL_UNLIKELY((uintptr_t)object + size > (uintptr_t)m->alloc_limit)) {
        object = tn_impl_take_cell(m, kind, size);
        if (!object) return NULL;
    } else {
        if (!object) TN_IMPL_UNREACHABLE(); /* lets the caller's test for NULL fold into ours */
        m->alloc_top = object + size;
    }
    /* A large nursery is not in the cache, and hardware prefetch stops at each OS page. */
    if (TN_IMPL_PREFETCH) TN_IMPL_WILL_WRITE((char *)((uintptr_t)object + TN_IMPL_PREFETCH));
    ((tn_header *)(void *)object)->bits = tn_header_bits(kind, size);
    TN_IMPL_MEMSET(object + sizeof(tn_header), 0, size - sizeof(tn_header));
    return object;
}

/* Allocates `size` bytes, header included. A size below 16, even 0, gives a 16-byte object.
 * Moves: yes. Fails: NULL when memory runs out; at once if the size can never fit.
 * Threads: owner. */
TN_IMPL_PUBLIC void *tn_alloc(tn_mutator *m, unsigned kind, size_t size) {
    void *object = tn_try_alloc(m, kind, size);
    return TN_IMPL_UNLIKELY(!object) ? tn_impl_alloc(m, kind, size) : object;
}

/* Allocates fixed_size + count * element_size bytes.
 * Moves: yes. Fails: as tn_alloc, and NULL if that sum overflows. Threads: owner. */
TN_IMPL_PUBLIC void *tn_alloc_array(tn_mutator *m, unsigned kind, size_t fixed_size, size_t count,
                                    size_t element_size) {
    size_t size = 0;
    if (TN_IMPL_MUL_OVERFLOWS(count, element_size, &size) ||
        TN_IMPL_ADD_OVERFLOWS(size, fixed_size, &size))
        return NULL;
    return tn_alloc(m, kind, size);
}

/* Returns a new object of `size` bytes with the layout, tag, alignment, pinning and contents of
 * `object`, cut short or extended with zeroes. `object` needs no root, and is left unchanged; its
 * hash and finalization stay with it.
 * Moves: yes. Fails: as tn_alloc, and as misuse if its layout has a destructor. Threads: owner. */
TN_IMPL_API void *tn_resize(tn_mutator *m, void *object, size_t size);

TN_IMPL_END_DECLS
#endif
