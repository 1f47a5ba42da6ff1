/* Boehm, with a call for each allocation. */
#ifndef BENCH_BOEHM_H
#define BENCH_BOEHM_H

#include "boehm_common.h"

typedef void mutator;

#include "headerless.h"

INLINE void *try_allocate(mutator *m, shape kind, size_t size) {
    (void)m;
    return allocate_by_call(kind, size);
}

#define thread_attach() NULL

#endif
