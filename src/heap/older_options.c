#include "heap/older_options.h"

#define FIRST_SIZE offsetof(tn_options, overhead_percent)

enum {
    WORKERS_MASK = 0xffff,
    OVERHEAD_SHIFT = 16,
    OVERHEAD_MASK = 0x7f,
    FIRST_SWITCH_BIT = 1 << 23,
    SIGNATURE_SHIFT = 28,
    SIGNATURE = 5
};

static const size_t SWITCHES[] = {offsetof(tn_options, concurrent), offsetof(tn_options, in_place),
                                  offsetof(tn_options, stress_full),
                                  offsetof(tn_options, verify_strict)};

static bool *switch_of(tn_options *options, size_t index) {
    return (bool *)options + SWITCHES[index];
}

void tni_options_pack(tn_options *options, size_t their_size) {
    if (their_size != FIRST_SIZE || options->workers > WORKERS_MASK) return;
    /* A percentage that does not fit is too large anyway, and is refused at creation. */
    unsigned packed = (unsigned)min_size(options->overhead_percent, OVERHEAD_MASK)
                      << OVERHEAD_SHIFT;
    options->overhead_percent = 0;
    for (size_t i = 0; i < COUNT_OF(SWITCHES); i++) {
        if (*switch_of(options, i)) packed |= (unsigned)FIRST_SWITCH_BIT << i;
        *switch_of(options, i) = false;
    }
    if (packed) options->workers |= packed | (unsigned)SIGNATURE << SIGNATURE_SHIFT;
}

void tni_options_unpack(tn_options *options, size_t their_size) {
    unsigned packed = options->workers;
    if (their_size != FIRST_SIZE || packed >> SIGNATURE_SHIFT != SIGNATURE) return;
    options->workers = packed & WORKERS_MASK;
    options->overhead_percent = packed >> OVERHEAD_SHIFT & OVERHEAD_MASK;
    for (size_t i = 0; i < COUNT_OF(SWITCHES); i++)
        *switch_of(options, i) = packed & (unsigned)FIRST_SWITCH_BIT << i;
}
