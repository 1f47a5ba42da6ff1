/* Operations on scopes, handles and root stacks. */
#include "operations.h"

#define MAX_HANDLES_PER_SCOPE 2048

void op_open_scope(actor *a) {
    fiber_open_scope(a);
}

/* Closing several at once is what a longjmp does. */
void op_close_scopes(actor *a) {
    fiber_close_scopes(a, one_in(&a->choice, 8) ? 1 + choose(&a->choice, MAX_SCOPES) : 1);
}

void op_escape(actor *a) {
    fiber *f = a->running;
    if (!f->scope_count) return;
    size_t base = f->scopes[f->scope_count - 1].handle_count;
    if (base == f->handle_count) return;
    const root *inner = &f->handles[base + choose(&a->choice, f->handle_count - base)];
    tn_handle handle = tn_scope_escape(a->m, f->scopes[--f->scope_count].scope, inner->handle);
    REQUIRE(tn_handle_ok(handle), "a handle failed to escape from its own scope");
    f->handles[base].shadow = inner->shadow;
    f->handles[base].handle = handle;
    f->handle_count = base + 1;
}

/* Keeps a fiber from growing for ever in a run that closes no scopes. */
static bool has_room(const fiber *f) {
    return f->handle_count < (f->scope_count ? MAX_HANDLES_PER_SCOPE : 16);
}

void op_push_handle(actor *a) {
    if (has_room(a->running)) fiber_push(a, pick_value(a));
}

/* Spans several blocks of handles, with allocations between, as a deep recursion does. */
void op_push_many_handles(actor *a) {
    if (!has_room(a->running) || !fiber_open_scope(a)) return;
    value v = pick_value(a);
    for (size_t count = choose(&a->choice, 800); count; count--) {
        if (one_in(&a->choice, 64)) v = new_object(a);
        if (!fiber_push(a, v)) return;
    }
}

void op_release(actor *a) {
    root *r = pick_shared_root(a);
    if (r->word) return;
    lock(a, &r->lock);
    tn_release(a->m, r->handle);
    r->handle = (tn_handle){0};
    r->shadow = immediate(0).shadow;
    unlock(&r->lock);
}

void op_switch_fiber(actor *a) {
    fiber_resume(a, &a->fibers[choose(&a->choice, FIBERS)]);
}

void op_destroy_fiber(actor *a) {
    fiber *f = &a->fibers[1 + choose(&a->choice, FIBERS - 1)];
    if (f != a->running) fiber_destroy(a, f);
}
