/* Cell sizes. Those that are multiples of 16 give aligned cells, and every size that is a multiple
 * of 16 gets such a cell. */
#ifndef TENURE_OLD_SIZE_CLASS_H
#define TENURE_OLD_SIZE_CLASS_H

#include "core/base.h"

/* Every multiple of 8 up to EXACT_SIZE_MAX has a class of its own. */
enum {
    EXACT_SIZE_MAX = HOSTED ? 128 : 16,
    EXACT_CLASSES = EXACT_SIZE_MAX / 8 - 1,
    SIZE_CLASSES = HOSTED ? 38 : 12
};

extern const uint16_t tni_cell_sizes[SIZE_CLASSES];

size_t tni_size_class_search(size_t size);

/* `size` is a multiple of 8, from 16 to TN_SMALL_MAX. */
static inline size_t size_class_of(size_t size) {
    return FOR_SPEED && LIKELY(size <= EXACT_SIZE_MAX) ? size / 8 - 2 : tni_size_class_search(size);
}

#endif
