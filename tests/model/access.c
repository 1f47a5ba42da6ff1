#include "access.h"

#define HOT_ROOTS 16
#define MAX_HANDLES 4096

value as_reference(actor *a, value v) {
    if (!v.shadow.target) return immediate(0);
    return with_bits(v, encoding_reference_bits(&a->world->format, &a->choice));
}

value as_pointer(actor *a, value v) {
    a->by_feature[FEATURE_POINTER_SLOT] += v.shadow.target && v.shadow.bits;
    return v.shadow.target ? with_bits(v, 0) : immediate(0);
}

value random_immediate(actor *a) {
    return immediate(encoding_immediate(&a->world->format, &a->choice, a->decoy));
}

/* An interior pointer to an object that cannot move. In place of other values goes a stray address,
 * but only where the audits already allow for garbage being kept. */
static value as_ambiguous(actor *a, value v) {
    const tn_options *options = &a->world->options;
    node *n = v.shadow.target;
    if (n && (!mode_moves_objects(&a->world->plan->mode) || n->pinned_at))
        return with_bits(v, choose(&a->choice, n->size));
    if (!options->conservative || !v.word) return immediate(0);
    return immediate(a->decoy + choose_scale(&a->choice, 16));
}

value root_peek(const root *r) {
    if (r->word) return (value){*r->word, r->shadow};
    return (value){tn_handle_ok(r->handle) ? *r->handle.slot : 0, r->shadow};
}

/* Whether a weak word was cleared rightly is for the next audit to say. */
value root_load(actor *a, root *r) {
    lock(a, &r->lock);
    value v = root_peek(r);
    if (tn_handle_ok(r->handle)) v.word = tn_get_word(r->handle);
    unlock(&r->lock);
    if (r->kind == ROOT_WEAK && value_is_cleared(v)) return immediate(0);
    value_check(v);
    return r->kind == ROOT_AMBIGUOUS ? as_reference(a, v) : v;
}

static bool root_write(actor *a, root *r, tn_word word) {
    world *w = a->world;
    if (r->word && r->kind == ROOT_WEAK) {
        tn_weak_array_set(a->m, world_weak_array(w, a->m), (size_t)(r - w->roots), word);
    } else if (r->word) {
        if (r->kind == ROOT_GLOBAL) w->global_is_reported[r->word - w->globals] = false;
        *r->word = word;
    } else if (tn_handle_ok(r->handle)) {
        tn_set_word(r->handle, word);
    } else if (word) {
        r->handle =
            r->kind == ROOT_WEAK ? tn_persist_weak_word(a->m, word) : tn_persist_word(a->m, word);
        return tn_handle_ok(r->handle);
    }
    return true;
}

void root_store(actor *a, root *r, value v) {
    if (r->kind == ROOT_AMBIGUOUS && !r->word) return; /* its frame does not exist now */
    if (r->kind == ROOT_AMBIGUOUS) v = as_ambiguous(a, v);
    lock(a, &r->lock);
    if (root_write(a, r, v.word)) {
        r->shadow = v.shadow;
        r->history = (weak_history){.intact_at = a->world->now};
    } else {
        actor_refused(a, "tn_persist", NULL);
    }
    unlock(&r->lock);
}

root *fiber_push(actor *a, value v) {
    fiber *f = a->running;
    tn_handle handle = tn_root_word(a->m, v.word);
    if (!tn_handle_ok(handle)) {
        actor_refused(a, "tn_root", NULL);
        return NULL;
    }
    f->handles = must_grow(f->handles, f->handle_count, &f->handle_capacity, sizeof(root));
    root *r = &f->handles[f->handle_count++];
    *r = (root){.kind = ROOT_SCOPED, .handle = handle, .shadow = v.shadow};
    return r;
}

void fiber_switch(actor *a, fiber *f) {
    tn_root_stack *previous = tn_root_stack_switch(a->m, f->stack);
    REQUIRE(previous == a->running->stack, "tn_root_stack_switch returned another stack");
    a->running = f;
}

bool fiber_resume(actor *a, fiber *f) {
    if (f != &a->fibers[0] && !f->stack) {
        f->stack = tn_root_stack_create(a->m);
        if (!f->stack) {
            actor_refused(a, "tn_root_stack_create", NULL);
            return false;
        }
    }
    fiber_switch(a, f);
    return true;
}

void fiber_destroy(actor *a, fiber *f) {
    tn_root_stack_destroy(a->m, f->stack);
    f->stack = NULL;
    f->handle_count = 0;
    f->scope_count = 0;
}

bool fiber_open_scope(actor *a) {
    fiber *f = a->running;
    if (f->scope_count == MAX_SCOPES || f->handle_count > MAX_HANDLES) return false;
    f->scopes[f->scope_count].scope = tn_scope_open(a->m);
    f->scopes[f->scope_count++].handle_count = f->handle_count;
    return true;
}

bool fiber_close_scopes(actor *a, size_t count) {
    fiber *f = a->running;
    if (count > f->scope_count) return false;
    f->scope_count -= count;
    tn_scope_close(a->m, f->scopes[f->scope_count].scope);
    f->handle_count = f->scopes[f->scope_count].handle_count;
    return true;
}

static value weak_cell_load(actor *a, node *n, void *object, size_t index) {
    lock(a, &n->lock);
    bool cleared = value_is_cleared(node_weak_cell(n, object, CELL_KEY));
    value v = cleared ? immediate(0) : node_weak_cell(n, object, index);
    unlock(&n->lock);
    value_check(v);
    return v;
}

value cell_load(actor *a, value holder, size_t index) {
    node *n = holder.shadow.target;
    if (node_is_weak(n)) return weak_cell_load(a, n, object_of(holder), index);
    lock(a, &n->lock);
    value v = {*node_word(n, object_of(holder), index), n->cells[index]};
    unlock(&n->lock);
    value_check(v);
    if (!node_has_slot(n, index)) return immediate(0);
    bool is_address = n->shape->form == FORM_AMBIGUOUS || shape_holds_pointer(n->shape, index);
    return is_address ? as_reference(a, v) : v;
}

static void write_slot(actor *a, value holder, tn_word *slot, tn_word word, store_kind kind) {
    void *object = object_of(holder);
    if (!mode_has_barrier(&a->world->plan->mode)) kind = STORE_INITIALISING;
    if (kind == STORE_WRITE && holder.shadow.target->shape->form != FORM_OUTSIDE) {
        tn_write_word(a->m, object, slot, word);
        return;
    }
    *slot = word;
    if (kind != STORE_INITIALISING) tn_barrier_range(a->m, object, slot, 1);
}

void cell_store(actor *a, value holder, size_t index, value v, store_kind kind) {
    node *n = holder.shadow.target;
    if (!node_has_slot(n, index)) {
        if (index == 0 || (index == OUTSIDE_POINTER_CELL && n->shape->form == FORM_OUTSIDE)) return;
        v = immediate(v.word);
        kind = STORE_INITIALISING;
    } else if (shape_holds_pointer(n->shape, index)) {
        v = as_pointer(a, v);
    }
    if (n->shape->form == FORM_AMBIGUOUS) v = as_ambiguous(a, v);
    lock(a, &n->lock);
    if (!n->copiers) {
        write_slot(a, holder, node_word(n, object_of(holder), index), v.word, kind);
        n->cells[index] = v.shadow;
    }
    unlock(&n->lock);
}

root *pick_shared_root(actor *a) {
    size_t count = one_in(&a->choice, 2) ? HOT_ROOTS : a->world->root_count;
    return &a->world->roots[choose(&a->choice, count)];
}

root *pick_root(actor *a) {
    chooser *c = &a->choice;
    size_t where = choose(c, 8);
    if (where == 7 && a->world->options.conservative) {
        size_t index = choose(c, LOCAL_ROOTS);
        return &a->locals[a->locals[index].word ? index : index % FRAME_ROOTS];
    }
    fiber *f = where == 0 ? &a->fibers[choose(c, FIBERS)] : a->running;
    if (where > 2 || !f->handle_count) return pick_shared_root(a);
    size_t depth = choose(c, where == 2 && f->handle_count > 4 ? 4 : f->handle_count);
    return &f->handles[f->handle_count - 1 - depth];
}

/* Favours both ends, so that loads from a large array find what stores put there. */
size_t pick_cell(actor *a, const node *n) {
    if (n->cell_count <= 16 || one_in(&a->choice, 2)) return choose(&a->choice, n->cell_count);
    return (n->cell_count - 4 + choose(&a->choice, 8)) % n->cell_count;
}

value pick_value(actor *a) {
    value v = root_load(a, pick_root(a));
    for (size_t steps = choose(&a->choice, 4); steps && v.shadow.target; steps--) {
        value next = cell_load(a, v, pick_cell(a, v.shadow.target));
        if (next.shadow.target) v = next;
    }
    return v;
}

value pick_holder(actor *a) {
    for (int tries = 0; tries < 3; tries++) {
        value v = pick_value(a);
        if (v.shadow.target && !node_is_weak(v.shadow.target)) return v;
    }
    return immediate(0);
}

void place(actor *a, value v) {
    value holder = one_in(&a->choice, 2) ? pick_holder(a) : immediate(0);
    if (!holder.shadow.target) {
        root_store(a, pick_root(a), v);
        return;
    }
    size_t index = pick_cell(a, holder.shadow.target);
    cell_store(a, holder, index, v, one_in(&a->choice, 8) ? STORE_WRITTEN : STORE_WRITE);
}

static void drop_some(actor *a, root *roots, size_t count, size_t odds) {
    for (size_t i = 0; i < count; i++)
        if (choose_bits(&a->choice) % odds == 0) root_store(a, &roots[i], immediate(0));
}

void drop_roots(actor *a, size_t odds) {
    drop_some(a, a->world->roots, a->world->root_count, odds);
    drop_some(a, a->locals, LOCAL_ROOTS, odds);
    for (fiber *f = a->fibers; f < a->fibers + FIBERS; f++)
        drop_some(a, f->handles, f->handle_count, odds);
}
