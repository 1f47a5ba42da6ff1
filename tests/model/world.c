#include "world.h"

#include "operations.h"
#include "oracle.h"
#include "stacks.h"

#include <stdlib.h>

/* The first globals are like the top frames of a VM's stack, and the others like its deep ones. */
static void visit_globals(tn_visitor *visitor, void *context) {
    enum { BUSY_GLOBALS = 2 };
    world *w = context;
    tn_visit(visitor, &w->globals[0]);
    tn_visit_range(visitor, &w->globals[1],
                   (w->habits.skips_unchanged_roots ? BUSY_GLOBALS : GLOBAL_WORDS) - 1);
    if (!w->habits.skips_unchanged_roots) return;
    bool may_skip = tn_visit_may_skip(visitor);
    for (size_t i = BUSY_GLOBALS; i < GLOBAL_WORDS; i++) {
        if (may_skip && w->global_is_reported[i])
            w->tally->reached.by_feature[FEATURE_SKIPPED_ROOT]++;
        else
            tn_visit(visitor, &w->globals[i]);
        w->global_is_reported[i] = true;
    }
}

static size_t destroy_outside_slots(void *object, void *context) {
    world *w = context;
    REQUIRE(tn_layout_of(object) == SHAPE_OUTSIDE, "a destructor ran for another layout");
    if (!outside_slots_of(object)) return 0; /* a fork left its thread behind in tn_alloc */
    REQUIRE(!atomic_exchange(&outside_slots_of(object)->is_destroyed, true),
            "a destructor ran twice");
    w->destructor_calls++;
    return 0;
}

static void on_misuse(const char *message, void *context) {
    (void)context;
    report_failure("the library reports misuse: %s", message);
}

static void on_event(const tn_event *event, void *context) {
    world *w = context;
    if (w->plan->policy) w->plan->policy->watch(event, &w->tally->reached);
    if (!event->begins) return;
    if (event->span == TN_SPAN_MINOR) {
        oracle_before_minor(w);
    } else if (event->span == TN_SPAN_MAJOR) {
        w->majors++;
        oracle_before_major(w);
    } else if (event->span == TN_SPAN_INCREMENT) {
        w->tally->increments++;
        oracle_before_marking(w);
    }
}

static _Thread_local actor *current_actor;

/* Like a runtime that drops a cache. */
static bool on_out_of_memory(tn_mutator *m, size_t size, void *context) {
    (void)size;
    (void)context;
    actor *a = current_actor;
    REQUIRE(m == a->m, "the out-of-memory hook was given another thread's mutator");
    a->by_feature[FEATURE_MEMORY_HOOK]++;
    if (!one_in(&a->choice, 3)) return false;
    /* The failing call may hold an argument that only this root leads to. With other threads, the
     * oracle allows for that anyway. */
    if (a->world->actor_count == 1) oracle_look_away(a->world);
    root_store(a, pick_shared_root(a), immediate(0));
    return true;
}

void world_each_root(world *w, void (*visit)(root *r, void *context), void *context) {
    for (size_t i = 0; i < w->root_count; i++) visit(&w->roots[i], context);
    for (actor *a = w->actors; a < w->actors + w->actor_count; a++) {
        for (size_t i = 0; i < LOCAL_ROOTS; i++) visit(&a->locals[i], context);
        for (fiber *f = a->fibers; f < a->fibers + FIBERS; f++)
            for (size_t i = 0; i < f->handle_count; i++) visit(&f->handles[i], context);
    }
}

void actor_attach(actor *a) {
    tn_error error = {0};
    current_actor = a;
    a->m = tn_attach(a->world->heap, &error);
    if (!a->m) actor_refused(a, "tn_attach", &error);
}

void actor_prepare_detach(actor *a) {
    a->running = &a->fibers[0];
    a->running->handle_count = 0;
    a->running->scope_count = 0;
    for (size_t i = 0; i < LOCAL_ROOTS; i++) root_store(a, &a->locals[i], immediate(0));
}

void world_restore_memory(world *w) {
    if (w->plan->restore_memory) w->plan->restore_memory(w->plan->allocator.context);
    w->allocator_may_refuse = false;
}

/* The kinds alternate, so that the first few roots, which are picked most, include all of them. */
static void create_roots(world *w, size_t count) {
    w->roots = must_calloc(count, sizeof(root));
    w->root_count = count;
    for (size_t i = 0; i < count; i++) {
        root *r = &w->roots[i];
        size_t word = i / 4;
        r->kind = i % 8 == 1 ? ROOT_WEAK : ROOT_PERSISTENT;
        if (word >= GLOBAL_WORDS) continue;
        if (i % 4 == 0) *r = (root){.kind = ROOT_GLOBAL, .word = &w->globals[word]};
        if (i % 4 == 2 && world_allows_ambiguity(w))
            *r = (root){.kind = ROOT_AMBIGUOUS, .word = &w->ambiguous_range[word]};
    }
}

static void choose_habits(world *w, chooser *c) {
    const model_plan *plan = w->plan;
    bool big = plan->mode.large_heap;
    create_roots(w, big ? 8192 : (size_t)16 << choose(c, 6));
    w->habits.live_budget = big ? (size_t)8 << 20 : (size_t)1 << (16 + choose(c, 6));
    w->habits.link_odds = 1 + choose(c, 6);
    w->habits.large_odds = (size_t)(big ? 128 : 256) << choose(c, 3);
    w->habits.exact_odds = (size_t)2 << (2 * choose(c, 5));
    w->habits.may_fork = one_in(c, plan->mode.threaded ? 3 : 8);
    w->habits.has_trace = !one_in(c, 3);
    w->habits.has_destructors = one_in(c, 2);
    w->habits.skips_unchanged_roots = one_in(c, 2);
    operations_schedule(&w->habits, c, plan->restore_memory != NULL);
}

static void choose_options(world *w, chooser *c) {
    w->format = encoding_format(w->plan->mode.encoding, c);
    w->options = mode_options(&w->plan->mode, c);
    w->options.allocator = w->plan->allocator;
    if (w->options.buffer_size) {
        w->options.buffer = malloc(w->options.buffer_size);
        REQUIRE(w->options.buffer, "no memory for the buffer");
    }
    w->options.on_misuse = on_misuse;
    w->options.on_event = on_event;
    if (one_in(c, 2)) w->options.on_out_of_memory = on_out_of_memory;
    w->options.context = w;
    w->tally->heap_limit = w->options.heap_limit;
}

/* Does whatever part of starting is still undone. */
static bool try_to_start(world *w) {
    tn_layout layouts[SHAPE_BOUND_COUNT];
    for (size_t i = 0; i < SHAPE_BOUND_COUNT; i++) {
        layouts[i] = shapes[i].layout;
        if (!w->habits.has_trace) layouts[i].scan = TN_SCAN_SLOTS; /* such shapes go unused */
    }
    if (w->habits.has_destructors) layouts[SHAPE_OUTSIDE].destroy = destroy_outside_slots;
    tn_binding binding = {layouts, SHAPE_BOUND_COUNT, w->format, shape_trace, visit_globals, w};
    if (!w->habits.has_trace) binding.trace = NULL;
    tn_error error = {0};
    actor *a = &w->actors[0];

    if (!w->heap) w->heap = tn_heap_create(&binding, &w->options, &error);
    if (!w->heap) {
        actor_refused(a, "tn_heap_create", &error);
        return false;
    }
    if (!a->m) actor_attach(a);
    if (!a->m) return false;
    if (!world_allows_ambiguity(w)) return true;
    w->registered_range =
        tn_ambiguous_add(a->m, w->ambiguous_range, sizeof w->ambiguous_range, &error);
    if (w->registered_range) return true;
    actor_refused(a, "tn_ambiguous_add", &error);
    return false;
}

static void create_actors(world *w, chooser *c) {
    w->actor_count = w->plan->mode.threaded ? 2 + choose(c, MAX_THREADS - 1) : 1;
    for (size_t i = 0; i < w->actor_count; i++) {
        actor *a = &w->actors[i];
        a->world = w;
        a->choice.state = choose_bits(c);
        a->running = &a->fibers[0];
        a->next_id = MAX_THREADS + i;
        for (frame_site site = 0; site < FRAME_SITES; site++) actor_use_frame(a, site, NULL);
    }
    w->actors[0].choice.script = w->plan->script;
    w->actors[0].choice.script_left = w->plan->script_size;
}

world *world_create(const model_plan *plan, model_tally *tally) {
    world *w = must_calloc(1, sizeof *w);
    chooser c = {.state = scramble(plan->seed)};
    w->plan = plan;
    w->tally = tally;
    w->allocator_may_refuse = plan->restore_memory != NULL;
    w->is_scripted = plan->script != NULL;
    w->oracle = (oracle){.watching = true, .unwatched_at = -1};
    if (plan->policy) plan->policy->begin_run(plan->seed);
    choose_options(w, &c);
    choose_habits(w, &c);
    create_actors(w, &c);
    if (!try_to_start(w)) {
        world_restore_memory(w);
        REQUIRE(try_to_start(w), "the heap cannot start although it has the memory");
    }
    return w;
}

static void destroy_actor(actor *a, model_tally *tally) {
    tally->operations += a->operations;
    tally->refusals += a->refusals;
    for (size_t i = 0; i < MAX_OPERATION_KINDS; i++) tally->reached.by_kind[i] += a->by_kind[i];
    for (size_t i = 0; i < FEATURE_COUNT; i++) tally->reached.by_feature[i] += a->by_feature[i];
    for (size_t i = 0; i < FIBERS; i++) free(a->fibers[i].handles);
    for (node *n = a->nodes, *next = NULL; n; n = next) {
        next = n->next;
        free(n);
    }
    for (outside_slots *o = a->outside, *next = NULL; o; o = next) {
        REQUIRE(o->is_destroyed == a->world->habits.has_destructors, "a destructor never ran");
        next = o->next;
        free(o);
    }
}

void world_destroy(world *w) {
    tn_stats stats = tn_stats_get(w->actors[0].m);
    model_tally *tally = w->tally;
    tally->runs++;
    coverage_add_mode(&tally->reached, &w->plan->mode);
    tally->minor_collections += stats.minor_collections;
    tally->major_collections += stats.major_collections;
    tally->promoted_bytes += stats.promoted_bytes;
    tally->weak_cleared += stats.weak_cleared;
    tally->mark_overflows += stats.mark_overflows;
    tally->reached.by_feature[FEATURE_DESTRUCTOR] += w->destructor_calls;

    tn_heap_destroy(w->heap);
    for (size_t i = 0; i < w->actor_count; i++) destroy_actor(&w->actors[i], tally);
    free(w->options.buffer);
    free(w->roots);
    free(w);
}
