/* A heap's options, as a struct and as text. Zero is the default for every field. */
#ifndef TENURE_OPTIONS_H
#define TENURE_OPTIONS_H

#include "base.h"

TN_IMPL_BEGIN_DECLS

/* A source of memory. One heap never makes two calls at once, but may call from any thread. */
typedef struct tn_allocator {
    /* `alignment` is a power of two. The memory need not be zeroed. NULL means none is left. */
    void *(*allocate)(size_t size, size_t alignment, void *context);
    void (*release)(void *memory, size_t size, void *context);
    /* Optional: whole OS pages whose contents are no longer needed. They must stay usable. */
    void (*discard)(void *memory, size_t size, void *context);
    void *context;
} tn_allocator;

typedef enum tn_conservative {
    TN_CONSERVATIVE_OFF,
    TN_CONSERVATIVE_ALL,   /* C stacks are roots: no handles, and no barrier unless in_place */
    TN_CONSERVATIVE_PINNED /* C stacks are roots for objects that do not move; barrier needed */
} tn_conservative;

typedef struct tn_event tn_event;

#define TN_NURSERY_OFF SIZE_MAX
#define TN_NURSERY_MIN 1024
#define TN_WORKERS_AUTO 0xffffU /* as many as the process may run at once, up to 8 */

typedef struct tn_options {
    size_t nursery_size;      /* bytes in each semi-space, or TN_NURSERY_OFF; 0 adapts */
    size_t heap_limit;        /* most bytes held, metadata included; 0 follows the machine */
    size_t mark_stack_limit;  /* most bytes in each worker's mark stack; 0 is unlimited */
    uint64_t pause_target_ns; /* not 0: collect the old generation in increments */
    unsigned growth_percent;  /* collect when the old generation reaches this share of its live
                                 size; 110 to 10000; 0 adapts between 125 and 200 */
    unsigned workers;         /* threads in a pause: 1 (the default) to 64, or TN_WORKERS_AUTO */
    unsigned stress;          /* N: collect at every Nth allocation and poison dead memory */
    tn_conservative conservative;
    bool verify;              /* check calls, and verify the heap around every collection */
    bool never_collect;       /* allocate until full, and free nothing */
    char trace[TN_PATH_SIZE]; /* a file for a timeline in the Trace Event format */
    char log[TN_PATH_SIZE];   /* a file for one line a collection. For either, "stdout" and
                                 "stderr" are the standard streams */

    /* Where memory comes from: mimalloc, unless one of these two is set. */
    tn_allocator allocator;
    void *buffer; /* holds the whole heap, metadata included */
    size_t buffer_size;

    /* An allocation is about to fail, after a full collection if one was allowed. The hook may use
     * the mutator, for instance to drop caches or drain finalizers. It returns true to try again,
     * which it should do only if it freed something. It is not called for its own allocations. It
     * may also raise the runtime's error with longjmp or an exception. */
    bool (*on_out_of_memory)(tn_mutator *m, size_t size, void *context);
    /* A collection or phase begins or ends. It may call only tn_stats_get. It runs on the
     * thread that collects, which with `concurrent` may be the background thread. */
    void (*on_event)(const tn_event *event, void *context);
    /* A check found a broken contract. With `verify`, `stress` or TN_CHECKED the process aborts
     * when the hook returns, and without a hook the message goes to standard error first. */
    void (*on_misuse)(const char *message, void *context);
    void *context; /* passed to the three hooks */

    /* Not 0: an allocation fails once collecting takes this share of recent time and gains little.
     * From 1 to 99. */
    unsigned overhead_percent;
    /* A background thread marks, sweeps and manages pages while the program runs. The barrier
     * is needed, even with no nursery. Callbacks, on_event, destructors and the allocator may run
     * on that thread, so they must not rely on thread-local state. */
    bool concurrent;
    /* No object ever moves, and there are still minor collections, so the barrier is needed.
     * nursery_size is then the bytes allocated between two of them. It has no effect
     * with TN_NURSERY_OFF or never_collect. */
    bool in_place;
    /* Stress, with a major collection each time. If `stress` is 0, it is taken to be 1. */
    bool stress_full;
    /* Verify, and also refuse words that look like forgotten references. A number can look so. */
    bool verify_strict;
} tn_options;

TN_IMPL_API bool tn_impl_options_parse(tn_options *options, size_t options_size, const char *text,
                                       tn_error *error);

/* Applies text such as "nursery_size=4M,heap_limit=1G" on top of `options`. NULL is empty text.
 * Moves: no. Fails: false, naming the key or value, with `options` unchanged. Threads: any. */
TN_IMPL_PUBLIC bool tn_options_parse(tn_options *options, const char *text, tn_error *error) {
    return tn_impl_options_parse(options, sizeof *options, text, error);
}

TN_IMPL_END_DECLS
#endif
