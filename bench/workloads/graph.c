/* A large graph whose edges keep changing.
 *
 * No vertex dies. Most stores join two old objects, and the rest scatter young labels all over the
 * old generation. */
#include "workloads.h"

enum { SPLICES_PER_VERTEX = 20 };

/* Returns the label that the vertex had. */
INLINE buffer *relabel(mutator *m, vertex *v, size_t step) {
    allocation made = buffer_new_keeping(m, 8 + step / 4 % 16, step, v);
    v = made.kept;
    buffer *old = v->label;
    store(m, v, &v->label, made.object);
    return old;
}

static void add_vertices(mutator *m, root vertices, size_t count) {
    for (size_t id = 0; id < count; id++) {
        vertex *v = allocate(m, SHAPE_VERTEX, sizeof *v);
        for (size_t e = 0; e < EDGE_COUNT; e++) v->edges[e] = NULL;
        v->label = NULL;
        v->id = id;
        exchange(m, vertices, id, v);
        relabel(m, v, id);
    }
}

static void add_edges(mutator *m, const table *all, size_t count, uint64_t *random) {
    for (size_t id = 0; id < count; id++) {
        vertex *v = all->slots[id];
        for (size_t e = 0; e < EDGE_COUNT; e++)
            store(m, v, &v->edges[e], all->slots[random_below(random, count)]);
    }
}

static uint64_t graph_digest(const table *all, size_t count) {
    uint64_t digest = 0;
    for (size_t id = 0; id < count; id++) {
        const vertex *v = all->slots[id];
        digest += buffer_digest(v->label);
        for (size_t e = 0; e < EDGE_COUNT; e++) digest += v->edges[e]->id;
    }
    return digest;
}

uint64_t run_graph(mutator *m, size_t count) {
    root vertices = root_new(m, table_new(m, count));
    uint64_t random = RANDOM_SEED;
    add_vertices(m, vertices, count);
    add_edges(m, root_get(vertices), count, &random);
    uint64_t sum = 0;
    for (size_t step = 0; step < count * SPLICES_PER_VERTEX; step++) {
        size_t id = random_below(&random, count);
        size_t other_id = id + 1 + random_below(&random, count - 1);
        size_t e = random_below(&random, EDGE_COUNT);
        const table *all = root_get(vertices);
        vertex *v = all->slots[id];
        vertex *other = all->slots[other_id < count ? other_id : other_id - count];
        store(m, v, &v->edges[e], other->edges[e]);
        store(m, other, &other->edges[e], v);
        if (step % 4 == 0) sum += buffer_drop(relabel(m, v, step));
    }
    return sum + graph_digest(root_get(vertices), count);
}
