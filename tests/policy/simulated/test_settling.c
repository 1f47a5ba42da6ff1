/* Whatever the program, the adaptive policy settles near the best choice that options could fix. */
#include "environment.h"
#include "simulator.h"

#include "core/base.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

/* Of the best fixed choice's cost: over the whole run, and in the second half of each phase. */
#define MOST_EXCESS 1.15
/* In a second half. A trial of another size takes two. */
enum { MOST_RESIZES = 2 };

/* Shorter phases only set the scene. */
#define SHORTEST_JUDGED_MIB 1000

typedef struct scenario {
    const char *name;
    program program;
    size_t heap_limit;
    machine host;
    double known_excess; /* replaces MOST_EXCESS where the policy is known to fall short */
} scenario;

#define BUILD(size)         \
    {                       \
        size, {             \
            { 1, IMMORTAL } \
        }                   \
    }
#define SHORT_LIVED(size)              \
    {                                  \
        size, {                        \
            { 0.2, EXPONENTIAL, 0.02 } \
        }                              \
    }
#define MIDDLE_AGED(size)           \
    {                               \
        size, {                     \
            { 0.5, EXPONENTIAL, 2 } \
        }                           \
    }
#define TREES(size)             \
    {                           \
        size, {                 \
            { 1, IN_BULK, 3.3 } \
        }                       \
    }
#define CACHE(size)                   \
    {                                 \
        size, {                       \
            { 0.9, EXPONENTIAL, 100 } \
        }                             \
    }

static const scenario scenarios[] = {
    {"short lives", {{SHORT_LIVED(2000)}}},
    {"short lives beside a large static heap", {{BUILD(300), SHORT_LIVED(2000)}}},
    {"exponential lives of 2 MiB", {{MIDDLE_AGED(2000)}}},
    {"exponential lives of 10 MiB", {{{4000, {{0.5, EXPONENTIAL, 10}}}}}},
    {"exponential lives of 100 MiB", {{CACHE(4000)}}},
    {"a few long lives among short ones",
     {{{4000, {{0.3, EXPONENTIAL, 0.1}, {0.03, EXPONENTIAL, 500}}}}}},
    {"a queue of 1 MiB", {{{2000, {{1, QUEUED, 1}}}}}},
    {"a queue of 6 MiB", {{{4000, {{0.8, QUEUED, 6}}}}}},
    {"a queue of 100 MiB", {{{4000, {{1, QUEUED, 100}}}}}},
    {"large trees", {{{4000, {{1, IN_BULK, 37}}}}}},
    {"a slow program", {{{2000, {{0.5, EXPONENTIAL, 2}}, .ns_per_byte = 30}}}},
    {"large temporary objects", {{{2000, .large_share = 0.8}}}},
    {"stepping down", {{CACHE(2000), TREES(4000), SHORT_LIVED(4000)}}},
    {"a start that suggests a large nursery", {{{500, .root_slots = 4e6}, SHORT_LIVED(2000)}}},
    {"oscillating quickly", {{SHORT_LIVED(20), TREES(20)}, .repeats = 50}},
    {"oscillating slowly", {{SHORT_LIVED(300), TREES(300)}, .repeats = 5}},
    {"building and using in turn", {{{40, {{1, QUEUED, 200}}}, SHORT_LIVED(160)}, .repeats = 15}},
    {"huge roots", {{{4000, {{0.2, EXPONENTIAL, 0.02}}, .root_slots = 4e6}}}},
    {"survivors that only await finalizers", {{{2000, .finalized_share = 0.4}}}},
    {"a pool of finalizable objects", {{{4000, {{1, EXPONENTIAL, 16}}, .finalized_share = 1}}}},
    {"survivors that grow with the nursery", {{{2000, .pruned_share = 0.4}}}},
    {"a tight limit", {{BUILD(40), {2000, {{0.5, EXPONENTIAL, 8}}}}}, .heap_limit = 64 * MIB},
    {"noisy timings", {{MIDDLE_AGED(2000)}}, .host = {.noise = 2}},

    /* The policy settles one doubling above the best size. */
    {"small trees", {{TREES(2000)}}, .known_excess = 1.25},
    {"stepping up", {{SHORT_LIVED(1000), TREES(2000), CACHE(4000)}}, .known_excess = 1.25},
    {"noisy timings and trees", {{TREES(2000)}}, .host = {.noise = 2}, .known_excess = 1.25},
    /* The old generation keeps free pages for a headroom that these programs have stopped using. */
    {"a start that suggests bypassing", {{BUILD(100), MIDDLE_AGED(4000)}}, .known_excess = 1.2},
    {"small trees beside a large static heap", {{BUILD(200), TREES(4000)}}, .known_excess = 1.5},
    {"large temporary objects beside a static heap",
     {{BUILD(50), {2000, .large_share = 0.8}}},
     .known_excess = 1.3},
    /* The model charges for all headroom, although these fill theirs with live objects. */
    {"growing slowly", {{{4000, {{0.1, IMMORTAL}, {0.3, EXPONENTIAL, 0.1}}}}}, .known_excess = 1.3},
    {"keeping everything", {{BUILD(1000)}}, .known_excess = 1.45},
};

/* The least cost that any fixed choice has in each stretch. It need not be the same choice. */
typedef struct least_costs {
    double whole, second_halves[MOST_PHASES];
} least_costs;

static least_costs try_fixed_choices(const scenario *given) {
    static const size_t sizes[] = {TN_NURSERY_OFF, 512 * KIB, MIB,      2 * MIB, 4 * MIB,
                                   8 * MIB,        16 * MIB,  32 * MIB, 64 * MIB};
    static const unsigned growths[] = {150, 125, 200};
    least_costs least = {.whole = HUGE_VAL};
    for (size_t i = 0; i < MOST_PHASES; i++) least.second_halves[i] = HUGE_VAL;
    for (size_t i = 0; i < COUNT_OF(sizes) * scaled(COUNT_OF(growths), 1); i++) {
        tn_options options = {.nursery_size = sizes[i % COUNT_OF(sizes)],
                              .growth_percent = growths[i / COUNT_OF(sizes)],
                              .heap_limit = given->heap_limit};
        if (options.heap_limit && options.nursery_size != TN_NURSERY_OFF &&
            options.nursery_size >= options.heap_limit / 2)
            continue;
        outcome run = simulate(&given->program, &options, given->host);
        if (run.ending != FINISHED) continue;
        least.whole = fmin(least.whole, cost_of(run.whole));
        for (size_t k = 0; k < phase_count(&given->program); k++)
            least.second_halves[k] = fmin(least.second_halves[k], cost_of(run.second_halves[k]));
    }
    assert_true(least.whole < HUGE_VAL);
    return least;
}

/* Prints the figures, and returns the cost as a multiple of the least. */
static double report(const char *title, stretch during, double least_cost) {
    double excess = cost_of(during) / least_cost;
    print_message(
        "  %s: %.2f of the best; %u minors, %u majors, %u resizes to %zu KiB, "
        "%.0f%% bypassed, %.0f MiB held\n",
        title, excess, during.minors, during.majors, during.resizes, during.last_nursery_size / KIB,
        100 * during.bypassed_bytes / during.allocated_bytes, during.mean_held_bytes / MIB);
    return excess;
}

static void settles_near_the_best_fixed_choice(void **state) {
    const scenario *given = *state;
    least_costs least = try_fixed_choices(given);
    outcome run =
        simulate(&given->program, &(tn_options){.heap_limit = given->heap_limit}, given->host);
    assert_int_equal(run.ending, FINISHED);
    double most_excess = fmax(MOST_EXCESS, given->known_excess);
    bool is_near = report("whole run", run.whole, least.whole) <= most_excess;
    bool is_settled = true;
    for (size_t i = 0; i < phase_count(&given->program); i++) {
        if (given->program.phases[i].mib < SHORTEST_JUDGED_MIB) continue;
        stretch half = run.second_halves[i];
        is_near &= report("second half", half, least.second_halves[i]) <= most_excess;
        is_settled &= half.resizes <= MOST_RESIZES;
    }
    assert_true(is_near);
    assert_true(is_settled);
}

int main(int argc, char **argv) {
    struct CMUnitTest tests[COUNT_OF(scenarios)];
    for (size_t i = 0; i < COUNT_OF(scenarios); i++)
        tests[i] = (struct CMUnitTest){scenarios[i].name, settles_near_the_best_fixed_choice, NULL,
                                       NULL, (void *)&scenarios[i]};
    if (argc > 1) cmocka_set_test_filter(argv[1]);
    return cmocka_run_group_tests(tests, NULL, NULL) ? EXIT_FAILURE : EXIT_SUCCESS;
}
