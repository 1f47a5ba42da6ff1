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
    TN_CONSERVATIVE_ALL,   /* C stacks are roots; no nursery, so no handles and no barrier */
    TN_CONSERVATIVE_PINNED /* C stacks are roots for objects that do not move; barrier needed */
} tn_conservative;

typedef struct tn_event tn_event;

#define TN_NURSERY_OFF SIZE_MAX
#define TN_NURSERY_MIN 1024

typedef struct tn_options {
    size_t nursery_size;      /* bytes in each semi-space, or TN_NURSERY_OFF; 0 adapts */
    size_t heap_limit;        /* most bytes held, metadata included; 0 follows the machine */
    size_t mark_stack_limit;  /* most bytes in each worker's mark stack; 0 is unlimited */
    uint64_t pause_target_ns; /* not 0: collect the old generation in increments */
    unsigned growth_percent;  /* collect when the old generation reaches this share of its live
                                 size; 110 to 10000; default 200 */
    unsigned workers;         /* threads that mark, the caller included; at most 64; default 1 */
    unsigned stress;          /* N: collect at every Nth allocation and poison dead memory */
    tn_conservative conservative;
    bool verify;              /* check calls, and verify the heap around every collection */
    bool never_collect;       /* allocate until full, and free nothing */
    char trace[TN_PATH_SIZE]; /* a file for a timeline in the Trace Event format */
    char log[TN_PATH_SIZE];   /* a file for one line a collection; "stderr" is standard error */

    /* Where memory comes from: mimalloc, unless one of these two is set. */
    tn_allocator allocator;
    void *buffer; /* holds the whole heap, metadata included */
    size_t buffer_size;

    /* An allocation is about to fail, after a full collection if one was allowed. The hook may use
     * the mutator, for instance to drop caches or drain finalizers. It returns true to try again,
     * which it should do only if it freed something. It is not called for its own allocations. It
     * must return, not unwind: raise the runtime's error when the allocation returns NULL. */
    bool (*on_out_of_memory)(tn_mutator *m, size_t size, void *context);
    /* A collection or phase begins or ends. It may call only tn_stats_get. */
    void (*on_event)(const tn_event *event, void *context);
    /* A check found a broken contract. With `verify`, `stress` or TN_CHECKED the process aborts
     * when the hook returns, and without a hook the message goes to standard error first. */
    void (*on_misuse)(const char *message, void *context);
    void *context; /* passed to the three hooks */
} tn_options;

TN_IMPL_API bool tn_impl_options_parse(tn_options *options, size_t options_size, const char *text,
                                       tn_error *error);

/* Applies text such as "nursery_size=4M,heap_limit=1G" on top of `options`. NULL is empty text.
 * Moves: no. Fails: false, naming the key or value, with `options` unchanged. Threads: any. */
TN_IMPL_INLINE bool tn_options_parse(tn_options *options, const char *text, tn_error *error) {
    return tn_impl_options_parse(options, sizeof *options, text, error);
}

TN_IMPL_END_DECLS
#endif
