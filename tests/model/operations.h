/* The operations. Each applies to the heap and to the shadow, and checks what it can at once. */
#ifndef MODEL_OPERATIONS_H
#define MODEL_OPERATIONS_H

#include "access.h"

/* Gives each kind of operation a random weight. Unless `use_all` is set, some get none. */
void operations_schedule(habits *h, chooser *c, bool use_all);

void operations_apply_one(actor *a);

/* NULL beyond the last kind. */
const char *operation_name(size_t kind);

/* Makes the node for an object that was just allocated, and returns a reference to the two. */
value adopt(actor *a, void *object, const shape *s);

/* Allocates and initialises a random object. The result is an immediate if there was no memory. */
value new_object(actor *a);

/* The same for a small pinned object with no slots. */
value new_pinned_object(actor *a);

/* The same for an object that carries its id, and then has at least that many empty slots. */
value new_record(actor *a, size_t slots);

/* A list of objects of at least 48 bytes each. It is cut short if memory runs out. */
value new_list(actor *a, size_t size, size_t length);

/* An array, often a large one, that holds the only references to many objects. */
value new_wide_array(actor *a);

/* Whether to do something that takes time in proportion to the heap: it is rarer in a larger one.
 */
bool can_afford_whole_heap(actor *a);

/* Asks for the finalization of an object that carries its id. */
void request_finalization(actor *a, value v);

/* Moves the weak roots that have no handle into a new weak array, and lets the last one die. No
 * other actor may be running. */
void replace_weak_array(actor *a);

/* Asks for an incremental collection. */
void start_marking(actor *a);

/* Removes the ranges that `owner` registered for its second C stack, if any. */
void unregister_fiber_stack(actor *a, actor *owner);

/* op_objects.c */
void op_allocate(actor *a);
void op_allocate_long(actor *a);
void op_build_list(actor *a);
void op_resize(actor *a);
void op_pin(actor *a);
void op_hash(actor *a);
void op_set_tag(actor *a);
void op_add_layout(actor *a);

/* op_stores.c */
void op_store(actor *a);
void op_store_immediate(actor *a);
void op_move(actor *a);
void op_write_range(actor *a);
void op_reverse_range(actor *a);
void op_race_marker(actor *a);

/* op_roots.c */
void op_open_scope(actor *a);
void op_close_scopes(actor *a);
void op_escape(actor *a);
void op_push_handle(actor *a);
void op_push_many_handles(actor *a);
void op_release(actor *a);
void op_switch_fiber(actor *a);
void op_destroy_fiber(actor *a);

/* op_weak.c */
void op_new_weak(actor *a);
void op_new_ephemeron(actor *a);
void op_ephemeron_chain(actor *a);
void op_set_ephemeron_value(actor *a);
void op_finalize(actor *a);
void op_finalizable_owner(actor *a);
void op_cancel_finalization(actor *a);

/* op_heap.c */
void op_collect_minor(actor *a);
void op_collect_full(actor *a);
void op_start_marking(actor *a);
void op_marking_step(actor *a);
void op_verify(actor *a);
void op_no_collect_region(actor *a);
void op_adjust_external(actor *a);
void op_block(actor *a);
void op_reattach(actor *a);

/* op_fiber.c */
void op_run_fiber(actor *a);

/* op_fork.c */
void op_fork(actor *a);

/* Fails unless tn_verify passes. */
void verify_heap(actor *a);

#endif
