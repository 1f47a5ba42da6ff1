#include "roots/roots.h"

#include "roots/ambiguous.h"

void tni_roots_init(root_set *roots, memory *mem, lock *guard) {
    roots->mem = mem;
    roots->guard = guard;
    list_init(&roots->stacks);
    list_init(&roots->pools[BLOCK_STRONG]);
    list_init(&roots->pools[BLOCK_WEAK]);
    list_init(&roots->dirty);
    list_init(&roots->dirty_weak);
    list_init(&roots->ambiguous_ranges);
    list_init(&roots->c_stacks);
}

/* Mutators have gone by now, so the stacks that remain are all fibers'. */
void tni_roots_destroy(root_set *roots) {
    LIST_FOR_EACH (link, &roots->stacks) {
        tn_root_stack *stack = CONTAINER_OF(link, tn_root_stack, link);
        tni_stack_destroy(stack);
        tni_memory_release_record(roots->mem, stack, sizeof *stack);
    }
    for (size_t kind = BLOCK_STRONG; kind < BLOCK_KINDS; kind++)
        LIST_FOR_EACH (link, &roots->pools[kind]) tni_block_destroy(block_at(link));
    tni_ambiguous_remove_all(roots);
}

handle_block *tni_block_create(root_set *roots) {
    handle_block *block =
        tni_memory_allocate_record(roots->mem, TN_IMPL_BLOCK_SIZE, TN_IMPL_BLOCK_SIZE);
    if (!block) return NULL;
    *block = (handle_block){.roots = roots};
    list_init(&block->link);
    return block;
}

static void clean(handle_block *block) {
    if (block->dirty) list_remove(&block->dirty_link);
    block->dirty = false;
}

void tni_block_destroy(handle_block *block) {
    memory *mem = block->roots->mem;
    clean(block);
    list_remove(&block->link);
    tni_memory_release(mem, block->serials, BLOCK_SLOTS * sizeof *block->serials);
    tni_memory_release_record(mem, block, TN_IMPL_BLOCK_SIZE);
}

void tni_block_dirty(handle_block *block) {
    if (block->dirty) return;
    root_set *roots = block->roots;
    list_append(block->kind == BLOCK_WEAK ? &roots->dirty_weak : &roots->dirty, &block->dirty_link);
    STORE(&block->dirty, true);
}

static size_t slots_in_use(const handle_block *block) {
    if (block->kind != BLOCK_SCOPED) return BLOCK_SLOTS;
    const handle_block *top = block_of_top(block->stack->top);
    if (block == top) return (size_t)(block->stack->top - block->slots);
    return block->depth < top->depth ? BLOCK_SLOTS : 0;
}

static void visit_block(handle_block *block, tn_visitor *visitor) {
    visit_held(visitor, NULL, block->slots, slots_in_use(block));
}

static void visit_blocks(list *blocks, tn_visitor *visitor) {
    LIST_FOR_EACH (link, blocks) visit_block(block_at(link), visitor);
}

static void clean_unless_young(handle_block *block, const slot_format *format,
                               address_range young) {
    for (size_t i = slots_in_use(block); i--;)
        if (range_contains(young, format_address(format, block->slots[i]))) return;
    clean(block);
}

static void visit_arguments(const root_set *roots, tn_visitor *visitor) {
    for (const argument_roots *held = roots->arguments; held; held = held->next)
        visit_held(visitor, NULL, held->values, held->count);
}

void tni_roots_visit(root_set *roots, tn_visitor *visitor) {
    visit_arguments(roots, visitor);
    LIST_FOR_EACH (link, &roots->stacks)
        visit_blocks(&CONTAINER_OF(link, tn_root_stack, link)->blocks, visitor);
    visit_blocks(&roots->pools[BLOCK_STRONG], visitor);
}

void tni_roots_visit_weak(root_set *roots, tn_visitor *visitor) {
    visit_blocks(&roots->pools[BLOCK_WEAK], visitor);
}

void tni_roots_visit_dirty(root_set *roots, tn_visitor *visitor, address_range young) {
    visit_arguments(roots, visitor);
    LIST_FOR_EACH (link, &roots->dirty) {
        handle_block *block = CONTAINER_OF(link, handle_block, dirty_link);
        visit_block(block, visitor);
        clean_unless_young(block, &visitor->model->format, young);
    }
}

void tni_roots_clear_weak(root_set *roots, tracer *tr, address_range young) {
    LIST_FOR_EACH (link, tr->is_minor ? &roots->dirty_weak : &roots->pools[BLOCK_WEAK]) {
        handle_block *block =
            tr->is_minor ? CONTAINER_OF(link, handle_block, dirty_link) : block_at(link);
        for (size_t i = 0; i < BLOCK_SLOTS; i++) {
            if (tracer_keeps(tr, NULL, &block->slots[i])) continue;
            block->slots[i] = 0;
            tr->weak_cleared++;
        }
        clean_unless_young(block, &tr->visitor.model->format, young);
    }
}
