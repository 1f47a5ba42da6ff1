/* Cell sizes. Those that are multiples of 16 give aligned cells, and every size that is a multiple
 * of 16 gets such a cell.
 *
 * The barrier reads the first word of the page in which an object starts. So no object may start in
 * a page that another runs into, and sizes above half a page cannot be packed freely. The last
 * class is the one case in which it pays: two cells start in one page, and end a quarter of a page
 * beyond it.
 *
 * A cell class is a size class, together with whether its pages hold only leaves: objects with no
 * slots. A small heap does not separate them, because each class in use leaves a page partly empty.
 */
#ifndef TENURE_OLD_SIZE_CLASS_H
#define TENURE_OLD_SIZE_CLASS_H

#include "core/base.h"

/* Every multiple of 8 up to EXACT_SIZE_MAX has a class of its own. */
#if HOSTED
enum { EXACT_SIZE_MAX = 128, SIZE_CLASSES = 47, CELL_CLASSES = 2 * SIZE_CLASSES };
enum { LARGEST_IN_CELL = 10208 };
#else
enum { EXACT_SIZE_MAX = 16, SIZE_CLASSES = 12, CELL_CLASSES = SIZE_CLASSES };
enum { LARGEST_IN_CELL = TN_SMALL_MAX };
#endif

extern const uint16_t tni_cell_sizes[SIZE_CLASSES];

size_t tni_size_class_search(size_t size);

/* `size` is a multiple of 8, from 16 to LARGEST_IN_CELL. */
static inline size_t size_class_of(size_t size) {
    return LIKELY(size <= EXACT_SIZE_MAX) ? size / 8 - 2 : tni_size_class_search(size);
}

#endif
