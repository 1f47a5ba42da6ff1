/* How the adaptive policy reacts to idleness, limits and a machine that misleads it. */
#include "simulator.h"

#include "policy/cost_model.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

#define MILLISECOND 1000000
#define assert_at_most(value, limit) assert_in_range((uint64_t)(value), 0, (uint64_t)(limit))
#define assert_at_least(value, limit) \
    assert_in_range((uint64_t)(value), (uint64_t)(limit), UINT64_MAX)

static const tn_options every_mode[] = {
    {0}, {.nursery_size = TN_NURSERY_OFF}, {.pause_target_ns = MILLISECOND}};

static const program trees = {{{2000, {{1, IN_BULK, 3.3}}}}};
static const program cache = {{{2000, {{0.9, EXPONENTIAL, 100}}}}};

static outcome run_on(machine host, const program *p, tn_options options) {
    outcome result = simulate(p, &options, host);
    assert_int_equal(result.ending, FINISHED);
    return result;
}

static outcome run(const program *p, tn_options options) {
    return run_on((machine){0}, p, options);
}

/* ---- Following demand down ---- */

static void a_spike_is_given_back_although_little_is_allocated_afterwards(void **state) {
    (void)state;
    for (size_t i = 0; i < 2 * COUNT_OF(every_mode); i++) {
        tn_options options = every_mode[i / 2];
        bool offers_idle_time = i % 2;
        program spike = {{{400, {{1, UNTIL, 400}}},
                          {100, .ns_per_byte = 100, .offers_idle_time = offers_idle_time}}};
        outcome result = run(&spike, options);
        assert_at_least(result.whole.peak_held_bytes, 400 * MIB);
        assert_at_most(result.whole.last_held_bytes, 16 * MIB);
    }
}

static void the_old_generation_follows_its_live_size_down(void **state) {
    (void)state;
    static const program stepping = {
        {{2000, {{0.9, EXPONENTIAL, 200}}}, {4000, {{0.9, EXPONENTIAL, 20}}}}};
    for (size_t i = 0; i < COUNT_OF(every_mode); i++) {
        outcome result = run(&stepping, every_mode[i]);
        assert_at_least(result.second_halves[0].mean_held_bytes, 180 * MIB);
        assert_at_most(result.second_halves[1].peak_held_bytes, 3.5 * 18 * MIB);
    }
}

static void a_large_nursery_shrinks_when_the_program_goes_idle(void **state) {
    (void)state;
    static const program slowing = {
        {{2000, .root_slots = 2e7},
         {20, .ns_per_byte = 1000, .root_slots = 2e7, .offers_idle_time = true}}};
    outcome result = run(&slowing, (tn_options){0});
    assert_at_least(result.second_halves[0].last_nursery_size, 8 * MIB);
    assert_at_most(result.whole.last_nursery_size, MIB);
}

/* Of 600 seconds. The wait doubles from one second to 32. */
static void a_heap_that_never_changes_is_examined_ever_more_rarely(void **state) {
    (void)state;
    static const program resting = {
        {{100, {{1, IMMORTAL}}}, {600, .ns_per_byte = 1000, .offers_idle_time = true}}};
    assert_in_range(run(&resting, (tn_options){0}).second_halves[1].majors, 5, 12);
}

/* ---- Options ---- */

static void a_given_size_and_growth_factor_are_kept(void **state) {
    (void)state;
    static const program queue = {{{2000, {{1, QUEUED, 100}}}}};
    outcome result = run(&queue, (tn_options){.nursery_size = 2 * MIB, .growth_percent = 150});
    assert_int_equal(result.whole.resizes, 0);
    assert_int_equal((uint64_t)result.whole.bypassed_bytes, 0);
    assert_in_range(result.second_halves[0].majors, 1000 / 50 - 2, 1000 / 50 + 2);
}

static void pauses_meet_their_target(void **state) {
    (void)state;
    const program *const programs[] = {&trees, &cache};
    for (size_t i = 0; i < COUNT_OF(programs); i++) {
        assert_at_least(run(programs[i], (tn_options){0}).whole.longest_pause_ns, MILLISECOND);
        for (uint64_t target = MILLISECOND / 4; target <= 4 * MILLISECOND; target *= 4) {
            outcome result = run(programs[i], (tn_options){.pause_target_ns = target});
            assert_at_most(result.second_halves[0].longest_pause_ns, target);
            /* Two sizes can cost much the same here, and then the choice drifts between them. */
            assert_at_most(result.second_halves[0].resizes, result.second_halves[0].minors / 100);
            assert_at_most(result.whole.peak_held_bytes, 3 * 90 * MIB);
        }
    }
}

static void a_large_nursery_gives_way_to_live_objects_near_the_limit(void **state) {
    (void)state;
    static const program filling = {
        {{1000, .root_slots = 4e6}, {580, {{0.1, IMMORTAL}}, .root_slots = 4e6}}};
    outcome result = run(&filling, (tn_options){.heap_limit = 64 * MIB});
    assert_at_least(result.second_halves[0].last_nursery_size, 4 * MIB);
    assert_at_most(result.whole.last_nursery_size, MIB);
}

/* ---- overhead_limit ---- */

static outcome run_until_full(double leaking_share, double ns_per_byte, unsigned percent) {
    program leaking = {{{58, {{1, IMMORTAL}}},
                        {2000, {{leaking_share, IMMORTAL}, {0.9, QUEUED, 1.5}}, ns_per_byte}}};
    tn_options options = {.heap_limit = 64 * MIB, .overhead_percent = percent};
    return simulate(&leaking, &options, (machine){0});
}

static void a_thrashing_heap_gives_up_early(void **state) {
    (void)state;
    outcome patient = run_until_full(0.005, 0.5, 0), limited = run_until_full(0.005, 0.5, 90);
    assert_int_equal(patient.ending, OUT_OF_MEMORY);
    assert_int_equal(limited.ending, GAVE_UP);
    assert_at_most(limited.whole.paused_ns, patient.whole.paused_ns / 2);
}

static void a_full_heap_goes_on_while_the_program_has_most_of_the_time(void **state) {
    (void)state;
    assert_int_equal(run_until_full(0.005, 100, 90).ending, OUT_OF_MEMORY);
}

static void a_busy_collector_goes_on_while_it_gains_much(void **state) {
    (void)state;
    outcome result = run(&cache, (tn_options){.heap_limit = 110 * MIB, .overhead_percent = 10});
    assert_at_least(result.whole.paused_ns, result.whole.ns / 2);
}

/* ---- The machine ---- */

static void one_interrupted_pause_changes_little(void **state) {
    (void)state;
    static const program short_lives = {{{2000, {{0.2, EXPONENTIAL, 0.02}}}}};
    const program *const programs[] = {&short_lives, &trees, &cache};
    for (size_t i = 0; i < COUNT_OF(programs) * COUNT_OF(every_mode); i++) {
        const program *p = programs[i / COUNT_OF(every_mode)];
        tn_options options = every_mode[i % COUNT_OF(every_mode)];
        outcome quiet = run(p, options);
        outcome disturbed = run_on((machine){.interrupted_at_mib = 500}, p, options);
        assert_at_least(disturbed.whole.longest_pause_ns, 300 * MILLISECOND);
        assert_at_most(disturbed.whole.resizes, quiet.whole.resizes * 5 / 4 + 2);
        assert_at_most(disturbed.whole.peak_held_bytes, 1.15 * quiet.whole.peak_held_bytes);
        assert_at_most(cost_of(disturbed.second_halves[0]), 1.05 * cost_of(quiet.second_halves[0]));
    }
}

/* A large array costs nothing to mark while it is empty. */
static void marking_that_turns_slow_is_believed_the_second_time(void **state) {
    (void)state;
    cost_model model;
    tni_costs_init(&model, MIB, false);
    major_report report = {.kept_bytes = 64 * MIB, .duration_ns = 10000};
    tni_costs_learn_major(&model, &report, 0);
    report.duration_ns = 30 * MILLISECOND;
    tni_costs_learn_major(&model, &report, 0);
    assert_at_most(model.major_ns, MILLISECOND);
    tni_costs_learn_major(&model, &report, 0);
    assert_int_equal((uint64_t)model.major_ns, report.duration_ns);
    report.duration_ns = 3000ULL * MILLISECOND; /* the process was suspended */
    tni_costs_learn_major(&model, &report, 0);
    assert_at_most(model.major_ns, 100 * MILLISECOND);
}

static void huge_pages_are_used_only_while_they_are_cheap(void **state) {
    (void)state;
    static const program growing = {{{1000, {{1, IMMORTAL}}}}};
    outcome cheap = run(&growing, (tn_options){0});
    outcome costly = run_on((machine){.huge_page_ns_per_byte = 10}, &growing, (tn_options){0});
    assert_int_equal((uint64_t)cheap.small_page_bytes, 0);
    assert_at_most(costly.huge_page_bytes, costly.small_page_bytes / 10);
    assert_at_most(costly.whole.ns, 1.4 * cheap.whole.ns);
}

static void a_pause_target_rules_out_huge_pages(void **state) {
    (void)state;
    outcome result = run(&cache, (tn_options){.pause_target_ns = MILLISECOND});
    assert_int_equal((uint64_t)result.huge_page_bytes, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_spike_is_given_back_although_little_is_allocated_afterwards),
        cmocka_unit_test(the_old_generation_follows_its_live_size_down),
        cmocka_unit_test(a_large_nursery_shrinks_when_the_program_goes_idle),
        cmocka_unit_test(a_heap_that_never_changes_is_examined_ever_more_rarely),
        cmocka_unit_test(a_given_size_and_growth_factor_are_kept),
        cmocka_unit_test(pauses_meet_their_target),
        cmocka_unit_test(a_large_nursery_gives_way_to_live_objects_near_the_limit),
        cmocka_unit_test(a_thrashing_heap_gives_up_early),
        cmocka_unit_test(a_full_heap_goes_on_while_the_program_has_most_of_the_time),
        cmocka_unit_test(a_busy_collector_goes_on_while_it_gains_much),
        cmocka_unit_test(one_interrupted_pause_changes_little),
        cmocka_unit_test(marking_that_turns_slow_is_believed_the_second_time),
        cmocka_unit_test(huge_pages_are_used_only_while_they_are_cheap),
        cmocka_unit_test(a_pause_target_rules_out_huge_pages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL) ? EXIT_FAILURE : EXIT_SUCCESS;
}
