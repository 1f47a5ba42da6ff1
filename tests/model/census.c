#include "census.h"

#include <inttypes.h>
#include <stdlib.h>

/* The nodes that the walk has yet to visit, by address, with open addressing. */
typedef struct census {
    struct entry {
        const node *node;
        bool visited;
    } * entries;
    size_t mask;
    bool exact;
    const void *weak_array; /* it has no node */
    uint64_t objects_with_outside_slots;
} census;

static struct entry *find_entry(const census *c, const void *address) {
    size_t i = (size_t)scramble((tn_word)address) & c->mask;
    while (c->entries[i].node && c->entries[i].node->address != address) i = (i + 1) & c->mask;
    return &c->entries[i];
}

static bool visit(void *object, void *context) {
    census *c = context;
    if (object == c->weak_array) return true;
    c->objects_with_outside_slots +=
        tn_layout_of(object) == SHAPE_OUTSIDE && outside_slots_of(object);
    struct entry *entry = find_entry(c, object);
    REQUIRE(entry->node || !c->exact, "a dead object of layout %u and %zu bytes was kept at %p",
            tn_layout_of(object), tn_size_of(object), object);
    REQUIRE(!entry->visited, "the walk visited %p twice", object);
    entry->visited = entry->node != NULL;
    return true;
}

static size_t count_seen(const world *w) {
    size_t count = 0;
    for (const actor *a = w->actors; a < w->actors + w->actor_count; a++)
        for (const node *n = a->nodes; n; n = n->next) count += n->seen_at == w->now;
    return count;
}

static void expect(census *c, const node *n, epoch now) {
    REQUIRE(n->seen_at == now || !n->finalizable || !c->exact,
            "finalizable object %" PRIuPTR " is neither reachable nor queued", n->id);
    if (n->seen_at != now) return;
    struct entry *entry = find_entry(c, n->address);
    REQUIRE(!entry->node, "two objects share the address %p", n->address);
    entry->node = n;
}

static void check_dead_are_destroyed(const world *w, uint64_t alive) {
    uint64_t made = 0;
    for (const actor *a = w->actors; a < w->actors + w->actor_count; a++) made += a->outside_count;
    uint64_t destroyed = w->destructor_calls;
    REQUIRE(destroyed == made - alive, "%" PRIu64 " destructors ran for %" PRIu64 " dead objects",
            destroyed, made - alive);
}

void census_check_objects(world *w, bool exact) {
    census c = {.mask = 15, .exact = exact, .weak_array = world_weak_array(w, w->actors[0].m)};
    for (size_t count = count_seen(w); c.mask < 2 * count;) c.mask = 2 * c.mask + 1;
    c.entries = must_calloc(c.mask + 1, sizeof *c.entries);
    for (const actor *a = w->actors; a < w->actors + w->actor_count; a++)
        for (const node *n = a->nodes; n; n = n->next) expect(&c, n, w->now);

    tn_walk(w->actors[0].m, visit, &c);
    for (size_t i = 0; i <= c.mask; i++) {
        const node *n = c.entries[i].node;
        REQUIRE(!n || c.entries[i].visited, "live object %" PRIuPTR " (%s) at %p was freed", n->id,
                n->shape->layout.name, n->address);
    }
    if (exact && w->habits.has_destructors)
        check_dead_are_destroyed(w, c.objects_with_outside_slots);
    free(c.entries);
}

static void check_figure(const char *name, uint64_t reported, uint64_t expected) {
    REQUIRE(reported == expected, "%s is %" PRIu64 " and should be %" PRIu64, name, reported,
            expected);
}

void census_check_statistics(world *w) {
    uint64_t persistent = tn_handle_ok(w->weak_array);
    uint64_t scoped = 0;
    uint64_t external = 0;
    for (size_t i = 0; i < w->root_count; i++) persistent += tn_handle_ok(w->roots[i].handle);
    for (const actor *a = w->actors; a < w->actors + w->actor_count; a++) {
        external += a->external_bytes;
        for (size_t i = 0; i < FIBERS; i++) scoped += a->fibers[i].handle_count;
    }
    tn_stats stats = tn_stats_get(w->actors[0].m);
    check_figure("persistent_handles", stats.persistent_handles, persistent);
    check_figure("external_bytes", stats.external_bytes, external);
    /* A checked scope takes a handle of its own, and other threads' counts may lag. */
    if (!TN_IMPL_CHECKED && w->actor_count == 1)
        check_figure("scoped_handles", stats.scoped_handles, scoped);
    size_t limit = world_limit(w);
    REQUIRE(!limit || stats.peak_heap_bytes <= limit, "the heap took %" PRIu64 " bytes of %zu",
            stats.peak_heap_bytes, limit);
}
