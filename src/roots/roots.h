/* All the roots that the library keeps. Callers hold the heap's lock or have stopped the world. */
#ifndef TENURE_ROOTS_ROOTS_H
#define TENURE_ROOTS_ROOTS_H

#include "memory/memory.h"
#include "platform/stack.h"
#include "platform/thread.h"
#include "roots/block.h"
#include "weak/tracer.h"

struct tn_root_stack {
    list link;
    list blocks;  /* never empty; those above the top are kept for reuse */
    tn_word *top; /* while it runs, as of its mutator's last pause */
    /* The reserve: it extends the stack when no memory is left. Each stack needs its own, since any
     * number of them may be one handle short of a block's end. */
    handle_block *spare;
    call_mark memory_hook; /* the call of on_out_of_memory that may be in progress on this stack */
    bool running;
};

/* A call's own arguments, while it collects to make room for their handles. */
typedef struct argument_roots {
    struct argument_roots *next;
    slot *values;
    size_t count;
} argument_roots;

typedef struct root_set {
    memory *mem;
    lock *guard; /* the heap's, for tn_set, which has no mutator */
    list stacks;
    list pools[BLOCK_KINDS]; /* of persistent handles; blocks with a free slot come first */
    list dirty, dirty_weak;
    list ambiguous_ranges;
    struct range_node *ranges_by_address;
    list c_stacks;
    argument_roots *arguments;
    size_t persistent_count, free_persistent_slots;
    size_t missing_spares; /* read without the lock */
} root_set;

void tni_roots_init(root_set *roots, memory *mem, lock *guard);
void tni_roots_destroy(root_set *roots);

handle_block *tni_block_create(root_set *roots);
void tni_block_destroy(handle_block *block);
void tni_block_dirty(handle_block *block);

/* Visits the handles of every root stack, and the strong persistent ones. */
void tni_roots_visit(root_set *roots, tn_visitor *visitor);

/* The same for dirty blocks alone. Cleans those that are left with no young reference. */
void tni_roots_visit_dirty(root_set *roots, tn_visitor *visitor, address_range young);

void tni_roots_visit_weak(root_set *roots, tn_visitor *visitor);

/* Clears the weak handles whose referents the tracer has not reached. */
void tni_roots_clear_weak(root_set *roots, tracer *tr, address_range young);

/* stack.c */
bool tni_stack_init(root_set *roots, tn_root_stack *stack);
void tni_stack_destroy(tn_root_stack *stack);
/* Adds a block, which is the spare one if there is no other. False if that is gone too. */
bool tni_stack_extend(root_set *roots, tn_root_stack *stack);
/* Returns whether every stack now has its spare block. */
bool tni_stacks_replace_spares(root_set *roots);
size_t tni_stack_handle_count(const tn_root_stack *stack);
/* Frees the blocks above the top. */
void tni_stack_trim(tn_root_stack *stack);
void tni_stacks_trim(root_set *roots);

/* persistent.c */
tn_word *tni_persistent_take(root_set *roots, block_kind kind, tn_word value);
void tni_persistent_give(tn_word *handle);
bool tni_persistent_is_free(const tn_word *handle);

#endif
