/* The header word that starts every object, and what it tells. */
#ifndef TENURE_OBJECT_H
#define TENURE_OBJECT_H

#include "base.h"

TN_IMPL_BEGIN_DECLS

/* The first member of every heap object. It is 8 bytes on all targets. A static object needs none,
 * but may have one set to {TN_TAG(n)} for tn_tag to read. No other call takes a static object. */
typedef struct tn_header {
    TN_IMPL_ALIGN8 uint64_t bits;
} tn_header;

/* The size is 0 in a large object, which has it in the 8 bytes before the header. */
#define TN_IMPL_SIZE_MASK 0x1ff8U
#define TN_IMPL_TAG_BYTE 2
#define TN_IMPL_LAYOUT_SHIFT 24
#define TN_IMPL_LAYOUT_MASK 0xfffU
#define TN_IMPL_LAYOUT_BIAS 4U /* wraps the built-in layouts round to the table's start */

typedef uint64_t TN_IMPL_MAY_ALIAS tn_impl_u64;

/* Another thread may be installing a hash. That changes no bit that is read through this, so a torn
 * read on a 32-bit target is harmless. */
TN_IMPL_INLINE uint64_t tn_impl_header(const void *object) {
#if UINTPTR_MAX > UINT32_MAX
    return TN_IMPL_LOAD(uint64_t, (const tn_impl_u64 *)object);
#else
    return *(const tn_impl_u64 *)object;
#endif
}

/* The runtime's own 8 bits: see TN_TAG. Moves: no. Fails: never. Threads: attached. */
TN_IMPL_PUBLIC uint8_t tn_tag(const void *object) {
    return ((const unsigned char *)object)[TN_IMPL_TAG_BYTE];
}

/* Moves: no. Fails: never. Threads: attached. */
TN_IMPL_PUBLIC void tn_set_tag(void *object, uint8_t tag) {
    TN_IMPL_STORE(unsigned char, (unsigned char *)object + TN_IMPL_TAG_BYTE, tag);
}

/* The layout that the object was allocated with. Moves: no. Fails: never. Threads: attached. */
TN_IMPL_PUBLIC unsigned tn_layout_of(const void *object) {
    return ((unsigned)(tn_impl_header(object) >> TN_IMPL_LAYOUT_SHIFT) - TN_IMPL_LAYOUT_BIAS) &
           TN_IMPL_LAYOUT_MASK;
}

/* The allocated size, header included, rounded up to a multiple of 8 and to at least 16. An array
 * that needs its exact length stores it. Moves: no. Fails: never. Threads: attached. */
TN_IMPL_PUBLIC size_t tn_size_of(const void *object) {
    size_t size = (size_t)tn_impl_header(object) & TN_IMPL_SIZE_MASK;
    return size ? size : (size_t)(*(const tn_impl_u64 *)((uintptr_t)object - 8) & ~(uint64_t)7);
}

/* A hash of the object's identity that never changes. It is never 0, and has 28 well-mixed bits.
 * Moves: no. Fails: never. Threads: owner. */
TN_IMPL_API uint32_t tn_hash(tn_mutator *m, void *object);

/* Makes the object stay where it is for the rest of its life, and returns that address. It still
 * dies when unreachable. A young object costs a minor collection, so prefer TN_PINNED.
 * Moves: yes. Fails: NULL, for no memory or a young object in a no-collect region.
 * Threads: owner. */
TN_IMPL_API void *tn_pin(tn_mutator *m, void *object);

TN_IMPL_END_DECLS
#endif
