#include "support.h"

enum { MAX_HEAPS = 32 };

static struct open_heap {
    tn_heap *heap;
    tn_mutator *m;
} heaps[MAX_HEAPS];

/* Exiting, unlike the abort that would follow, writes coverage data. */
static void exit_on_misuse(const char *message, void *context) {
    (void)context;
    fprintf(stderr, MISUSE_PREFIX "%s\n", message);
    exit(EXIT_FAILURE);
}

tn_options options_from(const char *text) {
    tn_options options = {.on_misuse = exit_on_misuse};
    tn_error error;
    if (!tn_options_parse(&options, text, &error)) fail_msg("%s", error.message);
    return options;
}

static struct open_heap *entry_of(const tn_mutator *m) {
    for (size_t i = 0; i < MAX_HEAPS; i++)
        if (heaps[i].m == m) return &heaps[i];
    abort();
}

tn_mutator *open_heap_with(const tn_binding *binding, tn_options options) {
    tn_error error;
    struct open_heap *entry = entry_of(NULL);
    entry->heap = tn_heap_create(binding, &options, &error);
    bool is_beyond_platform = (options.conservative && !HAS_READABLE_STACKS) ||
                              ((options.workers > 1 || options.concurrent) && !HAS_THREADS);
    if (!entry->heap && is_beyond_platform) skip();
    if (entry->heap) entry->m = tn_attach(entry->heap, &error);
    if (!entry->m) fail_msg("%s", error.message);
    return entry->m;
}

tn_mutator *open_heap(const char *options) {
    return open_heap_with(&test_binding, options_from(options));
}

tn_heap *heap_of(const tn_mutator *m) {
    return entry_of(m)->heap;
}

void close_heap(tn_mutator *m) {
    struct open_heap *entry = entry_of(m);
    assert_verifies(m);
    tn_heap_destroy(entry->heap);
    *entry = (struct open_heap){0};
}

void close_heaps(void) {
    for (size_t i = 0; i < MAX_HEAPS; i++)
        if (heaps[i].m) close_heap(heaps[i].m);
}

void forget_heaps(void) {
    memset(heaps, 0, sizeof heaps);
}

void assert_verifies(tn_mutator *m) {
    tn_error error;
    if (!tn_verify(m, &error)) fail_msg("%s", error.message);
}

void assert_creation_refused(const tn_binding *binding, tn_options options, const char *cause) {
    tn_error error = {0};
    assert_null(tn_heap_create(binding, &options, &error));
    assert_contains(error.message, cause);
    assert_int_equal(error.status, TN_ERROR_INVALID);
    assert_null(tn_heap_create(binding, &options, NULL));
}

void collect_minor(tn_mutator *m) {
    tn_collect(m, TN_COLLECT_MINOR);
}

void collect_full(tn_mutator *m) {
    tn_collect(m, TN_COLLECT_FULL);
}

void collect_newest(tn_mutator *m) {
    tn_collect(m, m->young_size ? TN_COLLECT_MINOR : TN_COLLECT_FULL);
}

size_t finish_increments(tn_mutator *m) {
    size_t steps = 1;
    while (tn_idle(m, 0)) assert_at_most(++steps, 10000000);
    return steps;
}

static void reuse_free_memory(tn_mutator *m) {
    for (int i = 0; i < 32; i++) {
        new_node(m, GARBAGE);
        new_pinned_node(m, GARBAGE);
    }
}

void collect_every_way(tn_mutator *m) {
    static const tn_collection kinds[] = {TN_COLLECT_MINOR, TN_COLLECT_MINOR, TN_COLLECT_MINOR,
                                          TN_COLLECT_INCREMENTAL, TN_COLLECT_FULL};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        tn_collect(m, kinds[i]);
        if (kinds[i] == TN_COLLECT_INCREMENTAL) finish_increments(m);
        assert_verifies(m);
        reuse_free_memory(m);
    }
}

uint64_t collection_count(tn_mutator *m) {
    tn_stats stats = tn_stats_get(m);
    return stats.minor_collections + stats.major_collections;
}

static bool count_object(void *object, void *count) {
    (void)object;
    ++*(size_t *)count;
    return true;
}

size_t count_objects(tn_mutator *m) {
    size_t count = 0;
    tn_walk(m, count_object, &count);
    return count;
}

size_t count_live_objects(tn_mutator *m) {
    collect_full(m);
    return count_objects(m);
}
