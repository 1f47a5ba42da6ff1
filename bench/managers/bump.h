/* A bump pointer and no collector: the floor under every manager. The pointer goes back when a
 * workload drops all its newest objects at once. Otherwise nothing is reused. */
#ifndef BENCH_BUMP_H
#define BENCH_BUMP_H

#include "driver.h"

#include <string.h>

#define MOST_MUTATORS 1
#define FREES_REGIONS

typedef struct mutator {
    char *top, *limit;
} mutator;

#include "headerless.h"

INLINE void *try_allocate(mutator *m, shape kind, size_t size) {
    char *object = m->top;
    size = (size + 7) & ~(size_t)7;
    if (UNLIKELY((uintptr_t)object + size > (uintptr_t)m->limit)) return NULL;
    if (!object) __builtin_unreachable();
    m->top = object + size;
    return kind == SHAPE_TABLE || kind == SHAPE_VECTOR ? memset(object, 0, size) : object;
}

INLINE char *region_open(mutator *m) {
    return m->top;
}
INLINE void region_close(mutator *m, char *region) {
    m->top = region;
}

#endif
