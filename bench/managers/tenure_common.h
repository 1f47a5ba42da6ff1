/* Allocation on Tenure, in either mode. Each shape is the index of its layout. */
#ifndef BENCH_TENURE_COMMON_H
#define BENCH_TENURE_COMMON_H

#include "driver.h"

#include <tenure.h>

#define MOST_MUTATORS 64

typedef tn_mutator mutator;
typedef tn_header object_header;

INLINE unsigned layout_for(shape kind) {
    return kind == SHAPE_BYTES ? (unsigned)TN_LAYOUT_BYTES : (unsigned)kind;
}
INLINE void *try_allocate(mutator *m, shape kind, size_t size) {
    return tn_try_alloc(m, layout_for(kind), size);
}
INLINE void *allocate_slowly(mutator *m, shape kind, size_t size) {
    return tn_alloc(m, layout_for(kind), size);
}

#define thread_detach tn_detach
#define blocking_enter tn_blocking_enter
#define blocking_leave tn_blocking_leave
mutator *thread_attach(void);

/* A heap with the workloads' layouts and TENURE_OPTIONS. Both exit on failure. */
tn_heap *heap_create(void);
mutator *heap_attach(tn_heap *to);

#endif
