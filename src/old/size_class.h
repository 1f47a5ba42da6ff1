/* Cell sizes: every multiple of 8 up to a point, then four steps to each doubling. Above that point
 * they are multiples of 16, so a size rounded up to 16 always gets an aligned cell. */
#ifndef TENURE_OLD_SIZE_CLASS_H
#define TENURE_OLD_SIZE_CLASS_H

#include "core/base.h"

enum {
    EXACT_SIZE_SHIFT = HOSTED ? 7 : 6,
    EXACT_SIZE_MAX = 1 << EXACT_SIZE_SHIFT,
    EXACT_CLASSES = EXACT_SIZE_MAX / 8 - 1,
    SIZE_CLASSES = EXACT_CLASSES + (HOSTED ? 24 : 7)
};

/* `size` is a multiple of 8, from 16 to TN_SMALL_MAX. */
static inline size_t size_class_of(size_t size) {
    if (LIKELY(size <= EXACT_SIZE_MAX)) return size / 8 - 2;
    size_t shift = floor_log2(size - 1);
    return EXACT_CLASSES + (shift - EXACT_SIZE_SHIFT) * 4 + ((size - 1) >> (shift - 2) & 3);
}

static inline size_t size_class_cell_size(size_t size_class) {
    if (size_class < EXACT_CLASSES) return (size_class + 2) * 8;
    size_t step = size_class - EXACT_CLASSES;
    return min_size((5 + step % 4) << (EXACT_SIZE_SHIFT - 2 + step / 4), TN_SMALL_MAX);
}

#endif
