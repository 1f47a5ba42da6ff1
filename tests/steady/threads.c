/* Programs with several threads. They take turns, so the entries need no lock. */
#include "steady.h"

typedef struct turn {
    state *state;
    size_t steps;
    tn_heap *heap;
} turn;

static void take_turn(tn_mutator *m, void *argument) {
    const turn *t = argument;
    tn_mutator *waiting = t->state->m;
    t->state->m = m;
    take_steps(t->state, t->steps);
    t->state->m = waiting;
}

static void drive_on_new_thread(state *s, size_t steps) {
    run_mutators(s->m, 1, take_turn, &(turn){.state = s, .steps = steps});
}

HEAP_TEST(threads_that_come_and_go, BOTH_NURSERIES) {
    assert_levels_off(
        m, (program){replace_item, ITEM_BYTES, USUAL_MULTIPLE, .drive = drive_on_new_thread});
}

/* As in callbacks from a foreign thread, no mutator lives long enough to use up what it claims. */
static void *attach_often_and_exit_attached(void *argument) {
    enum { STEPS_PER_MUTATOR = 16 };
    turn *t = argument;
    tn_mutator *m = NULL;
    for (size_t done = 0; done < t->steps; done += STEPS_PER_MUTATOR) {
        if (m) tn_detach(m);
        m = tn_attach(t->heap, NULL);
        assert_non_null(m);
        take_turn(m, &(turn){.state = t->state, .steps = STEPS_PER_MUTATOR});
    }
    return NULL;
}

static void drive_on_brief_mutators(state *s, size_t steps) {
    tn_mutator *m = s->m;
    turn t = {s, steps, heap_of(m)};
    join_thread(m, start_thread(attach_often_and_exit_attached, &t, 0));
}

HEAP_TEST(mutators_that_come_and_go, FIXED_NURSERY, NO_NURSERY) {
    assert_levels_off(
        m, (program){replace_item, ITEM_BYTES, USUAL_MULTIPLE, .drive = drive_on_brief_mutators});
}

static void step_and_block(state *s, size_t index) {
    replace_item(s, index);
    tn_blocking_enter(s->m);
    tn_blocking_leave(s->m);
}

HEAP_TEST(blocking_regions, BOTH_NURSERIES) {
    assert_levels_off(
        m, (program){step_and_block, ITEM_BYTES, USUAL_MULTIPLE, .drive = drive_on_new_thread});
}

static void make_garbage(tn_mutator *m, void *bytes) {
    allocate_garbage(m, *(const size_t *)bytes);
}

/* This thread does not wait for its turn, since it leaves the entries alone. */
static void drive_beside_another_thread(state *s, size_t steps) {
    size_t bytes = steps * ITEM_BYTES / 4;
    mutator_thread other;
    start_mutator(&other, s->m, make_garbage, &bytes);
    take_steps(s, steps);
    join_thread(s->m, other.id);
}

HEAP_TEST(threads_that_allocate_at_once, FIXED_NURSERY) {
    assert_levels_off(m, (program){replace_item, ITEM_BYTES, USUAL_MULTIPLE,
                                   .drive = drive_beside_another_thread});
}
