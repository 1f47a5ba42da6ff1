/* A splay tree of random keys, each with a payload of 15 objects.
 *
 * Once the tree is full, each step inserts a key and removes its neighbour. Nearly every object
 * outlives the nursery, and every search rewrites links between old nodes. */
#include "node.h"
#include "stall.h"
#include "workloads.h"

/* Reading the clock costs a thousandth of this many steps, which are far shorter than a pause. */
enum { STEPS_PER_TICK = 16 };
enum { PAYLOAD_DEPTH = 2, WORD_COUNT = sizeof((words *)0)->elements / sizeof(uint32_t) };

/* The lowest pairs hold numbers on the left and a string on the right. */
static node *payload_new(mutator *m, uint64_t *random, unsigned depth) {
    if (depth == 0) {
        size_t length = 20 + random_below(random, 21);
        words *w = allocate(m, SHAPE_BYTES, sizeof *w);
        for (size_t i = 0; i < WORD_COUNT; i++) w->elements[i] = (uint32_t)(length + i);
        allocation text = buffer_new_keeping(m, length, *random >> 16, w);
        return node_new(m, text.kept, text.object);
    }
    scope s = scope_open(m);
    root held = root_new(m, payload_new(m, random, depth - 1));
    node *right = payload_new(m, random, depth - 1);
    node *left = root_get(held);
    scope_close(m, s);
    return node_new(m, left, right);
}

static uint64_t payload_drop(node *pair, unsigned depth) {
    uint64_t digest = 0;
    if (depth == 0) {
        words *w = (void *)pair->left;
        digest = w->elements[WORD_COUNT - 1] + buffer_drop((void *)pair->right);
        release(w);
    } else {
        digest = payload_drop(pair->left, depth - 1) + payload_drop(pair->right, depth - 1);
    }
    release(pair);
    return digest;
}

/* Sleator and Tarjan's top-down splay. Returns the new top of a tree that is not empty: the node
 * with `key`, or else a neighbour of that key. */
static keyed *splay(mutator *m, keyed *top, uint64_t key) {
    keyed *lesser = NULL, *lesser_last = NULL;
    keyed *greater = NULL, *greater_first = NULL;
    while (key != top->key) {
        if (key < top->key) {
            keyed *child = top->left;
            if (child && key < child->key) {
                store(m, top, &top->left, child->right);
                store(m, child, &child->right, top);
                top = child;
            }
            if (!top->left) break;
            if (greater_first)
                store(m, greater_first, &greater_first->left, top);
            else
                greater = top;
            greater_first = top;
            top = top->left;
        } else {
            keyed *child = top->right;
            if (child && key > child->key) {
                store(m, top, &top->right, child->left);
                store(m, child, &child->left, top);
                top = child;
            }
            if (!top->right) break;
            if (lesser_last)
                store(m, lesser_last, &lesser_last->right, top);
            else
                lesser = top;
            lesser_last = top;
            top = top->right;
        }
    }
    if (lesser_last) {
        store(m, lesser_last, &lesser_last->right, top->left);
        store(m, top, &top->left, lesser);
    }
    if (greater_first) {
        store(m, greater_first, &greater_first->left, top->right);
        store(m, top, &top->right, greater);
    }
    return top;
}

/* Returns the new top, which is the new node. The generator never repeats, so neither do keys. */
static keyed *insert_random_key(mutator *m, root tree, uint64_t *random) {
    uint64_t key = *random = random_next(*random);
    node *payload = payload_new(m, random, PAYLOAD_DEPTH);
    allocation made = allocate_keeping(m, SHAPE_KEYED, sizeof(keyed), payload);
    keyed *fresh = made.object;
    fresh->key = key;
    fresh->payload = made.kept;
    fresh->left = fresh->right = NULL;
    keyed *top = root_get(tree);
    if (!top) return fresh;
    top = splay(m, top, key);
    if (key > top->key) {
        fresh->left = top;
        fresh->right = top->right;
        store(m, top, &top->right, NULL);
    } else {
        fresh->left = top->left;
        fresh->right = top;
        store(m, top, &top->left, NULL);
    }
    return fresh;
}

/* Removes the key just below the top's, or the one just above if there is none below. */
static uint64_t remove_neighbour(mutator *m, keyed *top) {
    keyed *gone = splay(m, top->left ? top->left : top->right, top->key);
    if (top->left)
        store(m, top, &top->left, gone->left);
    else
        store(m, top, &top->right, gone->right);
    uint64_t digest = (gone->key >> 24) + payload_drop(gone->payload, PAYLOAD_DEPTH);
    release(gone);
    return digest;
}

uint64_t run_splay(mutator *m, size_t keys) {
    size_t replacements = keys * 11 / 5;
    root tree = root_new(m, NULL);
    uint64_t random = RANDOM_SEED;
    uint64_t sum = 0;
    stall_watch watch = stall_watch_start();
    for (size_t step = 0; step < keys + replacements; step++) {
        keyed *top = insert_random_key(m, tree, &random);
        root_set(tree, top);
        if (step >= keys) sum += remove_neighbour(m, top);
        if (step % STEPS_PER_TICK == 0) stall_watch_tick(&watch);
    }
    stall_watch_tick(&watch);
    stall_watch_report(&watch);
    return sum;
}
