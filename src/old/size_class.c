#include "old/size_class.h"

#if HOSTED
/* The larger sizes are the most that fit a whole number of times in a page. */
const uint16_t tni_cell_sizes[SIZE_CLASSES] = {
    16,   24,   32,   40,   48,   56,   64,   72,   80,   88,   96,   104,  112,  120,  128,  144,
    160,  176,  192,  208,  224,  256,  288,  320,  368,  416,  480,  544,  624,  704,  816,  896,
    1008, 1088, 1168, 1360, 1488, 1632, 1808, 2032, 2336, 2720, 3264, 4080, 5456, 8176, 10224};

/* Up to 512 bytes, the class for each multiple of 16. */
static const unsigned char common_classes[] = {0,  0,  2,  4,  6,  8,  10, 12, 14, 15, 16,
                                               17, 18, 19, 20, 21, 21, 22, 22, 23, 23, 24,
                                               24, 24, 25, 25, 25, 26, 26, 26, 26, 27, 27};
#else
const uint16_t tni_cell_sizes[SIZE_CLASSES] = {16,  24,  32,  48,  64,  96,
                                               128, 160, 192, 240, 320, TN_SMALL_MAX};
static const unsigned char common_classes[] = {0, 0};
#endif

/* The result is the number of smaller classes. Counting has no branch to mispredict. */
size_t tni_size_class_search(size_t size) {
    if ((size + 15) / 16 < COUNT_OF(common_classes)) return common_classes[(size + 15) / 16];
    uint16_t smaller = 0;
    for (size_t i = 0; i < SIZE_CLASSES; i++)
        smaller = (uint16_t)(smaller + (tni_cell_sizes[i] < (uint16_t)size));
    return smaller;
}
