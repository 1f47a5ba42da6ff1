/* The one heap of a run on Tenure, in either mode. */
#include "objects.h"

#include <stdlib.h>

static tn_heap *heap;

static const tn_layout precise_layouts[SHAPE_BYTES] = {
    [SHAPE_NODE] = {.name = "node", .fields = TN_FIELD(node, left) | TN_FIELD(node, right)},
    [SHAPE_ENTRY] = {.name = "entry", .fields = TN_FIELD(entry, reference)},
    [SHAPE_CELL] = {.name = "cell", .fields = TN_FIELD(cell, rest)},
    [SHAPE_CACHED] = {.name = "cached", .run_offset = offsetof(cached, newer), .run_length = 5},
    [SHAPE_TABLE] = {.name = "table", .run_offset = offsetof(table, slots)},
    [SHAPE_VECTOR] = {.name = "vector", .run_offset = offsetof(vector, slots)},
    [SHAPE_KEYED] = {.name = "keyed",
                     .fields =
                         TN_FIELD(keyed, left) | TN_FIELD(keyed, right) | TN_FIELD(keyed, payload)},
    [SHAPE_CONTAINER] = {.name = "container", .fields = TN_FIELD(json_container, members)},
    [SHAPE_MEMBERS] = {.name = "members", .run_offset = offsetof(table, slots)},
    [SHAPE_VERTEX] = {.name = "vertex",
                      .run_offset = offsetof(vertex, edges),
                      .run_length = EDGE_COUNT + 1},
    [SHAPE_PACKET] = {.name = "packet",
                      .fields = TN_FIELD(packet, body) | TN_FIELD(packet, tags) |
                                TN_FIELD(packet, excerpt)},
};

tn_heap *heap_create(void) {
    tn_error error;
    tn_options options = {.conservative = CONSERVATISM};
    if (!tn_options_parse(&options, getenv("TENURE_OPTIONS"), &error)) fail_usage(error.message);

    tn_layout ambiguous_layouts[SHAPE_BYTES];
    for (size_t i = 0; i < SHAPE_BYTES; i++)
        ambiguous_layouts[i] =
            (tn_layout){.name = precise_layouts[i].name, .scan = TN_SCAN_AMBIGUOUS};
    tn_binding binding = {.layouts = CONSERVATISM ? ambiguous_layouts : precise_layouts,
                          .layout_count = SHAPE_BYTES};

    tn_heap *created = tn_heap_create(&binding, &options, &error);
    if (!created && error.status == TN_ERROR_INVALID) fail_usage(error.message);
    if (!created) fail(error.message);
    return created;
}

mutator *heap_attach(tn_heap *to) {
    tn_error error;
    mutator *m = tn_attach(to, &error);
    if (!m) fail(error.message);
    return m;
}

mutator *manager_start(void) {
    heap = heap_create();
    return heap_attach(heap);
}

void manager_stop(mutator *m) {
    tn_stats stats = tn_stats_get(m);
    report("collector_seconds", (double)stats.total_pause_ns * 1e-9);
    report("max_pause_ms", (double)stats.max_pause_ns * 1e-6);
    report("minor_collections", (double)stats.minor_collections);
    report("major_collections", (double)stats.major_collections);
    report("nursery_size", (double)stats.nursery_size);
    report("allocated_bytes", (double)stats.allocated_bytes);
    report("promoted_bytes", (double)stats.promoted_bytes);
    report("peak_heap_bytes", (double)stats.peak_heap_bytes);
    tn_error error;
    if (!tn_output_check(m, &error)) fail(error.message);
    tn_heap_destroy(heap);
}

mutator *thread_attach(void) {
    return heap_attach(heap);
}
