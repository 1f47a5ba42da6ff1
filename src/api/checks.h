/* Finding broken contracts, before a public call does its work. */
#ifndef TENURE_API_CHECKS_H
#define TENURE_API_CHECKS_H

#include "core/error.h"
#include "mutator/mutator.h"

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

static inline bool mutator_is_checked(const mutator *m) {
    return HOSTED && UNLIKELY(m->heap->settings.checks);
}

static inline bool mutator_may_use(mutator *m, const char *call, const void *obj) {
    return mutator_may_call(m, call) && (!mutator_is_checked(m) || tni_check_object(m, call, obj));
}

void tni_check_value(tn_heap *heap, const char *call, tn_word value);

/* Whether an object may start at an address, as far as can be told while others run. */
bool tni_looks_like_object(tn_heap *heap, tn_word address);

#endif
