/* An audit traces the heap and the shadow side by side, in the order of weak.h: from the roots,
 * then from the objects that it takes from the finalizer queue, then through weak references.
 *
 * Once a collection has found an object dead, only a finalizer can make it reachable again, and
 * finalizers run only here. So the next audit finds no strong path to it and "doubts" it, and
 * clearing or finalizing is right only for an object that was doubted in the meantime. That holds
 * in every round. In those that the oracle watched, it must also have been right at the time. */
#include "audit.h"

#include "census.h"
#include "operations.h"
#include "oracle.h"

#include <inttypes.h>
#include <stdlib.h>

/* A weak root, or the key of a weak reference or ephemeron. */
typedef struct weak_edge {
    value key;
    cell *shadow;
    weak_history *history;
    node *holder; /* NULL for a root */
    bool is_in_array;
} weak_edge;

typedef struct node_list {
    node **items;
    size_t count;
    size_t capacity;
} node_list;

typedef struct audit {
    world *world;
    actor *actor;
    epoch now;
    node *pending;
    weak_edge *edges;
    size_t edge_count;
    size_t edge_capacity;
    node_list finalizable; /* in the order of their ids */
    node_list finalized;
} audit;

static void list_append(node_list *list, node *n) {
    list->items = must_grow(list->items, list->count, &list->capacity, sizeof(node *));
    list->items[list->count++] = n;
}

static void add_pending(audit *au, node *n) {
    n->kept_at = au->now;
    n->next_pending = au->pending;
    au->pending = n;
}

static node *take_pending(audit *au) {
    node *n = au->pending;
    if (n) au->pending = n->next_pending;
    return n;
}

static void reach(audit *au, value v) {
    node *n = v.shadow.target;
    if (n && n->seen_at == au->now) {
        REQUIRE(n->address == object_of(v), "object %" PRIuPTR " (%s) is both at %p and at %p",
                n->id, n->shape->layout.name, n->address, object_of(v));
        return;
    }
    value_check(v);
    if (!n) return;
    n->seen_at = au->now;
    n->address = object_of(v);
    oracle_note_address(au->actor, n, n->address);
    add_pending(au, n);
}

static void add_edge(audit *au, weak_edge edge) {
    if (!edge.key.shadow.target) {
        value_check(edge.key);
        return;
    }
    au->edges = must_grow(au->edges, au->edge_count, &au->edge_capacity, sizeof edge);
    au->edges[au->edge_count++] = edge;
}

static void scan_weak(audit *au, node *n) {
    value key = node_weak_cell(n, n->address, CELL_KEY);
    value content = node_weak_cell(n, n->address, CELL_VALUE);
    node *target = key.shadow.target;
    add_edge(au, (weak_edge){key, &n->cells[CELL_KEY], &n->key_history, n, false});
    if (value_is_cleared(key)) {
        REQUIRE(!content.word, "ephemeron %" PRIuPTR " has a value but no key", n->id);
        n->cells[CELL_VALUE] = immediate(0).shadow;
        n->key_died = true;
    } else if (!target || target->seen_at == au->now) {
        reach(au, content);
    } else {
        n->next_waiter = target->waiters;
        target->waiters = n;
    }
}

static void scan_ordinary(audit *au, node *n) {
    for (size_t i = 0; i < n->cell_count; i++) {
        value v = {*node_word(n, n->address, i), n->cells[i]};
        if (v.shadow.target || v.word != v.shadow.bits) reach(au, v);
    }
}

static void trace(audit *au) {
    for (node *n = take_pending(au); n; n = take_pending(au)) {
        if (node_is_weak(n))
            scan_weak(au, n);
        else
            scan_ordinary(au, n);
        uint32_t hash = n->hash;
        REQUIRE(!hash || hash == tn_hash(au->actor->m, n->address),
                "the hash of object %" PRIuPTR " changed", n->id);
        for (node *waiter = n->waiters; waiter; waiter = waiter->next_waiter)
            reach(au, node_weak_cell(waiter, waiter->address, CELL_VALUE));
    }
}

static void reach_root(root *r, void *au) {
    if (r->kind == ROOT_WEAK)
        add_edge(au, (weak_edge){root_peek(r), &r->shadow, &r->history, NULL, r->word != NULL});
    else
        reach(au, root_peek(r));
}

static int compare_ids(const void *left, const void *right) {
    tn_word a = (*(node *const *)left)->id;
    tn_word b = (*(node *const *)right)->id;
    return (a > b) - (a < b);
}

static void doubt_the_unreached(audit *au) {
    world *w = au->world;
    for (actor *a = w->actors; a < w->actors + w->actor_count; a++) {
        for (node *n = a->nodes; n; n = n->next) {
            if (n->seen_at != au->now) n->doubted_at = au->now;
            if (n->finalizable) list_append(&au->finalizable, n);
        }
    }
    if (au->finalizable.count)
        qsort(au->finalizable.items, au->finalizable.count, sizeof(node *), compare_ids);
}

static node *identify_finalized(audit *au, void *object) {
    const node wanted = {.id = cells_of(object)[0]};
    const node *key = &wanted;
    const node_list *list = &au->finalizable;
    node **found =
        list->count ? bsearch(&key, list->items, list->count, sizeof(node *), compare_ids) : NULL;
    REQUIRE(found && (*found)->finalizable, "object %" PRIuPTR " was finalized unasked, or twice",
            wanted.id);
    return *found;
}

static void drain_finalizers(audit *au, size_t most) {
    for (; most; most--) {
        void *object = tn_finalize_next(au->actor->m);
        if (!object) break;
        node *n = identify_finalized(au, object);
        REQUIRE(n->doubted_at > n->finalizable_since,
                "object %" PRIuPTR " was finalized while reachable", n->id);
        REQUIRE(oracle_allows_queueing(au->world, n),
                "object %" PRIuPTR " was queued by a collection that had to reach it", n->id);
        if (n->finalizable_since > au->world->oracle.unwatched_at)
            au->actor->by_feature[FEATURE_JUDGED_FINALIZATION]++;
        n->finalizable = false;
        list_append(&au->finalized, n);
        reach(au, (value){(tn_word)object, {n, 0}});
    }
    trace(au);
}

/* With nothing queued beforehand, a full collection leaves no doubted object unattended. */
static void check_all_dead_were_found(audit *au, size_t strong_edge_count) {
    for (size_t i = 0; i < strong_edge_count; i++) {
        value key = au->edges[i].key;
        REQUIRE(value_is_cleared(key) || key.shadow.target->doubted_at != au->now,
                "a weak reference to dead object %" PRIuPTR " was kept", key.shadow.target->id);
    }
    for (size_t i = 0; i < au->finalizable.count; i++) {
        const node *n = au->finalizable.items[i];
        REQUIRE(!n->finalizable || n->doubted_at != au->now,
                "dead object %" PRIuPTR " was not queued for finalization", n->id);
    }
}

/* What an uncleared edge leads to must be intact, since the program could still pick it up. */
static void settle_weak_edges(audit *au, bool exact) {
    for (size_t i = 0; i < au->edge_count; i++) {
        weak_edge edge = au->edges[i];
        const node *target = edge.key.shadow.target;
        const char *name = edge.holder ? edge.holder->shape->layout.name : "weak root";
        bool watched = edge.history->intact_at > au->world->oracle.unwatched_at;
        bool may_be_cleared = oracle_allows_clearing(au->world, edge.history);
        if (value_is_cleared(edge.key)) {
            REQUIRE(target->doubted_at > edge.history->intact_at,
                    "the %s to live object %" PRIuPTR " was cleared", name, target->id);
            REQUIRE(may_be_cleared,
                    "the %s to object %" PRIuPTR " was cleared by a collection that had to keep it",
                    name, target->id);
            au->actor->by_feature[FEATURE_JUDGED_CLEARING] += watched;
            au->actor->by_feature[FEATURE_WEAK_ARRAY_CLEARING] += edge.is_in_array;
            *edge.shadow = immediate(0).shadow;
            continue;
        }
        REQUIRE(!exact || target->seen_at == au->now,
                "the %s to unreachable object %" PRIuPTR " was kept", name, target->id);
        if (!may_be_cleared && edge.holder && edge.holder->doubted_at == au->now &&
            target->doubted_at == au->now)
            au->actor->by_feature[FEATURE_ENTRY_KEPT_FOR_FINALIZER]++;
        *edge.history = (weak_history){.intact_at = au->now};
        reach(au, edge.key);
        trace(au);
    }
}

/* Objects that wait for finalization cannot be seen yet, but their nodes will be needed. */
static void keep_hidden_nodes(audit *au) {
    for (size_t i = 0; i < au->finalizable.count; i++)
        if (au->finalizable.items[i]->kept_at != au->now) add_pending(au, au->finalizable.items[i]);
    for (node *n = take_pending(au); n; n = take_pending(au)) {
        for (size_t i = 0; i < n->cell_count; i++) {
            node *target = n->cells[i].target;
            if (target && target->kept_at != au->now) add_pending(au, target);
        }
    }
}

static void free_dead_nodes(world *w) {
    w->live_bytes = 0;
    for (actor *a = w->actors; a < w->actors + w->actor_count; a++) {
        for (node **link = &a->nodes, *n = *link; n; n = *link) {
            if (n->kept_at == w->now) {
                n->waiters = NULL;
                w->live_bytes += n->size;
                link = &n->next;
            } else {
                *link = n->next;
                free(n);
            }
        }
    }
}

static void run_finalizers(audit *au) {
    actor *a = au->actor;
    for (size_t i = 0; i < au->finalized.count; i++) {
        node *n = au->finalized.items[i];
        value v = as_reference(a, (value){(tn_word)n->address, {n, 0}});
        if (one_in(&a->choice, 4)) place(a, v);
        if (one_in(&a->choice, 8)) request_finalization(a, v);
    }
    au->world->tally->finalized += au->finalized.count;
}

/* Queued objects that are reachable stay in use, and can be cancelled or asked for again. */
static void queue_all_finalizers(audit *au) {
    tn_finalize_all(au->actor->m);
    oracle_look_away(au->world);
    uint64_t count = 0;
    for (size_t i = 0; i < au->finalizable.count; i++) {
        node *n = au->finalizable.items[i];
        n->finalizable_since = -1;
        count += n->finalizable;
    }
    uint64_t queued = tn_stats_get(au->actor->m).queued_finalizers;
    REQUIRE(queued >= count, "%" PRIu64 " of %" PRIu64 " finalizers are queued", queued, count);
}

/* Returns whether the finalizer queue, which is a root, was empty when the collection began. An
 * unfinished incremental collection ends first, and may add to it. */
static bool collect_fully(tn_mutator *m) {
    tn_stats before = tn_stats_get(m);
    tn_collect(m, TN_COLLECT_FULL);
    uint64_t collections = tn_stats_get(m).major_collections - before.major_collections;
    REQUIRE(collections, "a full collection was not counted");
    return !before.queued_finalizers && collections == 1;
}

void audit_world(world *w, audit_kind kind) {
    actor *a = &w->actors[0];
    bool exact = kind == AUDIT_EXACT && !w->options.conservative;
    bool queue_was_empty = kind == AUDIT_EXACT && collect_fully(a->m) && exact;
    audit au = {.world = w, .actor = a, .now = ++w->now};

    world_each_root(w, reach_root, &au);
    trace(&au);
    size_t strong_edge_count = au.edge_count;
    doubt_the_unreached(&au);
    bool drain_all = kind == AUDIT_EXACT || one_in(&a->choice, 2);
    drain_finalizers(&au, drain_all ? SIZE_MAX : choose(&a->choice, 4));
    if (queue_was_empty) check_all_dead_were_found(&au, strong_edge_count);
    settle_weak_edges(&au, exact);
    if (kind == AUDIT_EXACT || one_in(&a->choice, 16)) census_check_objects(w, exact);
    census_check_statistics(w);

    keep_hidden_nodes(&au);
    free_dead_nodes(w);
    oracle_after_audit(w, kind != AUDIT_EXACT);
    run_finalizers(&au);
    if (one_in(&a->choice, 64)) queue_all_finalizers(&au);
    w->tally->audits++;
    w->tally->exact_audits += exact;
    free(au.edges);
    free(au.finalizable.items);
    free(au.finalized.items);
}
