#include "operations.h"

#include <string.h>

#define OPERATION(name, weight) \
    { #name, op_##name, weight }

static const struct {
    const char *name;
    void (*apply)(actor *a);
    size_t weight;
} kinds[] = {
    OPERATION(allocate, 1200),
    OPERATION(build_list, 8),
    OPERATION(allocate_long, 4),
    OPERATION(resize, 24),
    OPERATION(pin, 8),
    OPERATION(hash, 60),
    OPERATION(set_tag, 20),
    OPERATION(add_layout, 4),
    OPERATION(store, 700),
    OPERATION(store_immediate, 200),
    OPERATION(move, 400),
    OPERATION(write_range, 60),
    OPERATION(reverse_range, 30),
    OPERATION(race_marker, 1),
    OPERATION(open_scope, 100),
    OPERATION(close_scopes, 80),
    OPERATION(escape, 30),
    OPERATION(push_handle, 200),
    OPERATION(push_many_handles, 2),
    OPERATION(release, 40),
    OPERATION(switch_fiber, 30),
    OPERATION(destroy_fiber, 4),
    OPERATION(new_weak, 80),
    OPERATION(new_ephemeron, 80),
    OPERATION(ephemeron_chain, 8),
    OPERATION(set_ephemeron_value, 100),
    OPERATION(finalize, 60),
    OPERATION(finalizable_owner, 24),
    OPERATION(cancel_finalization, 40),
    OPERATION(collect_minor, 8),
    OPERATION(collect_full, 1),
    OPERATION(start_marking, 4),
    OPERATION(marking_step, 40),
    OPERATION(verify, 2),
    OPERATION(no_collect_region, 4),
    OPERATION(adjust_external, 8),
    OPERATION(block, 16),
    OPERATION(reattach, 1),
    OPERATION(run_fiber, 3),
    OPERATION(fork, 8),
};
_Static_assert(COUNT_OF(kinds) <= MAX_OPERATION_KINDS, "the tally needs more room");

/* Leaving some kinds out lets states build up that they would otherwise keep resetting. */
void operations_schedule(habits *h, chooser *c, bool use_all) {
    static const size_t factors[] = {0, 1, 1, 1, 4};
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++) {
        size_t weight = kinds[kind].weight;
        if (use_all)
            weight += 16;
        else if (kinds[kind].apply != op_allocate)
            weight *= factors[choose(c, COUNT_OF(factors))];
        REQUIRE(h->schedule_length + weight <= SCHEDULE_SIZE, "the schedule needs more room");
        memset(h->schedule + h->schedule_length, (int)kind, weight);
        h->schedule_length += weight;
    }
}

void operations_apply_one(actor *a) {
    const habits *h = &a->world->habits;
    size_t kind = h->schedule[choose(&a->choice, h->schedule_length)];
    a->operations++;
    a->by_kind[kind]++;
    kinds[kind].apply(a);
    if (a->m) tn_safepoint(a->m);
}

const char *operation_name(size_t kind) {
    return kind < COUNT_OF(kinds) ? kinds[kind].name : NULL;
}
