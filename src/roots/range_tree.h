/* Finds, among many ranges that may overlap, one that contains an address. A program with a hundred
 * thousand fibers asks at each switch.
 *
 * It is a treap ordered by the ranges' bases. Each node knows the highest end below it. */
#ifndef TENURE_ROOTS_RANGE_TREE_H
#define TENURE_ROOTS_RANGE_TREE_H

#include "core/base.h"

typedef struct range_node {
    address_range range;
    tn_word highest_end;
    struct range_node *children[2];
} range_node;

/* Both return the new root. */
range_node *tni_range_tree_add(range_node *root, range_node *node);
range_node *tni_range_tree_remove(range_node *root, const range_node *node);

const range_node *tni_range_tree_find(const range_node *root, tn_word address);

#endif
