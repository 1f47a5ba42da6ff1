#include "mode.h"

#include "environment.h"

#include <stdio.h>

#define KIB ((size_t)1024)

static unsigned take_digit(unsigned *number, unsigned base) {
    unsigned digit = *number % base;
    *number /= base;
    return digit;
}

mode mode_of_seed(uint64_t seed) {
    /* Coprime to MODE_COUNT and near its golden section, so that a few seeds already vary all. */
    const unsigned stride = 2851;
    unsigned number = (unsigned)(seed % (uint64_t)MODE_COUNT) * stride % MODE_COUNT;
    mode md;
    md.encoding = (encoding)take_digit(&number, ENCODING_COUNT);
    md.memory = (memory_mode)take_digit(&number, MEMORY_MODE_COUNT);
    md.nursery = (nursery_mode)take_digit(&number, NURSERY_MODE_COUNT);
    md.incremental = take_digit(&number, 2);
    md.parallel_marking = take_digit(&number, 2);
    md.tiny_mark_stack = take_digit(&number, 2);
    md.conservative = (tn_conservative)take_digit(&number, 3);
    md.threaded = take_digit(&number, 2);
    md.stress = take_digit(&number, 2);
    md.verify = scramble(seed) % 8 == 0;
    md.large_heap = scramble(seed) % 8 == 1 && md.memory == MEMORY_AMPLE && !md.stress;
    md.in_place = scramble(seed) / 24 % 4 == 0 && md.nursery != NURSERY_OFF;
    md.concurrent = scramble(seed) / 8 % 3 == 0 && mode_has_barrier(&md);
    return md;
}

bool mode_is_valid(const mode *md) {
    if (!HAS_THREADS && (md->threaded || md->parallel_marking || md->concurrent)) return false;
    if (!HAS_READABLE_STACKS && md->conservative) return false;
    return mode_has_barrier(md) || (md->nursery == NURSERY_OFF && !md->incremental);
}

static size_t choose_nursery_size(nursery_mode nursery, chooser *c) {
    switch (nursery) {
    case NURSERY_MINIMAL:
        return TN_NURSERY_MIN;
    case NURSERY_SMALL:
        return (4 * KIB) << choose(c, 7);
    case NURSERY_OFF:
        return TN_NURSERY_OFF;
    default:
        return 0;
    }
}

tn_options mode_options(const mode *md, chooser *c) {
    tn_options options = {.conservative = md->conservative,
                          .verify = md->verify,
                          .concurrent = md->concurrent,
                          .in_place = md->in_place};
    options.nursery_size = choose_nursery_size(md->nursery, c);
    if (md->incremental) options.pause_target_ns = one_in(c, 2) ? 10000 : 1000000;
    if (md->parallel_marking) options.workers = 2 + (unsigned)choose(c, 2);
    if (md->tiny_mark_stack) options.mark_stack_limit = (size_t)64 << choose(c, 4);
    if (md->stress) options.stress = 1 + (unsigned)choose_scale(c, 6);
    if (md->stress) options.stress_full = one_in(c, 8);
    if (one_in(c, 2)) options.growth_percent = 110;

    size_t room = 512 * KIB + choose(c, 1024 * KIB);
    if (md->nursery == NURSERY_SMALL) room += 4 * options.nursery_size;
    if (md->memory == MEMORY_LIMIT) options.heap_limit = room;
    if (md->memory == MEMORY_BUFFER) options.buffer_size = room;
    return options;
}

void mode_describe(const mode *md, char *text, size_t size) {
    static const char *const encodings[] = {"plain", "low-bit", "low-tag", "boxed"};
    static const char *const nurseries[] = {"adaptive", "minimal", "small", "no"};
    static const char *const memories[] = {"", ", hard limit", ", fixed buffer"};
    static const char *const scans[] = {"", ", conservative", ", conservative for pinned objects"};
    (void)snprintf(text, size, "%s slots, %s nursery%s%s%s%s%s%s%s%s%s%s%s",
                   encodings[md->encoding], nurseries[md->nursery], md->in_place ? " in place" : "",
                   memories[md->memory], scans[md->conservative],
                   md->incremental ? ", incremental" : "", md->concurrent ? ", concurrent" : "",
                   md->parallel_marking ? ", workers" : "",
                   md->tiny_mark_stack ? ", tiny mark stack" : "", md->threaded ? ", threads" : "",
                   md->stress ? ", stress" : "", md->verify ? ", verify" : "",
                   md->large_heap ? ", large heap" : "");
}
