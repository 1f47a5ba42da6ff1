/* Filling a tn_error, with no need for stdio. */
#ifndef TENURE_CORE_ERROR_H
#define TENURE_CORE_ERROR_H

#include "core/base.h"

#define STALE_REFERENCE       \
    "stale reference" DETAIL( \
        "; a raw pointer was kept across a call that moves, or a layout omits a slot")

/* Always returns false. The format knows %s, %zu and %p. Control characters in a string become '?',
 * so a message is one line of text whatever the user wrote. `error` may be NULL. */
PRINTF_LIKE(3, 4)
__attribute__((cold)) bool tni_fail(tn_error *error, tn_status status, const char *format, ...);

#define tni_invalid(error, ...) tni_fail(error, TN_ERROR_INVALID, __VA_ARGS__)

#define fail_for_memory(error, what) \
    tni_fail(error, TN_ERROR_MEMORY, "out of memory" DETAIL(" for " what))

#endif
