/* The format is flat arrays of numbers. A node's edges follow those of the node before it, and an
 * edge names its target by the offset of the target's first field. The counts come first, and C
 * stacks change from one visit to the next, so the whole graph is gathered before it is printed. */
#include "inspect/snapshot.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/error.h"
#include "inspect/name_table.h"
#include "inspect/output.h"
#include "roots/ambiguous.h"

/* Indexes into the lists in META. */
enum { NODE_FIELDS = 7, NODE_OBJECT = 3, NODE_SYNTHETIC = 9 };
enum { EDGE_ELEMENT = 1, EDGE_INTERNAL = 3, EDGE_WEAK = 6 };

#define META                                                                                      \
    "{\"node_fields\":[\"type\",\"name\",\"id\",\"self_size\",\"edge_count\",\"trace_node_id\","  \
    "\"detachedness\"],\"node_types\":[[\"hidden\",\"array\",\"string\",\"object\",\"code\","     \
    "\"closure\",\"regexp\",\"number\",\"native\",\"synthetic\",\"concatenated string\","         \
    "\"sliced string\",\"symbol\",\"bigint\"],\"string\",\"number\",\"number\",\"number\","       \
    "\"number\",\"number\"],\"edge_fields\":[\"type\",\"name_or_index\",\"to_node\"],"            \
    "\"edge_types\":[[\"context\",\"element\",\"property\",\"internal\",\"hidden\",\"shortcut\"," \
    "\"weak\"],\"string_or_number\",\"node\"],\"trace_function_info_fields\":[\"function_id\","   \
    "\"name\",\"script_name\",\"script_id\",\"line\",\"column\"],\"trace_node_fields\":[\"id\","  \
    "\"function_info_index\",\"count\",\"size\",\"children\"],\"sample_fields\":["                \
    "\"timestamp_us\",\"last_assigned_id\"],\"location_fields\":[\"object_index\",\"script_id\"," \
    "\"line\",\"column\"]}"

/* The first nodes stand for the roots. Their names, and those of edges, are the first strings. */
enum {
    NODE_TOP,
    NODE_GC_ROOTS,
    NODE_HANDLES,
    NODE_QUEUE,
    NODE_RUNTIME,
    NODE_AMBIGUOUS,
    ROOT_NODES,
    NAME_KEY = ROOT_NODES,
    NAME_VALUE
};
static const char *const FIRST_NAMES[] = {"",
                                          "(GC roots)",
                                          "(Handles)",
                                          "(Finalization queue)",
                                          "(Runtime roots)",
                                          "(Ambiguous roots)",
                                          "key",
                                          "value"};

#define NO_NODE SIZE_MAX

typedef struct node {
    object *obj; /* NULL in a root node, so those sort first */
    size_t name, edges;
} node;

typedef struct edge {
    size_t type, label, target;
} edge;

/* The nodes of an ephemeron whose key and value are both in the heap. */
typedef struct pair {
    size_t key, value, ephemeron;
} pair;

typedef struct snapshot {
    tn_visitor visitor;
    heap_spaces *spaces;
    node *nodes; /* by address */
    edge *edges;
    size_t node_count, edge_count, edge_capacity;
    size_t edges_of_node;
    pair *pairs; /* by key */
    size_t pair_count;
    name_table names;
    bool out_of_memory;
} snapshot;

static snapshot *snapshot_of(tn_visitor *visitor) {
    return CONTAINER_OF(visitor, snapshot, visitor);
}

static int compare_nodes(const void *a, const void *b) {
    tn_word left = (tn_word)((const node *)a)->obj;
    tn_word right = (tn_word)((const node *)b)->obj;
    return (left > right) - (left < right);
}

static int compare_pairs(const void *a, const void *b) {
    size_t left = ((const pair *)a)->key;
    size_t right = ((const pair *)b)->key;
    return (left > right) - (left < right);
}

static size_t node_id(size_t index) {
    return 2 * index + 1;
}

/* The index of the object's node, or NO_NODE if the address is not an object of this heap. */
static size_t node_at(const snapshot *snap, tn_word address) {
    const node key = {.obj = (object *)address};
    const node *found = bsearch(&key, snap->nodes + ROOT_NODES, snap->node_count - ROOT_NODES,
                                sizeof key, compare_nodes);
    return found ? (size_t)(found - snap->nodes) : NO_NODE;
}

static void add_edge(snapshot *snap, unsigned type, size_t label, size_t target) {
    if (snap->edge_count == snap->edge_capacity) {
        size_t capacity = 2 * snap->edge_capacity + 64;
        bool fits = capacity <= SIZE_MAX / sizeof(edge);
        edge *edges = fits ? realloc(snap->edges, capacity * sizeof *edges) : NULL;
        snap->out_of_memory |= !edges;
        if (!edges) return;
        snap->edges = edges;
        snap->edge_capacity = capacity;
    }
    snap->edges[snap->edge_count++] = (edge){type, label, target};
    snap->edges_of_node++;
}

static void add_edge_to(snapshot *snap, unsigned type, size_t label, tn_word address) {
    size_t target = node_at(snap, address);
    if (target != NO_NODE) add_edge(snap, type, label, target);
}

static bool find_pair(const snapshot *snap, const weak_object *ephemeron, pair *found) {
    const slot_format *format = &snap->spaces->model.format;
    *found = (pair){.key = node_at(snap, format_address(format, ephemeron->key)),
                    .value = node_at(snap, format_address(format, ephemeron->value)),
                    .ephemeron = node_at(snap, (tn_word)ephemeron)};
    return found->key != NO_NODE && found->value != NO_NODE;
}

/* The key and the ephemeron each get this edge to the value. DevTools knows the two by the exact
 * form of their name: it reaches the value only once it has met both, and charges it to the key.
 * The objects' own names are left out, since a line break in one would spoil the match. */
static void add_pair_edge(snapshot *snap, const pair *nodes) {
    char name[160];
    snprintf(name, sizeof name,
             "1 / part of key (object @%zu) -> value (object @%zu) pair in WeakMap (table @%zu)",
             node_id(nodes->key), node_id(nodes->value), node_id(nodes->ephemeron));
    size_t label = tni_name_number(&snap->names, name);
    snap->out_of_memory |= label == SIZE_MAX;
    add_edge(snap, EDGE_INTERNAL, label, nodes->value);
}

/* An edge is labelled with its slot's word index in the holder, where it has one. */
static size_t label_of(const snapshot *snap, const slot *place) {
    const object *holder = snap->visitor.holder;
    if (!holder || slot_is_outside(holder, place)) return snap->edges_of_node;
    return ((tn_word)place - (tn_word)holder) / sizeof(slot);
}

static void visit_slots(tn_visitor *visitor, slot *first, size_t count) {
    snapshot *snap = snapshot_of(visitor);
    for (const slot *place = first; place < first + count; place++)
        add_edge_to(snap, EDGE_ELEMENT, label_of(snap, place), visited_address(visitor, *place));
}

static void visit_weak(tn_visitor *visitor, weak_object *weak) {
    const slot_format *format = &visitor->model->format;
    snapshot *snap = snapshot_of(visitor);
    add_edge_to(snap, EDGE_WEAK, NAME_KEY, format_address(format, weak->key));
    if (!weak_has_value(weak)) return;
    pair nodes;
    if (find_pair(snap, weak, &nodes))
        add_pair_edge(snap, &nodes);
    else
        add_edge_to(snap, EDGE_INTERNAL, NAME_VALUE, format_address(format, weak->value));
}

static void visit_ambiguous(tn_visitor *visitor, const slot *first, size_t count) {
    snapshot *snap = snapshot_of(visitor);
    for (const slot *place = first; place < first + count; place++) {
        tn_word address = *place & visitor->model->format.address_mask;
        add_edge_to(snap, EDGE_ELEMENT, label_of(snap, place),
                    (tn_word)tni_old_find_object(&snap->spaces->old, address));
    }
}

static void visit_root_node(snapshot *snap, size_t index) {
    heap_spaces *spaces = snap->spaces;
    snap->visitor.holder = NULL;
    if (index == NODE_TOP) add_edge(snap, EDGE_ELEMENT, 1, NODE_GC_ROOTS);
    if (index == NODE_GC_ROOTS)
        for (size_t group = NODE_HANDLES; group < ROOT_NODES; group++)
            add_edge(snap, EDGE_ELEMENT, group, group);
    if (index == NODE_HANDLES) tni_roots_visit(&spaces->roots, &snap->visitor);
    if (index == NODE_QUEUE)
        tni_finalizers_visit_queue(&spaces->finalizable, &snap->visitor, false);
    if (index == NODE_RUNTIME && spaces->model.visit_roots)
        spaces->model.visit_roots(&snap->visitor, spaces->model.context);
    if (index == NODE_AMBIGUOUS) tni_ambiguous_visit(&spaces->roots, &snap->visitor);
}

static void visit_node(snapshot *snap, size_t index) {
    snap->edges_of_node = 0;
    if (index < ROOT_NODES)
        visit_root_node(snap, index);
    else
        visit_object(&snap->visitor, snap->nodes[index].obj);
}

static bool add_node(void *obj, void *context) {
    snapshot *snap = context;
    if (snap->nodes) snap->nodes[snap->node_count].obj = obj;
    snap->node_count++;
    return true;
}

static bool find_nodes(snapshot *snap) {
    snap->node_count = ROOT_NODES;
    tni_spaces_walk(snap->spaces, add_node, snap);
    snap->nodes = calloc(snap->node_count, sizeof(node));
    if (!snap->nodes) return false;
    snap->node_count = ROOT_NODES;
    tni_spaces_walk(snap->spaces, add_node, snap);
    qsort(snap->nodes, snap->node_count, sizeof(node), compare_nodes);
    return true;
}

static bool is_ephemeron(const node *n) {
    return n->obj && tn_layout_of(n->obj) == TN_LAYOUT_EPHEMERON;
}

/* A key does not know its ephemerons, so they are listed before any node's edges are. */
static bool find_pairs(snapshot *snap) {
    size_t ephemerons = 0;
    for (size_t i = 0; i < snap->node_count; i++) ephemerons += is_ephemeron(&snap->nodes[i]);
    if (!ephemerons) return true;
    snap->pairs = calloc(ephemerons, sizeof(pair));
    if (!snap->pairs) return false;
    for (const node *n = snap->nodes; n < snap->nodes + snap->node_count; n++)
        if (is_ephemeron(n) &&
            find_pair(snap, (const weak_object *)n->obj, &snap->pairs[snap->pair_count]))
            snap->pair_count++;
    qsort(snap->pairs, snap->pair_count, sizeof(pair), compare_pairs);
    return true;
}

static bool find_names_and_edges(snapshot *snap, object_namer *namer, void *context) {
    for (size_t i = 0; i < COUNT_OF(FIRST_NAMES); i++)
        if (tni_name_number(&snap->names, FIRST_NAMES[i]) == SIZE_MAX) return false;
    size_t next_pair = 0;
    for (size_t i = 0; i < snap->node_count; i++) {
        node *n = &snap->nodes[i];
        const char *name = n->obj && namer ? namer(n->obj, context) : NULL;
        if (n->obj && !name) name = model_layout(&snap->spaces->model, n->obj->header)->name;
        n->name = name ? tni_name_number(&snap->names, name) : i;
        if (n->name == SIZE_MAX) return false;
        visit_node(snap, i);
        while (next_pair < snap->pair_count && snap->pairs[next_pair].key == i)
            add_pair_edge(snap, &snap->pairs[next_pair++]);
        n->edges = snap->edges_of_node;
    }
    return !snap->out_of_memory;
}

static void print_graph(const snapshot *snap, output *out) {
    tni_output_print(out,
                     "{\"snapshot\":{\"meta\":" META ",\"node_count\":%zu,\"edge_count\":%zu,"
                     "\"trace_function_count\":0},\n\"nodes\":[",
                     snap->node_count, snap->edge_count);
    for (size_t i = 0; i < snap->node_count; i++) {
        const node *n = &snap->nodes[i];
        tni_output_print(out, "%s%d,%zu,%zu,%zu,%zu,0,0\n", i ? "," : "",
                         n->obj ? NODE_OBJECT : NODE_SYNTHETIC, n->name, node_id(i),
                         n->obj ? tn_size_of(n->obj) : 0, n->edges);
    }
    tni_output_print(out, "],\n\"edges\":[");
    for (size_t i = 0; i < snap->edge_count; i++) {
        const edge *e = &snap->edges[i];
        tni_output_print(out, "%s%zu,%zu,%zu\n", i ? "," : "", e->type, e->label,
                         e->target * NODE_FIELDS);
    }
    tni_output_print(out, "],\n\"trace_function_infos\":[],\n\"trace_tree\":[],\n\"samples\":[],\n"
                          "\"locations\":[],\n\"strings\":[");
    for (size_t i = 0; i < snap->names.count; i++) {
        tni_output_print(out, "%s", i ? ",\n" : "");
        tni_output_json_string(out, snap->names.names[i]);
    }
    tni_output_print(out, "]}\n");
}

bool tni_snapshot(heap_spaces *spaces, const char *path, object_namer *name, void *context,
                  tn_error *error) {
    snapshot snap = {
        .visitor = {.slots = visit_slots,
                    .weak = visit_weak,
                    .ambiguous = visit_ambiguous,
                    .model = &spaces->model},
        .spaces = spaces,
    };
    bool ok =
        (find_nodes(&snap) && find_pairs(&snap) && find_names_and_edges(&snap, name, context)) ||
        fail_for_memory(error, "the snapshot");
    output out;
    ok = ok && tni_output_open(&out, "snapshot", path, error);
    if (ok) {
        print_graph(&snap, &out);
        tni_output_close(&out);
        ok = tni_output_check(&out, error);
    }
    free(snap.pairs);
    free(snap.edges);
    free(snap.nodes);
    tni_name_table_destroy(&snap.names);
    return ok;
}
