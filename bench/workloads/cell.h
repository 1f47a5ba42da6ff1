/* List cells. Each path has its own initialising stores, so that the compiler can drop the zeroes
 * that they overwrite on the fast one. */
#ifndef BENCH_CELL_H
#define BENCH_CELL_H

#include "objects.h"

INLINE cell *cell_init(cell *c, uint64_t value, cell *rest) {
    c->rest = rest;
    c->value = value;
    return c;
}

static COLD cell *cell_new_rooting(mutator *m, uint64_t value, cell *rest) {
    allocation made = allocate_rooting(m, SHAPE_CELL, sizeof(cell), rest);
    return cell_init(made.object, value, made.kept);
}

INLINE cell *cell_new(mutator *m, uint64_t value, cell *rest) {
    cell *c = try_allocate(m, SHAPE_CELL, sizeof *c);
    if (UNLIKELY(!c)) return cell_new_rooting(m, value, rest);
    return cell_init(c, value, rest);
}

#endif
