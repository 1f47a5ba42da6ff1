/* The source of every decision: a script of bytes while it lasts, then a seeded generator. */
#ifndef MODEL_CHOICE_H
#define MODEL_CHOICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

typedef struct chooser {
    uint64_t state;
    const uint8_t *script;
    size_t script_left;
} chooser;

/* SplitMix64's finalizer. */
static inline uint64_t scramble(uint64_t x) {
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9U;
    x = (x ^ x >> 27) * 0x94d049bb133111ebU;
    return x ^ x >> 31;
}

static inline uint64_t choose_bits(chooser *c) {
    c->state += 0x9e3779b97f4a7c15U;
    return scramble(c->state);
}

/* A number below `bound`, which is from 1 to 2^32. */
static inline size_t choose(chooser *c, size_t bound) {
    if (!c->script_left) return (size_t)((choose_bits(c) >> 32) * bound >> 32);
    size_t number = 0;
    for (size_t rest = bound - 1; rest && c->script_left; rest >>= 8, c->script_left--)
        number = number << 8 | *c->script++;
    return number % bound;
}

static inline bool one_in(chooser *c, size_t odds) {
    return choose(c, odds) == odds - 1;
}

/* A number below 2^bits, with every order of magnitude about as likely as any other. */
static inline size_t choose_scale(chooser *c, unsigned bits) {
    return choose(c, (size_t)2 << choose(c, bits));
}

#endif
