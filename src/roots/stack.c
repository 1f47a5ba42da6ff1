/* Root stacks: the blocks that hold scoped handles. */
#include "roots/roots.h"

bool tni_stack_init(root_set *roots, tn_root_stack *stack) {
    handle_block *first = tni_block_create(roots);
    if (!first) return false;
    *stack = (tn_root_stack){.top = first->slots};
    list_init(&stack->blocks);
    tni_stack_push_block(stack, first);
    list_append(&roots->stacks, &stack->link);
    return true;
}

void tni_stack_destroy(tn_root_stack *stack) {
    LIST_FOR_EACH (link, &stack->blocks) tni_block_destroy(block_at(link));
    list_remove(&stack->link);
}

void tni_stack_push_block(tn_root_stack *stack, handle_block *block) {
    block->stack = stack;
    block->depth = list_is_empty(&stack->blocks) ? 0 : block_at(stack->blocks.prev)->depth + 1;
    list_append(&stack->blocks, &block->link);
}

size_t tni_stack_handle_count(const tn_root_stack *stack) {
    const handle_block *block = block_of_top(stack->top);
    return block->depth * BLOCK_SLOTS + (size_t)(stack->top - block->slots);
}

/* A checked block stays, so that a stale handle into it can still be diagnosed. */
void tni_stack_trim(tn_root_stack *stack) {
    for (handle_block *last; (last = block_at(stack->blocks.prev)) != block_of_top(stack->top);) {
        if (last->serials) return;
        tni_block_destroy(last);
    }
}
