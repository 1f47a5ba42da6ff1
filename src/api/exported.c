/* Makes each inline function of the public headers a symbol too, for callers that cannot read C.
 *
 * Four of them pass on the sizes of their caller's structs. A caller of a symbol cannot give those,
 * so the four symbols assume the structs of version 0.2.0 for ever, however the headers grow. The
 * headers that hold them are therefore read first, with their inline functions under other names.
 */
#pragma GCC diagnostic ignored "-Wmissing-prototypes"

#define TN_IMPL_PUBLIC TN_IMPL_INLINE
#define tn_heap_create inline_heap_create
#define tn_layout_add inline_layout_add
#define tn_options_parse inline_options_parse
#define tn_stats_get inline_stats_get
#define tn_visit inline_visit
#include <tenure/heap.h>
#include <tenure/inspect.h>
#undef tn_heap_create
#undef tn_layout_add
#undef tn_options_parse
#undef tn_stats_get
#undef tn_visit

/* In the single-file release the rest of the library calls these definitions. GCC inlines an
 * exported function into position-independent code only if it is marked `inline`. */
#ifdef __clang__
#pragma clang diagnostic ignored "-Wstatic-in-inline"
#endif
#undef TN_IMPL_PUBLIC
#define TN_IMPL_PUBLIC TN_IMPL_API extern inline
#include <tenure.h>

/* The size that a struct had when `last` was its last member. */
#define SIZE_UP_TO(type, last) (offsetof(type, last) + sizeof((type *)0)->last)
#define PADDED(size, type) (((size) + _Alignof(type) - 1) / _Alignof(type) * _Alignof(type))

enum {
    FROZEN_BINDING_SIZE = SIZE_UP_TO(tn_binding, context),
    FROZEN_LAYOUT_SIZE = PADDED(SIZE_UP_TO(tn_layout, destroy), tn_layout), /* a table's stride */
    FROZEN_OPTIONS_SIZE = SIZE_UP_TO(tn_options, verify_strict),
    FROZEN_STATS_SIZE = SIZE_UP_TO(tn_stats, fragmentation)
};

/* Every ABI returns a struct as large as this in memory that the caller provides, so only its size
 * matters. */
typedef struct frozen_stats {
    uint64_t words[FROZEN_STATS_SIZE / sizeof(uint64_t)];
} frozen_stats;

TN_IMPL_API tn_heap *tn_heap_create(const tn_binding *binding, const tn_options *options,
                                    tn_error *error) {
    const tn_impl_caller caller = {TN_IMPL_ABI, false, FROZEN_BINDING_SIZE, FROZEN_LAYOUT_SIZE,
                                   FROZEN_OPTIONS_SIZE};
    return tn_impl_heap_create(&caller, binding, options, error);
}

TN_IMPL_API bool tn_layout_add(tn_mutator *m, const tn_layout *layout, unsigned *id,
                               tn_error *error) {
    return tn_impl_layout_add(m, layout, FROZEN_LAYOUT_SIZE, id, error);
}

TN_IMPL_API bool tn_options_parse(tn_options *options, const char *text, tn_error *error) {
    return tn_impl_options_parse(options, FROZEN_OPTIONS_SIZE, text, error);
}

TN_IMPL_API frozen_stats tn_stats_get(tn_mutator *m) {
    union {
        tn_stats current;
        frozen_stats frozen;
    } stats;
    tn_impl_stats_get(m, &stats.current, FROZEN_STATS_SIZE);
    return stats.frozen;
}

/* This one depends on no size. It only shares a header with tn_layout_add. */
TN_IMPL_API void tn_visit(tn_visitor *visitor, void *slot) {
    inline_visit(visitor, slot);
}
