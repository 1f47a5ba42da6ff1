/* Whether options make sense, alone and together. */
#include "core/error.h"
#include "heap/heap.h"
#include "platform/os.h"

enum { MOST_WORKERS = 64, LEAST_GROWTH_PERCENT = 110, MOST_GROWTH_PERCENT = 10000 };

static const char *size_fault(const tn_options *options) {
    size_t nursery_size = options->nursery_size;
    if (nursery_size && nursery_size != TN_NURSERY_OFF &&
        (nursery_size < TN_NURSERY_MIN || nursery_size > SIZE_MAX / 4))
        return "bad nursery_size" DETAIL(": it must be at least 1K, and fit in memory");
    if (options->heap_limit && nursery_size != TN_NURSERY_OFF &&
        nursery_size >= options->heap_limit / 2)
        return "bad nursery_size" DETAIL(": heap_limit must be more than twice as large");
    if (options->growth_percent && (options->growth_percent < LEAST_GROWTH_PERCENT ||
                                    options->growth_percent > MOST_GROWTH_PERCENT))
        return "bad growth_factor" DETAIL(
            ": it must be from 1.1 to 100 (growth_percent 110 to 10000)");
    return NULL;
}

static bool has_sized_nursery(const tn_options *options) {
    return options->nursery_size && options->nursery_size != TN_NURSERY_OFF;
}

static const char *mode_fault(const tn_options *options) {
    if (options->never_collect &&
        (has_sized_nursery(options) || options->stress || options->pause_target_ns))
        return "bad never_collect" DETAIL(": it excludes nursery_size, stress and pause_target");
    return NULL;
}

static const char *platform_fault(const tn_options *options) {
    if (!OS_HAS_READABLE_STACKS && options->conservative)
        return "conservative cannot work on this platform: its locals cannot be scanned";
    if (!OS_HAS_THREADS && options->workers > 1 && options->workers != TN_WORKERS_AUTO)
        return "workers must be 1 on this platform: it has no threads";
    if (!OS_HAS_THREADS && options->concurrent)
        return "concurrent cannot work on this platform: it has no threads";
    return NULL;
}

/* The options that a small machine refuses altogether. */
static const char *hosted_fault(const tn_options *options) {
    const tn_allocator *allocator = &options->allocator;
    if (platform_fault(options)) return platform_fault(options);
    if (options->workers > MOST_WORKERS && options->workers != TN_WORKERS_AUTO)
        return "workers must be at most 64";
    if (options->overhead_percent > 99) return "bad overhead_limit: it must be from 1% to 99%";
    if ((unsigned)options->conservative > TN_CONSERVATIVE_PINNED)
        return "conservative is not a tn_conservative";
    if (!memchr(options->trace, 0, sizeof options->trace) ||
        !memchr(options->log, 0, sizeof options->log))
        return "the trace or log path has no end";
    if (!allocator->allocate != !allocator->release) return "allocator needs allocate and release";
    if (!options->buffer != !options->buffer_size) return "buffer and buffer_size go together";
    if (options->buffer && allocator->allocate) return "give a buffer or an allocator, not both";
    if (options->heap_limit && options->heap_limit < 4 * KIB)
        return "bad heap_limit: it is too small for any heap";
    if (options->never_collect && (options->concurrent || options->stress_full))
        return "bad never_collect: it excludes concurrent and stress_full";
    if (options->conservative != TN_CONSERVATIVE_ALL) return NULL;
    if (options->in_place && options->nursery_size != TN_NURSERY_OFF) return NULL;
    if (has_sized_nursery(options))
        return "conservative=all cannot have a nursery: objects there move";
    if (options->pause_target_ns)
        return "conservative=all cannot have a pause_target: increments need the barrier";
    if (options->concurrent) return "conservative=all cannot be concurrent: that needs the barrier";
    return NULL;
}

static const char *freestanding_fault(const tn_options *options) {
    if (!options->buffer || options->allocator.allocate) return "needs a buffer";
    bool needs_os = options->workers > 1 || options->pause_target_ns || options->conservative ||
                    options->overhead_percent || options->concurrent || options->in_place ||
                    options->verify_strict || options->verify || *options->trace || *options->log;
    return needs_os ? "an option needs an OS" : NULL;
}

bool tni_options_check(const tn_options *options, tn_error *error) {
    const char *fault = HOSTED ? hosted_fault(options) : freestanding_fault(options);
    if (!fault) fault = size_fault(options);
    if (!fault) fault = mode_fault(options);
    return !fault || tni_invalid(error, "%s", fault);
}
