/* Reads and writes that keep the heap and the shadow in step. Every read is checked. None of these
 * functions moves objects. */
#ifndef MODEL_ACCESS_H
#define MODEL_ACCESS_H

#include "refusal.h"

/* The same object as a reference with a random tag. `v` may be a plain or an interior address. */
value as_reference(actor *a, value v);

/* The same object as a plain pointer. An immediate gives NULL. */
value as_pointer(actor *a, value v);

value random_immediate(actor *a);

/* The root's word, unchecked. It may belong to a thread that is waiting for an audit. */
value root_peek(const root *r);
value root_load(actor *a, root *r);
void root_store(actor *a, root *r, value v);

/* Roots a value in the current scope. The result lasts until the next push, and is NULL if there
 * was no memory. */
root *fiber_push(actor *a, value v);
void fiber_switch(actor *a, fiber *f);

/* Switches to a fiber, first creating its root stack if need be. Returns false for no memory. */
bool fiber_resume(actor *a, fiber *f);

/* Abandons a fiber that is not running, with all its scopes. */
void fiber_destroy(actor *a, fiber *f);

/* Each returns false, doing nothing, if there are too many scopes or too few. */
bool fiber_open_scope(actor *a);
bool fiber_close_scopes(actor *a, size_t count);

typedef enum store_kind {
    STORE_INITIALISING,
    STORE_WRITE,  /* tn_write */
    STORE_WRITTEN /* a plain store and tn_barrier_range */
} store_kind;

/* Loads from any object. A cell that is not a slot gives an immediate. */
value cell_load(actor *a, value holder, size_t index);

/* Stores into an ordinary object. A cell that is not a slot takes the word as plain data. */
void cell_store(actor *a, value holder, size_t index, value v, store_kind kind);

root *pick_shared_root(actor *a);
root *pick_root(actor *a);
size_t pick_cell(actor *a, const node *n);

/* Follows a short random path from a root, through weak references too. */
value pick_value(actor *a);

/* Like pick_value, but finds an object that is not a weak reference or an ephemeron, or else an
 * immediate. */
value pick_holder(actor *a);

/* Stores the value in some root or object. */
void place(actor *a, value v);

/* Drops the shared roots and the actor's own, each with a chance of one in `odds`. */
void drop_roots(actor *a, size_t odds);

#endif
