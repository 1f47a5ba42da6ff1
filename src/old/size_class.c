#include "old/size_class.h"

/* The larger sizes are the most that fit a whole number of times in a page. A small machine has few
 * classes, because each one in use leaves a page partly empty. */
const uint16_t tni_cell_sizes[SIZE_CLASSES] = {
#if HOSTED
    16,  24,   32,   40,   48,   56,   64,   72,   80,   88,   96,   104,         112,
    120, 128,  144,  160,  192,  224,  272,  320,  384,  448,  528,  640,         768,
    896, 1072, 1248, 1472, 1792, 2032, 2320, 2704, 3248, 4064, 5408, TN_SMALL_MAX
#else
    16,  24,  32,  48,  64,          96, 128,
    160, 192, 240, 320, TN_SMALL_MAX
#endif
};

/* The result is the number of smaller classes. Counting has no branch to mispredict. */
size_t tni_size_class_search(size_t size) {
    uint16_t smaller = 0;
    for (size_t i = 0; i < SIZE_CLASSES; i++)
        smaller = (uint16_t)(smaller + (tni_cell_sizes[i] < (uint16_t)size));
    return smaller;
}
