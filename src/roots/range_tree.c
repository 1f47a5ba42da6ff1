#include "roots/range_tree.h"

enum { LEFT, RIGHT };

/* A hash of the node's address does as well as a random number. */
static uint32_t priority(const range_node *node) {
    uint32_t hash = (uint32_t)((tn_word)node / sizeof(tn_word)) * 0x9e3779b1U;
    return (hash ^ hash >> 15) * 0x85ebca6bU;
}

static int side_for(const range_node *node, const range_node *parent) {
    if (node->range.base != parent->range.base) return node->range.base > parent->range.base;
    return (tn_word)node > (tn_word)parent;
}

static range_node *with_child(range_node *node, int side, range_node *child) {
    node->children[side] = child;
    node->highest_end = range_end(node->range);
    for (int each = LEFT; each <= RIGHT; each++)
        if (node->children[each])
            node->highest_end = max_size(node->highest_end, node->children[each]->highest_end);
    return node;
}

range_node *tni_range_tree_add(range_node *root, range_node *node) {
    if (!root) {
        *node = (range_node){.range = node->range, .highest_end = range_end(node->range)};
        return node;
    }
    int side = side_for(node, root);
    range_node *child = tni_range_tree_add(root->children[side], node);
    if (priority(child) <= priority(root)) return with_child(root, side, child);
    return with_child(child, !side, with_child(root, side, child->children[!side]));
}

static range_node *join(range_node *left, range_node *right) {
    if (!left || !right) return left ? left : right;
    if (priority(left) > priority(right))
        return with_child(left, RIGHT, join(left->children[RIGHT], right));
    return with_child(right, LEFT, join(left, right->children[LEFT]));
}

range_node *tni_range_tree_remove(range_node *root, const range_node *node) {
    if (root == node) return join(node->children[LEFT], node->children[RIGHT]);
    int side = side_for(node, root);
    return with_child(root, side, tni_range_tree_remove(root->children[side], node));
}

/* If some range on the left ends above the address and none there contains it, then that one starts
 * above the address, and so do all on the right. */
const range_node *tni_range_tree_find(const range_node *root, tn_word address) {
    while (root && !range_contains(root->range, address)) {
        const range_node *left = root->children[LEFT];
        root = left && left->highest_end > address ? left : root->children[RIGHT];
    }
    return root;
}
