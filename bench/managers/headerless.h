/* What the C peers share: objects with no header that never move, and a single allocation path. */
#ifndef BENCH_HEADERLESS_H
#define BENCH_HEADERLESS_H

#include "stationary.h"

__extension__ typedef struct object_header {
} object_header;

INLINE void *allocate_slowly(mutator *m, shape kind, size_t size) {
    (void)m, (void)kind, (void)size;
    return NULL;
}

/* None needs to know what a thread does: Boehm stops threads with signals, wherever they are. */
#define thread_detach(m) ((void)(m))
#define blocking_enter(m) ((void)(m))
#define blocking_leave(m) ((void)(m))

#endif
