/* Joins and slices of strings from 16 bytes to 128 KiB: much plain data, and few references.
 *
 * There is a pool for each size. A join that is kept replaces a string in the pool of twice its
 * operands' size. The longest have no such pool, so their slice is kept instead. */
#include "workloads.h"

enum { SHORTEST = 16, POOL_COUNT = 14, POOL_SIZE = 64 };

static void fill_pools(mutator *m, root pools) {
    for (size_t slot = 0; slot < POOL_COUNT * POOL_SIZE; slot++) {
        size_t length = (size_t)SHORTEST << slot / POOL_SIZE;
        buffer *string = buffer_allocate_keeping(m, length, NULL).object;
        for (size_t i = 0; i < length; i++) string->bytes[i] = (unsigned char)((slot + i) & 127);
        exchange(m, pools, slot, string);
    }
}

/* The lesser of two draws: the shortest size comes 27 times as often as the longest. */
static size_t pick_pool(uint64_t *random) {
    size_t first = random_below(random, POOL_COUNT);
    size_t second = random_below(random, POOL_COUNT);
    return first < second ? first : second;
}

static size_t pick_slot(uint64_t *random, size_t pool) {
    return pool * POOL_SIZE + random_below(random, POOL_SIZE);
}

static buffer *join_two(mutator *m, root pools, size_t pool, uint64_t *random) {
    buffer *joined = buffer_allocate_keeping(m, (size_t)2 * SHORTEST << pool, NULL).object;
    const table *strings = root_get(pools);
    const buffer *first = strings->slots[pick_slot(random, pool)];
    const buffer *second = strings->slots[pick_slot(random, pool)];
    memcpy(joined->bytes, first->bytes, first->length);
    memcpy(joined->bytes + first->length, second->bytes, second->length);
    return joined;
}

uint64_t run_strings(mutator *m, size_t joins) {
    root pools = root_new(m, table_new(m, POOL_COUNT * POOL_SIZE));
    fill_pools(m, pools);
    uint64_t random = RANDOM_SEED;
    uint64_t sum = 0;
    for (size_t step = 0; step < joins; step++) {
        size_t pool = pick_pool(&random);
        size_t length = (size_t)SHORTEST << pool;
        allocation made = buffer_allocate_keeping(m, length, join_two(m, pools, pool, &random));
        buffer *joined = made.kept;
        buffer *slice = made.object;
        memcpy(slice->bytes, joined->bytes + random_below(&random, length), length);
        if (step % 8 == 0) {
            if (pool + 1 < POOL_COUNT)
                joined = exchange(m, pools, pick_slot(&random, pool + 1), joined);
            else
                slice = exchange(m, pools, pick_slot(&random, pool), slice);
        }
        sum += buffer_drop(joined) + buffer_drop(slice);
    }
    return sum;
}
