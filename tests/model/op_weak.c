/* Operations on weak references, ephemerons and finalization. Audits drain the finalizer queue. */
#include "operations.h"

/* A new object has no other reference, so it shows whether a call roots its arguments. */
static value pick_or_make(actor *a) {
    if (one_in(&a->choice, 16)) return random_immediate(a);
    return one_in(&a->choice, 4) ? new_object(a) : pick_value(a);
}

static value adopt_weak(actor *a, void *object, const shape *s, cell key, cell content) {
    if (!object) {
        actor_refused(a, s->layout.name, NULL);
        return immediate(0);
    }
    value v = adopt(a, object, s);
    node *n = v.shadow.target;
    n->cells[CELL_KEY] = key;
    n->cells[CELL_VALUE] = content;
    n->key_intact_at = a->world->now;
    value_check(v);
    value_check(node_weak_cell(n, object, CELL_KEY));
    value_check(node_weak_cell(n, object, CELL_VALUE));
    return v;
}

void op_new_weak(actor *a) {
    value target = pick_or_make(a);
    tn_weak *weak = tn_weak_new(a->m, (void *)target.word);
    place(a, adopt_weak(a, weak, &shapes[SHAPE_WEAK], target.shadow, immediate(0).shadow));
}

static value new_ephemeron(actor *a, value key, value content) {
    tn_ephemeron *ephemeron = tn_ephemeron_new(a->m, (void *)key.word, (void *)content.word);
    return adopt_weak(a, ephemeron, &shapes[SHAPE_EPHEMERON], key.shadow, content.shadow);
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

void op_set_ephemeron_value(actor *a) {
    value content = pick_or_make(a);
    for (int tries = 0; tries < 4; tries++) {
        value v = pick_value(a);
        node *n = v.shadow.target;
        if (!n || n->shape->form != FORM_EPHEMERON) continue;
        lock(a, &n->lock);
        tn_ephemeron_set_value(a->m, object_of(v), (void *)content.word);
        if (!n->key_died) n->cells[CELL_VALUE] = content.shadow;
        unlock(&n->lock);
        return;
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
    }
    unlock(&n->lock);
}

void op_finalize(actor *a) {
    request_finalization(a, pick_or_make(a));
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
