/* Buffers and vectors of 16 bytes to 1 MiB, with three lifetimes.
 *
 * Each doubling of size is half as likely, so each takes the same share of the bytes. A new object
 * replaces a random one in a small, a medium or a large part of a table, which sets its lifetime.
 * One in four is a vector, with a small buffer of its own in every 16th slot. */
#include "workloads.h"

enum { BRIEF = 1 << 8, MEDIUM = 1 << 14, LASTING = 1 << 18, STRIDE = 16 };

static size_t pick_size(uint64_t x, uint64_t y) {
    size_t least = (size_t)16 << __builtin_ctzll(x >> 32 | 0x8000);
    return least + ((size_t)(y >> 24) & (least - 1));
}

static size_t pick_slot(uint64_t x) {
    size_t bits = (size_t)(x >> 16);
    if (x >> 44 < 12) return bits % BRIEF;
    return x >> 44 < 15 ? BRIEF + bits % MEDIUM : BRIEF + MEDIUM + bits % LASTING;
}

static vector *vector_new(mutator *m, size_t length, uint64_t fill) {
    vector *v = allocate(m, SHAPE_VECTOR, sizeof *v + length * sizeof(void *));
    v->length = length;
    for (size_t i = 0; i < length; i += STRIDE) {
        allocation made = buffer_new_keeping(m, 16, fill, v);
        v = made.kept;
        store(m, v, &v->slots[i], made.object);
    }
    return v;
}

static uint64_t vector_drop(vector *v) {
    uint64_t digest = v->length;
    for (size_t i = 0; i < v->length; i += STRIDE) digest += buffer_drop(v->slots[i]);
    release(v);
    return digest;
}

uint64_t run_mixed(mutator *m, size_t steps) {
    root buffers = root_new(m, table_new(m, BRIEF + MEDIUM + LASTING));
    root vectors = root_new(m, table_new(m, BRIEF + MEDIUM + LASTING));
    uint64_t sum = 0;
    uint64_t x = RANDOM_SEED;
    for (size_t i = 0; i < steps; i++) {
        uint64_t first = random_next(x);
        uint64_t second = random_next(first);
        x = random_next(second);
        size_t size = pick_size(first, second);
        size_t slot = pick_slot(x);
        if ((x >> 40 & 3) == 0) {
            vector *old = exchange(m, vectors, slot, vector_new(m, size / 8, i));
            if (old) sum += vector_drop(old);
        } else {
            buffer *old = exchange(m, buffers, slot, buffer_new_keeping(m, size, i, NULL).object);
            if (old) sum += buffer_drop(old);
        }
    }
    return sum;
}
