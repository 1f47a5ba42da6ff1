/* Root stacks: the blocks that hold scoped handles. */
#include "roots/roots.h"

static void push_block(tn_root_stack *stack, handle_block *block) {
    block->stack = stack;
    block->depth = list_is_empty(&stack->blocks) ? 0 : block_at(stack->blocks.prev)->depth + 1;
    list_append(&stack->blocks, &block->link);
}

bool tni_stack_init(root_set *roots, tn_root_stack *stack) {
    handle_block *first = tni_block_create(roots);
    handle_block *spare = first ? tni_block_create(roots) : NULL;
    if (!spare) {
        if (first) tni_block_destroy(first);
        return false;
    }
    *stack = (tn_root_stack){.top = first->slots, .spare = spare};
    list_init(&stack->blocks);
    push_block(stack, first);
    list_append(&roots->stacks, &stack->link);
    return true;
}

void tni_stack_destroy(tn_root_stack *stack) {
    root_set *roots = block_at(stack->blocks.next)->roots;
    if (stack->spare)
        tni_block_destroy(stack->spare);
    else
        STORE(&roots->missing_spares, roots->missing_spares - 1);
    LIST_FOR_EACH (link, &stack->blocks) tni_block_destroy(block_at(link));
    list_remove(&stack->link);
}

bool tni_stack_extend(root_set *roots, tn_root_stack *stack) {
    handle_block *block = tni_block_create(roots);
    if (!block && stack->spare) {
        block = stack->spare;
        stack->spare = NULL;
        STORE(&roots->missing_spares, roots->missing_spares + 1);
    }
    if (block) push_block(stack, block);
    return block != NULL;
}

bool tni_stacks_replace_spares(root_set *roots) {
    LIST_FOR_EACH (link, &roots->stacks) {
        tn_root_stack *stack = CONTAINER_OF(link, tn_root_stack, link);
        if (stack->spare) continue;
        stack->spare = tni_block_create(roots);
        if (!stack->spare) return false;
        STORE(&roots->missing_spares, roots->missing_spares - 1);
    }
    return true;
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

void tni_stacks_trim(root_set *roots) {
    LIST_FOR_EACH (link, &roots->stacks) tni_stack_trim(CONTAINER_OF(link, tn_root_stack, link));
}
