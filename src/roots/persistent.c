/* Persistent handles: slots that are taken and given back in any order. */
#include "roots/roots.h"

static handle_block *add_block(root_set *roots, block_kind kind) {
    handle_block *block = tni_block_create(roots);
    if (!block) return NULL;
    block->kind = (unsigned char)kind;
    for (size_t i = BLOCK_SLOTS; i--;) {
        block->slots[i] = (tn_word)block->free_slots;
        block->free_slots = &block->slots[i];
    }
    list_prepend(&roots->pools[kind], &block->link);
    roots->free_persistent_slots += BLOCK_SLOTS;
    return block;
}

tn_word *tni_persistent_take(root_set *roots, block_kind kind, tn_word value) {
    list *pool = &roots->pools[kind];
    handle_block *block = list_is_empty(pool) ? NULL : block_at(pool->next);
    if (!block || !block->free_slots) block = add_block(roots, kind);
    if (!block) return NULL;

    tn_word *handle = block->free_slots;
    block->free_slots = (tn_word *)*handle;
    *handle = value;
    tni_block_dirty(block);
    roots->persistent_count++;
    roots->free_persistent_slots--;
    if (++block->used == BLOCK_SLOTS) {
        list_remove(&block->link);
        list_append(pool, &block->link);
    }
    return handle;
}

void tni_persistent_give(tn_word *handle) {
    handle_block *block = block_of(handle);
    list *pool = &block->roots->pools[block->kind];
    *handle = (tn_word)block->free_slots;
    block->free_slots = handle;
    block->roots->persistent_count--;
    block->roots->free_persistent_slots++;
    list_remove(&block->link);
    bool another_has_room = !list_is_empty(pool) && block_at(pool->next)->free_slots;
    list_prepend(pool, &block->link);

    if (block->serials) block->serials[handle - block->slots] = 0;
    if (--block->used || !another_has_room || block->serials) return;
    block->roots->free_persistent_slots -= BLOCK_SLOTS;
    tni_block_destroy(block);
}

bool tni_persistent_is_free(const tn_word *handle) {
    const tn_word *free = block_of(handle)->free_slots;
    while (free && free != handle) free = (const tn_word *)*free;
    return free != NULL;
}
