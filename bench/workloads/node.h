/* Building, counting and freeing binary trees. */
#ifndef BENCH_NODE_H
#define BENCH_NODE_H

#include "objects.h"

INLINE node *node_init(node *n, node *left, node *right) {
    n->left = left;
    n->right = right;
    return n;
}

static COLD node *node_new_rooting(mutator *m, node *left, node *right) {
    scope s = scope_open(m);
    root held = root_new(m, left);
    allocation made = allocate_rooting(m, SHAPE_NODE, sizeof(node), right);
    left = root_get(held);
    scope_close(m, s);
    return node_init(made.object, left, made.kept);
}

INLINE node *node_new(mutator *m, node *left, node *right) {
    node *n = try_allocate(m, SHAPE_NODE, sizeof *n);
    if (UNLIKELY(!n)) return node_new_rooting(m, left, right);
    return node_init(n, left, right);
}

static inline uint64_t tree_count(const node *n) {
    return n->left ? 1 + tree_count(n->left) + tree_count(n->right) : 1;
}

static inline void tree_free(node *n) {
    if (n->left) {
        tree_free(n->left);
        tree_free(n->right);
    }
    release(n);
}

INLINE uint64_t tree_count_and_drop(node *tree) {
    uint64_t count = tree_count(tree);
    if (FREES_OBJECTS) tree_free(tree);
    return count;
}

#endif
