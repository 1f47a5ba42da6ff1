#include "heap/older_options.h"

#define FIRST_SIZE offsetof(tn_options, overhead_percent)

enum {
    WORKERS_MASK = 0xffff,
    OVERHEAD_SHIFT = 16,
    OVERHEAD_MASK = 0x7f,
    CONCURRENT_BIT = 1 << 23,
    SIGNATURE_SHIFT = 28,
    SIGNATURE = 5
};

void tni_options_pack(tn_options *options, size_t their_size) {
    if (their_size != FIRST_SIZE || options->workers > WORKERS_MASK) return;
    /* A percentage that does not fit is too large anyway, and is refused at creation. */
    unsigned packed = (unsigned)min_size(options->overhead_percent, OVERHEAD_MASK)
                      << OVERHEAD_SHIFT;
    if (options->concurrent) packed |= CONCURRENT_BIT;
    if (packed) options->workers |= packed | (unsigned)SIGNATURE << SIGNATURE_SHIFT;
    options->overhead_percent = 0;
    options->concurrent = false;
}

void tni_options_unpack(tn_options *options, size_t their_size) {
    unsigned packed = options->workers;
    if (their_size != FIRST_SIZE || packed >> SIGNATURE_SHIFT != SIGNATURE) return;
    options->workers = packed & WORKERS_MASK;
    options->overhead_percent = packed >> OVERHEAD_SHIFT & OVERHEAD_MASK;
    options->concurrent = packed & CONCURRENT_BIT;
}
