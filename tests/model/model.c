/* The course of a run: its threads, its rounds and its end. */
#include "audit.h"
#include "operations.h"
#include "oracle.h"
#include "stacks.h"

static void wait_for_all(actor *a) {
    if (!a->world->has_other_threads) return;
    if (a->m) tn_blocking_enter(a->m);
    pthread_barrier_wait(&a->world->barrier);
    if (a->m) tn_blocking_leave(a->m);
}

static bool script_has_ended(const world *w) {
    return w->is_scripted && !w->actors[0].choice.script_left;
}

static void play_round(actor *a, uint64_t length) {
    if (!a->m) actor_attach(a);
    uint64_t end = a->operations + length;
    while (a->m && a->operations < end && !script_has_ended(a->world)) operations_apply_one(a);
}

/* The thread stays blocked from the end of one round to the start of the next. Meanwhile the first
 * actor may store in this frame. */
REAL_FRAME static uint64_t await_round(actor *a) {
    tn_word words[FRAME_ROOTS] = {0};
    if (a->m) {
        actor_use_frame(a, FRAME_BLOCKING, words);
        tn_blocking_enter(a->m);
    }
    pthread_barrier_wait(&a->world->barrier);
    pthread_barrier_wait(&a->world->barrier);
    if (a->m) {
        tn_blocking_leave(a->m);
        actor_use_frame(a, FRAME_BLOCKING, NULL);
    }
    return a->world->round_length;
}

static void *run_other_actor(void *argument) {
    actor *a = argument;
    tn_word stack_words[FRAME_ROOTS] = {0};
    actor_use_frame(a, FRAME_OUTERMOST, stack_words);
    for (uint64_t length = await_round(a); length; length = await_round(a)) play_round(a, length);
    if (a->m) actor_prepare_detach(a);
    if (a->m && one_in(&a->choice, 2)) tn_detach(a->m); /* or else exiting does it */
    a->m = NULL;
    actor_use_frame(a, FRAME_OUTERMOST, NULL);
    return NULL;
}

static void start_other_actors(world *w) {
    if (w->actor_count == 1) return;
    w->has_other_threads = true;
    pthread_barrier_init(&w->barrier, NULL, (unsigned)w->actor_count);
    for (actor *a = w->actors + 1; a < w->actors + w->actor_count; a++)
        REQUIRE(!pthread_create(&a->thread, NULL, run_other_actor, a), "cannot start a thread");
    wait_for_all(w->actors);
}

static void stop_other_actors(world *w) {
    if (w->actor_count == 1) return;
    w->round_length = 0;
    oracle_look_away(w); /* the threads change their roots after they detach */
    tn_blocking_enter(w->actors[0].m);
    pthread_barrier_wait(&w->barrier);
    for (size_t i = 1; i < w->actor_count; i++) pthread_join(w->actors[i].thread, NULL);
    tn_blocking_leave(w->actors[0].m);
    pthread_barrier_destroy(&w->barrier);
}

/* Lets a suspended fiber resume on another thread. */
static void trade_fibers(world *w) {
    actor *a = &w->actors[0];
    actor *b = &w->actors[choose(&a->choice, w->actor_count)];
    size_t i = 1 + choose(&a->choice, FIBERS - 1);
    if (a == b || a->running == &a->fibers[i] || b->running == &b->fibers[i]) return;
    fiber kept = a->fibers[i];
    a->fibers[i] = b->fibers[i];
    b->fibers[i] = kept;
}

/* Random operations alone drop as much as they keep well before a heap is large. */
static void add_ballast(world *w) {
    actor *a = &w->actors[0];
    const size_t length = 16;
    for (size_t bytes = w->live_bytes; bytes < w->habits.live_budget / 2;) {
        size_t size = 48 + choose_scale(&a->choice, 11);
        value list = new_list(a, size, length);
        if (!list.shadow.target) return;
        root_store(a, &w->roots[choose(&a->choice, w->root_count)], list);
        bytes += size * length;
    }
}

static void between_rounds(world *w) {
    actor *a = &w->actors[0];
    if (w->has_other_threads && one_in(&a->choice, 2))
        check_root_in_frame(a, a + 1 + choose(&a->choice, w->actor_count - 1), FRAME_BLOCKING);
    audit_world(w, one_in(&a->choice, w->habits.exact_odds) ? AUDIT_EXACT : AUDIT_LIVENESS);
    if (one_in(&a->choice, 4)) verify_heap(a);
    if (w->live_bytes > w->tally->most_live_bytes) w->tally->most_live_bytes = w->live_bytes;
    if (w->live_bytes > w->habits.live_budget) drop_roots(a, 1 + choose(&a->choice, 3));
    if (one_in(&a->choice, 8)) replace_weak_array(a);
    trade_fibers(w);
}

/* Rounds lengthen with the heap, so that audits take a steady share of the time. */
void play_rounds(world *w, uint64_t operations) {
    actor *a = &w->actors[0];
    uint64_t end = a->operations + operations / w->actor_count;
    while (a->operations < end && !script_has_ended(w)) {
        size_t typical = (w->actor_count > 1 ? 1000 : 100) + w->root_count + w->live_bytes / 128;
        uint64_t length = 1 + choose(&a->choice, 2 * typical);
        w->round_length = length < end - a->operations ? length : end - a->operations;
        if (w->plan->mode.large_heap) add_ballast(w);
        wait_for_all(a);
        play_round(a, w->round_length);
        wait_for_all(a);
        between_rounds(w);
    }
}

/* With no roots left the heap must empty, as finalizers allow, and then have room again. */
static void check_heap_empties(world *w) {
    actor *a = &w->actors[0];
    for (actor *each = w->actors; each < w->actors + w->actor_count; each++)
        for (fiber *f = each->fibers; f < each->fibers + FIBERS; f++)
            for (size_t i = 0; i < f->handle_count; i++)
                root_store(a, &f->handles[i], immediate(0));
    if (w->options.conservative) return;
    /* A range that is no longer registered keeps nothing alive, whatever it holds. */
    tn_ambiguous_remove(a->m, w->registered_range);
    for (root *r = w->roots; r < w->roots + w->root_count; r++)
        if (r->kind == ROOT_AMBIGUOUS) *r = (root){.kind = ROOT_PERSISTENT};
    do {
        drop_roots(a, 1);
        audit_world(w, AUDIT_EXACT);
    } while (w->live_bytes);
    REQUIRE(tn_alloc(a->m, TN_LAYOUT_SLOTS, 65536), "an empty heap has no room");
}

void model_run(const model_plan *plan, model_tally *tally) {
    world *w = world_create(plan, tally);
    actor *a = &w->actors[0];
    tn_word stack_words[FRAME_ROOTS] = {0};
    actor_use_frame(a, FRAME_OUTERMOST, stack_words);
    if (one_in(&a->choice, 2)) replace_weak_array(a);
    start_other_actors(w);
    play_rounds(w, plan->length);
    if (plan->restore_memory) {
        verify_heap(a);
        audit_world(w, AUDIT_EXACT);
        world_restore_memory(w);
        play_rounds(w, plan->length / 4);
    }
    stop_other_actors(w);
    /* Half of the heaps are destroyed as they stand, perhaps in the middle of marking. */
    if (one_in(&a->choice, 2)) {
        audit_world(w, AUDIT_EXACT);
        check_heap_empties(w);
    }
    verify_heap(a);
    world_destroy(w);
}
