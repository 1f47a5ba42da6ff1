/* The Boehm-Demers-Weiser collector. */
#ifndef BENCH_BOEHM_H
#define BENCH_BOEHM_H

#include "driver.h"

#define GC_THREADS /* also makes pthread_create register each thread */
#include <gc.h>

#define MOST_MUTATORS 64

typedef void mutator;

#include "headerless.h"

INLINE void *try_allocate(mutator *m, shape kind, size_t size) {
    (void)m;
    return kind == SHAPE_BYTES ? GC_MALLOC_ATOMIC(size) : GC_MALLOC(size);
}

/* Boehm stops threads with signals, wherever they are. */
#define thread_attach() NULL
#define thread_detach(m) ((void)(m))
#define blocking_enter(m) ((void)(m))
#define blocking_leave(m) ((void)(m))

#endif
