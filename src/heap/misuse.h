/* Diagnosing broken contracts. */
#ifndef TENURE_HEAP_MISUSE_H
#define TENURE_HEAP_MISUSE_H

#include "core/error.h"
#include "heap/heap.h"

#if HOSTED
#define AMBIGUITY_NEEDS "cannot hold objects that move: set nursery_size=off, or conservative"
#else
#define AMBIGUITY_NEEDS "needs an OS"
#endif

/* Tells the hook, and aborts if the heap has checks on. Otherwise returns false, and the caller
 * fails or does nothing. */
__attribute__((cold)) bool tni_misuse(const tn_heap *heap, const char *call, const char *fault);

bool tni_report_short_object(const tn_heap *heap, const char *call, const layout *lay, size_t size);
bool tni_report_bad_caller(const mutator *m, const char *call);

/* Whether this thread may use the mutator just now. A small machine does not ask. */
static inline bool mutator_may_call(const mutator *m, const char *call) {
    return !HOSTED || LIKELY(thread_is_self(m->owner) && m->state == MUTATOR_RUNNING) ||
           tni_report_bad_caller(m, call);
}

static inline bool fail_for_caller(tn_error *error) {
    return tni_invalid(error, "this thread may not use the mutator now");
}

/* Whether `obj` is a current object of this heap. Looks only if the heap has checks on. */
bool tni_check_object(mutator *m, const char *call, const void *obj);

static inline bool mutator_may_use(mutator *m, const char *call, const void *obj) {
    return mutator_may_call(m, call) &&
           (!HOSTED || LIKELY(!m->heap->settings.checks) || tni_check_object(m, call, obj));
}

void tni_check_value(tn_heap *heap, const char *call, tn_word value);

/* Whether an object may start at an address, as far as can be told while others run. */
bool tni_looks_like_object(tn_heap *heap, tn_word address);

/* Knows the other heaps that the calling thread is attached to. */
bool tni_is_foreign(const spaces *sp, tn_word address);

#endif
