/* The workloads made of binary trees: trees, gcbench and window. */
#include "node.h"
#include "stall.h"
#include "workloads.h"

static COLD allocation leaf_new_rooting(mutator *m, node *kept) {
    allocation made = allocate_rooting(m, SHAPE_NODE, sizeof(node), kept);
    node_init(made.object, NULL, NULL);
    return made;
}

INLINE allocation leaf_new_keeping(mutator *m, node *kept) {
    node *leaf = try_allocate(m, SHAPE_NODE, sizeof *leaf);
    if (UNLIKELY(!leaf)) return leaf_new_rooting(m, kept);
    return (allocation){node_init(leaf, NULL, NULL), kept};
}

static inline node *bottom_up(mutator *m, size_t depth) {
    if (depth == 0) return node_new(m, NULL, NULL);
    if (depth == 1) {
        allocation leaves = leaf_new_keeping(m, node_new(m, NULL, NULL));
        return node_new(m, leaves.kept, leaves.object);
    }
    node *left = bottom_up(m, depth - 1);
    scope s = scope_open(m);
    root held = root_new(m, left);
    node *right = bottom_up(m, depth - 1);
    left = root_get(held);
    scope_close(m, s);
    return node_new(m, left, right);
}

/* The caller keeps the whole tree alive. `depth` is at least 1. */
static inline void populate(mutator *m, node *parent, size_t depth) {
    allocation made = leaf_new_keeping(m, parent);
    parent = made.kept;
    store(m, parent, &parent->left, made.object);
    made = leaf_new_keeping(m, parent);
    parent = made.kept;
    store(m, parent, &parent->right, made.object);
    if (depth == 1) return;

    scope s = scope_open(m);
    root held = root_new(m, made.object);
    populate(m, parent->left, depth - 1);
    node *right = root_get(held);
    scope_close(m, s);
    populate(m, right, depth - 1);
}

static node *top_down(mutator *m, size_t depth) {
    scope s = scope_open(m);
    root held = root_new(m, node_new(m, NULL, NULL));
    populate(m, root_get(held), depth);
    node *tree = root_get(held);
    scope_close(m, s);
    return tree;
}

/* Not inlined, so that a conservative collector finds no dropped tree in the caller's frame. */
static NOINLINE uint64_t count_temporary(mutator *m, node *(*build)(mutator *, size_t),
                                         size_t depth) {
    char *region = region_open(m);
    uint64_t count = tree_count_and_drop(build(m, depth));
    region_close(m, region);
    return count;
}

uint64_t run_trees(mutator *m, size_t depth) {
    uint64_t sum = count_temporary(m, bottom_up, depth + 1);
    root kept = root_new(m, bottom_up(m, depth));
    for (size_t d = 4; d <= depth; d += 2)
        for (size_t i = (size_t)1 << (depth - d + 4); i > 0; i--)
            sum += count_temporary(m, bottom_up, d);
    return sum + tree_count(root_get(kept));
}

static size_t tree_size(size_t depth) {
    return ((size_t)2 << depth) - 1;
}

static uint64_t gcbench(mutator *m, void *context) {
    (void)context;
    enum { NUMBER_COUNT = 500000 };
    root kept_tree = root_new(m, top_down(m, 16));
    numbers *array = allocate(m, SHAPE_BYTES, sizeof *array + NUMBER_COUNT * sizeof(uint64_t));
    for (size_t i = 0; i < NUMBER_COUNT; i++) array->elements[i] = i;
    root kept_array = root_new(m, array);

    uint64_t sum = 0;
    for (int round = 0; round < 10; round++) {
        for (size_t depth = 4; depth <= 16; depth += 2) {
            size_t trees = 2 * tree_size(18) / tree_size(depth);
            for (size_t i = 0; i < trees; i++) sum += count_temporary(m, top_down, depth);
            for (size_t i = 0; i < trees; i++) sum += count_temporary(m, bottom_up, depth);
        }
    }
    array = root_get(kept_array);
    return sum + tree_count(root_get(kept_tree)) + array->elements[1000];
}

uint64_t run_gcbench(mutator *m, size_t mutators) {
#if MOST_MUTATORS > 1
    if (mutators > 1) return run_on_threads(m, mutators, gcbench);
#endif
    (void)mutators;
    return gcbench(m, NULL);
}

uint64_t run_window(mutator *m, size_t slots) {
    root held = root_new(m, table_new(m, slots));
    uint64_t sum = 0;
    stall_watch watch = stall_watch_start();
    for (int lap = 0; lap < 10; lap++) {
        for (size_t i = 0; i < slots; i++) {
            table *ring = root_get(held);
            if (ring->slots[i]) sum += tree_count_and_drop(ring->slots[i]);
            node *tree = bottom_up(m, 4);
            ring = root_get(held);
            store(m, ring, &ring->slots[i], tree);
            stall_watch_tick(&watch);
        }
    }
    stall_watch_report(&watch);
    return sum;
}
