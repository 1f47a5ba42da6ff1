/* A block of handles. It is aligned to its size, so a handle's address gives its block, and the
 * inline code finds a block's end and its dirty flag with no other state.
 *
 * Invariant: a block that holds a young reference is dirty, or is the top of a running root stack.
 * So a minor collection skips deep stacks, idle fibers and old persistent handles. */
#ifndef TENURE_ROOTS_BLOCK_H
#define TENURE_ROOTS_BLOCK_H

#include "core/list.h"

typedef enum block_kind { BLOCK_SCOPED, BLOCK_STRONG, BLOCK_WEAK, BLOCK_KINDS } block_kind;

typedef struct handle_block {
    bool dirty; /* must be first: tn_set reads it */
    unsigned char kind;
    uint16_t used;  /* in a pool */
    uint32_t depth; /* in a stack: the blocks below it */
    struct root_set *roots;
    list link; /* in its stack or pool */
    list dirty_link;
    union {
        tn_root_stack *stack;
        /* Free slots hold the address of the next one, which a collection takes for static. */
        tn_word *free_slots;
    };
    uint32_t *serials; /* TN_CHECKED: which handle each slot belongs to */
    tn_word slots[];
} handle_block;

#define BLOCK_SLOTS ((TN_IMPL_BLOCK_SIZE - offsetof(handle_block, slots)) / sizeof(tn_word))
_Static_assert(BLOCK_SLOTS >= TN_HANDLE_RESERVE, "one block must be the promised reserve");

static inline handle_block *block_of(const tn_word *handle) {
    return (handle_block *)align_down((tn_word)handle, TN_IMPL_BLOCK_SIZE);
}

/* A stack's top may be the very end of its block. */
static inline handle_block *block_of_top(const tn_word *top) {
    return block_of(top - 1);
}

static inline handle_block *block_at(const list *link) {
    return CONTAINER_OF(link, handle_block, link);
}

#endif
