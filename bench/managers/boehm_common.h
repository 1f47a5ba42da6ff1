/* The Boehm-Demers-Weiser collector, with either way of allocating. */
#ifndef BENCH_BOEHM_COMMON_H
#define BENCH_BOEHM_COMMON_H

#include "driver.h"

#define GC_THREADS /* also makes pthread_create register each thread */
#include <gc.h>

#define MOST_MUTATORS 64

INLINE void *allocate_by_call(shape kind, size_t size) {
    return kind == SHAPE_BYTES ? GC_MALLOC_ATOMIC(size) : GC_MALLOC(size);
}

#endif
