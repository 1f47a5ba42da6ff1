/* Makes each inline function of the public headers a symbol too, for callers that cannot read C.
 *
 * Those callers cannot tell the library how large their structs are, so the symbols fix the sizes
 * as they are now. If a struct grows, its functions must go on using these sizes here. */
#pragma GCC diagnostic ignored "-Wmissing-prototypes"
#define TN_IMPL_PUBLIC TN_IMPL_API
#include <tenure.h>

#define ENDS_WITH(type, last) \
    (sizeof(type) - offsetof(type, last) - sizeof((type *)0)->last < _Alignof(type))

/* NOLINTBEGIN(bugprone-sizeof-expression) */
_Static_assert(ENDS_WITH(tn_options, verify_strict) && ENDS_WITH(tn_layout, destroy) &&
                   ENDS_WITH(tn_binding, context) && ENDS_WITH(tn_stats, fragmentation),
               "a struct has grown beyond what callers of the symbols provide");
/* NOLINTEND(bugprone-sizeof-expression) */
