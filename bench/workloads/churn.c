/* Random stores of new objects into one large old table. */
#include "workloads.h"

enum { SLOT_BITS = 22, SLOT_COUNT = 1 << SLOT_BITS };

INLINE void replace_entry(mutator *m, root held, size_t slot, uint64_t value) {
    entry *e = allocate(m, SHAPE_ENTRY, sizeof *e);
    e->reference = NULL;
    e->first = e->second = value;
    table *entries = root_get(held);
    release(entries->slots[slot]);
    store(m, entries, &entries->slots[slot], e);
}

uint64_t run_churn(mutator *m, size_t steps) {
    root held = root_new(m, table_new(m, SLOT_COUNT));
    for (size_t i = 0; i < SLOT_COUNT; i++) replace_entry(m, held, i, i);
    uint64_t x = RANDOM_SEED;
    for (size_t i = 0; i < steps; i++) {
        x = random_next(x);
        replace_entry(m, held, (size_t)(x >> (48 - SLOT_BITS)), i);
    }
    const table *entries = root_get(held);
    uint64_t sum = 0;
    for (size_t i = 0; i < SLOT_COUNT; i++) sum += ((const entry *)entries->slots[i])->first;
    return sum;
}
