/* Operations on weak references, ephemerons and finalization. Audits drain the finalizer queue. */
#include "operations.h"
#include "oracle.h"

/* A new object has no other reference, so it shows whether a call roots its arguments. */
static value pick_or_make(actor *a) {
    if (one_in(&a->choice, 16)) return random_immediate(a);
    return one_in(&a->choice, 4) ? new_object(a) : pick_value(a);
}

/* Makes a weak reference, which ignores `content`, or an ephemeron. */
static value new_weak_object(actor *a, const shape *s, value key, value content) {
    uint64_t majors = a->world->majors;
    void *object = NULL;
    if (s->form == FORM_WEAK) {
        content = immediate(0);
        object = tn_weak_new(a->m, (void *)key.word);
    } else {
        object = tn_ephemeron_new(a->m, (void *)key.word, (void *)content.word);
    }
    if (!object) {
        actor_refused_object(a, s->layout.name, 2 * sizeof(tn_word), majors);
        return immediate(0);
    }
    value v = adopt(a, object, s);
    node *n = v.shadow.target;
    n->cells[CELL_KEY] = key.shadow;
    n->cells[CELL_VALUE] = content.shadow;
    n->key_history.intact_at = a->world->now;
    value_check(v);
    value_check(node_weak_cell(n, object, CELL_KEY));
    value_check(node_weak_cell(n, object, CELL_VALUE));
    return v;
}

void op_new_weak(actor *a) {
    place(a, new_weak_object(a, &shapes[SHAPE_WEAK], pick_or_make(a), immediate(0)));
}

static value new_ephemeron(actor *a, value key, value content) {
    return new_weak_object(a, &shapes[SHAPE_EPHEMERON], key, content);
}

void op_new_ephemeron(actor *a) {
    value content = pick_or_make(a);
    value key = one_in(&a->choice, 16) ? random_immediate(a) : pick_value(a);
    place(a, new_ephemeron(a, key, content));
}

/* Each link's value is the next link's key, and nothing else refers to it. The links stay in the
 * scope, and are copied to random places. */
void op_ephemeron_chain(actor *a) {
    if (!fiber_open_scope(a)) return;
    value link = new_ephemeron(a, pick_value(a), immediate(0));
    size_t key_cell = CELL_KEY;
    for (size_t length = choose(&a->choice, 12); length && link.shadow.target; length--) {
        root *previous = fiber_push(a, link);
        if (!previous) break;
        value content = new_object(a);
        link = root_load(a, previous);
        value key = link.shadow.target ? cell_load(a, link, key_cell) : immediate(0);
        link = new_ephemeron(a, key, content);
        key_cell = CELL_VALUE;
        place(a, link);
    }
    if (one_in(&a->choice, 2)) fiber_close_scopes(a, 1);
}

static void set_ephemeron_value(actor *a, value ephemeron, value content) {
    node *n = ephemeron.shadow.target;
    lock(a, &n->lock);
    tn_ephemeron_set_value(a->m, object_of(ephemeron), (void *)content.word);
    if (!n->key_died) n->cells[CELL_VALUE] = content.shadow;
    unlock(&n->lock);
}

void op_set_ephemeron_value(actor *a) {
    value content = pick_or_make(a);
    for (int tries = 0; tries < 4; tries++) {
        value v = pick_value(a);
        node *n = v.shadow.target;
        if (!n || n->shape->form != FORM_EPHEMERON) continue;
        set_ephemeron_value(a, v, content);
        return;
    }
}

void replace_weak_array(actor *a) {
    world *w = a->world;
    uint64_t majors = w->majors;
    tn_weak_array *array = tn_weak_array_new(a->m, w->root_count, 0);
    if (!array) {
        actor_refused_object(a, "tn_weak_array_new", 2 * w->root_count * sizeof(tn_word), majors);
        return;
    }
    if (!tn_handle_ok(w->weak_array)) w->weak_array = tn_persist(a->m, NULL);
    if (!tn_handle_ok(w->weak_array)) {
        actor_refused(a, "tn_persist", NULL);
        return;
    }
    tn_set_object(a->m, w->weak_array, array);
    for (size_t i = 0; i < w->root_count; i++) {
        root *r = &w->roots[i];
        if (r->kind != ROOT_WEAK || tn_handle_ok(r->handle)) continue;
        tn_weak_array_set(a->m, array, i, r->word ? *r->word : 0);
        r->word = (tn_word *)&tn_weak_array_values(array)[i];
    }
}

void request_finalization(actor *a, value v) {
    node *n = v.shadow.target;
    if (!n || !node_is_stamped(n)) return;
    lock(a, &n->lock);
    if (!tn_finalize_register(a->m, object_of(v))) {
        actor_refused(a, "tn_finalize_register", NULL);
    } else if (!n->finalizable) {
        n->finalizable = true;
        n->finalizable_since = a->world->now;
        n->queued = QUEUED_NO;
    }
    unlock(&n->lock);
}

void op_finalize(actor *a) {
    request_finalization(a, pick_or_make(a));
}

enum { OWNED_TARGET = 1, OWNED_ENTRY };

static void store_in_owner(actor *a, root *owner, size_t index, value v) {
    value holder = root_load(a, owner);
    if (holder.shadow.target) cell_store(a, holder, index, v, STORE_WRITE);
}

static void note_address(actor *a, value v) {
    if (v.shadow.target) oracle_note_address(a, v.shadow.target, object_of(v));
}

/* Lets the owner die old, and be found dead by increments. Meanwhile a store dirties the card of
 * an ephemeron that was made just after the owner's, and so is likely to lie beside it. */
static void drop_owner_before_marking(actor *a, root *owner) {
    size_t owner_index = (size_t)(owner - a->running->handles);
    root *neighbour = fiber_push(a, new_ephemeron(a, random_immediate(a), immediate(0)));
    if (!neighbour) return;
    owner = &a->running->handles[owner_index];
    tn_collect(a->m, TN_COLLECT_FULL);
    value holder = root_load(a, owner);
    if (!holder.shadow.target || !neighbour->shadow.target) return; /* for lack of memory */
    note_address(a, holder);
    note_address(a, cell_load(a, holder, OWNED_TARGET));
    note_address(a, cell_load(a, holder, OWNED_ENTRY));
    root_store(a, owner, immediate(0));

    start_marking(a);
    set_ephemeron_value(a, root_load(a, neighbour), root_load(a, neighbour));
    while (tn_idle(a->m, UINT64_MAX)) continue;
}

/* A finalizable object that alone holds a weak object and its target, which its finalizer must find
 * intact. Random stores seldom build that. */
void op_finalizable_owner(actor *a) {
    if (!fiber_open_scope(a)) return;
    root *owner = fiber_push(a, new_record(a, 2));
    if (owner) {
        value target = new_object(a);
        store_in_owner(a, owner, OWNED_TARGET, target);
        const shape *s = &shapes[one_in(&a->choice, 2) ? SHAPE_WEAK : SHAPE_EPHEMERON];
        store_in_owner(a, owner, OWNED_ENTRY, new_weak_object(a, s, target, pick_value(a)));
        request_finalization(a, root_load(a, owner));
        bool may_collect = a->world->actor_count == 1 && !a->no_collect_depth;
        if (may_collect && one_in(&a->choice, 32) && can_afford_whole_heap(a))
            drop_owner_before_marking(a, owner);
        else
            place(a, root_load(a, owner));
    }
    fiber_close_scopes(a, 1);
}

void op_cancel_finalization(actor *a) {
    value v = pick_value(a);
    node *n = v.shadow.target;
    if (!n) return;
    lock(a, &n->lock);
    tn_finalize_cancel(a->m, object_of(v));
    n->finalizable = false;
    unlock(&n->lock);
}
