/* The shadow cannot say exactly what a collection reaches, so the oracle bounds it from both sides.
 * A node is "kept" if the collection must reach it, and "suspected" if step 1 of docs/weak.md may.
 * Beyond that page, a minor collection takes every old object for reachable, and an incremental one
 * may take for reachable whatever was so at some time during its cycle. */
#include "oracle.h"

/* Work is counted in cells read. */
enum { WORK_PER_NODE = 8, WORK_PER_OPERATION = 64, MOST_DEBT = 2000000 };

typedef enum collection { MINOR, MAJOR, START_OF_CYCLE } collection;

typedef struct trace {
    world *world;
    collection kind;
    uint32_t stamp;
    node *pending;
    node *ephemerons; /* kept, but not yet their keys */
} trace;

static bool is_in_nursery(const actor *a, const void *object) {
    return (tn_word)object - a->m->young_base < a->m->young_size;
}

/* In a heap that collects in place, an address says nothing of an object's age. */
void oracle_note_address(const actor *a, node *n, const void *object) {
    n->known_old = !a->world->options.in_place && !is_in_nursery(a, object);
}

void oracle_note_birth(const actor *a, node *n, const void *object) {
    oracle_note_address(a, n, object);
    n->born_in = a->world->oracle.era;
}

bool oracle_allows_clearing(const world *w, const weak_history *history) {
    return history->may_be_cleared || history->intact_at <= w->oracle.unwatched_at;
}

bool oracle_allows_queueing(const world *w, const node *n) {
    return n->queued != QUEUED_NO || n->finalizable_since <= w->oracle.unwatched_at;
}

static void each_node(trace *t, void (*visit)(trace *, node *)) {
    world *w = t->world;
    for (actor *a = w->actors; a < w->actors + w->actor_count; a++) {
        for (node *n = a->nodes; n; n = n->next) {
            w->oracle.work += WORK_PER_NODE;
            visit(t, n);
        }
    }
}

static void add_pending(trace *t, node *n, uint32_t *stamp) {
    if (*stamp == t->stamp) return;
    *stamp = t->stamp;
    n->next_pending = t->pending;
    t->pending = n;
}

static node *take_pending(trace *t) {
    node *n = t->pending;
    if (!n) return NULL;
    t->pending = n->next_pending;
    t->world->oracle.work += WORK_PER_NODE + n->cell_count;
    return n;
}

static void keep(trace *t, node *n) {
    if (n) add_pending(t, n, &n->kept_by);
}

static bool is_kept(const trace *t, const node *n) {
    return !n || n->kept_by == t->stamp || (t->kind == MINOR && n->known_old);
}

static void keep_values_of_kept_keys(trace *t) {
    for (node **link = &t->ephemerons, *n = *link; n; n = *link) {
        if (is_kept(t, n->cells[CELL_KEY].target)) {
            *link = n->next_waiter;
            if (!oracle_allows_clearing(t->world, &n->key_history))
                keep(t, n->cells[CELL_VALUE].target);
        } else {
            link = &n->next_waiter;
        }
    }
}

static void keep_closure(trace *t) {
    while (t->pending) {
        for (node *n = take_pending(t); n; n = take_pending(t)) {
            if (!node_is_weak(n)) {
                for (size_t i = 0; i < n->cell_count; i++) keep(t, n->cells[i].target);
            } else if (n->cells[CELL_VALUE].target) {
                n->next_waiter = t->ephemerons;
                t->ephemerons = n;
            }
        }
        keep_values_of_kept_keys(t);
    }
}

static void keep_root(root *r, void *t) {
    if (r->kind != ROOT_WEAK) keep(t, r->shadow.target);
}

static void keep_if_queued(trace *t, node *n) {
    if (n->finalizable && n->queued == QUEUED_SURELY) keep(t, n);
}

static void keep_if_finalizable(trace *t, node *n) {
    if (n->finalizable) keep(t, n);
}

/* The oracle does not know the stray words of C stacks, nor what other threads are in the middle
 * of. */
static bool must_suspect_all(const world *w) {
    return w->options.conservative || w->actor_count > 1;
}

static void suspect(trace *t, node *n) {
    if (n) add_pending(t, n, &n->suspected_by);
}

static bool is_suspected(const trace *t, const node *n) {
    const oracle *o = &t->world->oracle;
    if (must_suspect_all(t->world) || n->suspected_by == t->stamp) return true;
    if (t->kind != MAJOR || o->cycle == CYCLE_NONE) return false;
    return o->cycle == CYCLE_UNWATCHED || !n->dead_before_cycle;
}

static void suspect_root(root *r, void *t) {
    suspect(t, r->shadow.target);
}

/* In a minor collection, any but the newest objects may be old, or be held by old garbage whose
 * node is gone. The minor collections of a cycle may in the same way keep any young object. */
static void suspect_if_taken_for_root(trace *t, node *n) {
    bool is_newest =
        !t->world->options.in_place && !n->known_old && n->born_in == t->world->oracle.era;
    if ((n->finalizable && oracle_allows_queueing(t->world, n)) ||
        (t->kind == MINOR && !is_newest) || (t->kind == START_OF_CYCLE && !n->known_old))
        suspect(t, n);
}

/* This follows weak edges too: the program may have read one, and passed its target to the call
 * that is collecting. */
static void find_suspects(trace *t) {
    if (must_suspect_all(t->world)) return;
    world_each_root(t->world, suspect_root, t);
    each_node(t, suspect_if_taken_for_root);
    for (node *n = take_pending(t); n; n = take_pending(t))
        for (size_t i = 0; i < n->cell_count; i++) suspect(t, n->cells[i].target);
}

static void judge_weak_handle(root *r, void *t) {
    if (r->kind == ROOT_WEAK && !is_kept(t, r->shadow.target)) r->history.may_be_cleared = true;
}

static void judge_weak_object(trace *t, node *n) {
    if (node_is_weak(n) && !is_kept(t, n->cells[CELL_KEY].target))
        n->key_history.may_be_cleared = true;
}

static void judge_after_step_one(trace *t, node *n) {
    bool suspected = is_suspected(t, n);
    if (suspected) judge_weak_object(t, n);
    if (!n->finalizable || n->queued == QUEUED_SURELY || is_kept(t, n)) return;
    /* The manual sets no time by which increments find an object dead. */
    bool is_exact = t->kind == MINOR || t->world->oracle.cycle == CYCLE_NONE;
    n->queued = is_exact && !suspected ? QUEUED_SURELY : QUEUED_MAYBE;
}

static bool keep_watching(world *w) {
    oracle *o = &w->oracle;
    if (o->work > o->allowance + MOST_DEBT) o->watching = false;
    if (!o->watching) o->unwatched_at = w->now;
    return o->watching;
}

static void judge(world *w, collection kind) {
    if (keep_watching(w)) {
        trace t = {.world = w, .kind = kind, .stamp = ++w->oracle.traces};
        find_suspects(&t);
        world_each_root(w, keep_root, &t);
        each_node(&t, keep_if_queued);
        keep_closure(&t);

        world_each_root(w, judge_weak_handle, &t);
        each_node(&t, judge_after_step_one);

        each_node(&t, keep_if_finalizable);
        keep_closure(&t);
        each_node(&t, judge_weak_object);
    }
    w->oracle.era++;
}

void oracle_before_minor(world *w) {
    if (w->options.nursery_size != TN_NURSERY_OFF) judge(w, MINOR);
}

void oracle_before_major(world *w) {
    judge(w, MAJOR);
    w->oracle.young_garbage_unknown = false;
    w->oracle.cycle = CYCLE_NONE;
}

static void note_if_dead_before_cycle(trace *t, node *n) {
    n->dead_before_cycle = n->suspected_by != t->stamp;
}

/* What the program cannot get at now, it cannot get at later in the cycle either. */
void oracle_before_marking(world *w) {
    oracle *o = &w->oracle;
    if (must_suspect_all(w) || o->cycle != CYCLE_NONE) return;
    o->cycle = o->watching && !o->young_garbage_unknown ? CYCLE_WATCHED : CYCLE_UNWATCHED;
    if (o->cycle == CYCLE_UNWATCHED) return;
    trace t = {.world = w, .kind = START_OF_CYCLE, .stamp = ++o->traces};
    find_suspects(&t);
    each_node(&t, note_if_dead_before_cycle);
}

void oracle_after_audit(world *w, bool garbage_remains) {
    oracle *o = &w->oracle;
    o->era++;
    o->young_garbage_unknown |= garbage_remains && w->options.nursery_size != TN_NURSERY_OFF;
    o->allowance = w->actors[0].operations * w->actor_count * WORK_PER_OPERATION;
    o->watching = o->work <= o->allowance;
}

void oracle_look_away(world *w) {
    w->oracle.watching = false;
    if (w->oracle.cycle == CYCLE_WATCHED) w->oracle.cycle = CYCLE_UNWATCHED;
}
