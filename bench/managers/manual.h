/* mimalloc with manual frees. Passing its heap around spares a thread-local lookup. */
#ifndef BENCH_MANUAL_H
#define BENCH_MANUAL_H

#include "driver.h"

#include <mimalloc.h>

#define MOST_MUTATORS 64
#define FREES_OBJECTS true

typedef mi_heap_t mutator;

#include "headerless.h"

INLINE void *try_allocate(mutator *m, shape kind, size_t size) {
    if (kind == SHAPE_TABLE || kind == SHAPE_VECTOR) return mi_heap_zalloc(m, size);
    return kind == SHAPE_BYTES ? mi_heap_malloc(m, size) : mi_heap_malloc_small(m, size);
}

#define release mi_free

/* A thread's objects outlive it, and any thread may free them. */
#define thread_attach mi_heap_get_default

#endif
