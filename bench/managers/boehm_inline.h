/* Boehm, with small objects taken inline from free lists that gc_inline.h refills.
 *
 * That header's own macros still make a call for each object, to tell an incremental collector
 * about the list. This collector is not incremental, so the list is popped here. */
#ifndef BENCH_BOEHM_INLINE_H
#define BENCH_BOEHM_INLINE_H

#include "boehm_common.h"

#include <gc/gc_inline.h>

/* Each list holds objects of as many granules as its index, linked by their first word. */
typedef struct mutator {
    void *traced[GC_TINY_FREELISTS];
    void *plain[GC_TINY_FREELISTS];
} mutator;

#include "headerless.h"

INLINE void *try_allocate(mutator *m, shape kind, size_t size) {
    size_t granules = (size + GC_GRANULE_BYTES - 1) / GC_GRANULE_BYTES;
    if (UNLIKELY(granules >= GC_TINY_FREELISTS)) return allocate_by_call(kind, size);
    bool plain = kind == SHAPE_BYTES;
    void **list = plain ? &m->plain[granules] : &m->traced[granules];
    if (UNLIKELY(!*list)) {
        GC_generic_malloc_many(granules * GC_GRANULE_BYTES, plain ? GC_I_PTRFREE : GC_I_NORMAL,
                               list);
        if (!*list) return NULL;
    }
    void **object = *list;
    *list = *object;
    GC_PREFETCH_FOR_WRITE(*object);
    /* A signal may stop this thread anywhere, so the link stays until the object is off the list.
     */
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    if (!plain) *object = NULL;
    return object;
}

/* The result lives for as long as the thread's stack or registers point into it. */
mutator *thread_attach(void);

#endif
