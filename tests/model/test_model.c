/* Short runs across the modes. With arguments, long runs and replays: see campaign_main. */
#include "campaign.h"
#include "environment.h"

#include <inttypes.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* Each policy has seeds of its own, so that together they reach more modes. */
enum { OTHER_POLICY_SEEDS = 5000 };

static const char *program;
static coverage reached; /* by all the runs so far */

/* Runs the first seeds from `seed` on whose modes are wanted. */
static model_tally run_seeds(uint64_t seed, bool (*wanted)(const mode *), uint64_t runs,
                             uint64_t length) {
    model_tally tally = {.reached = reached};
    if (light_run()) {
        runs = (runs + 3) / 4;
        length /= 2;
    }
    if (campaign_policy) seed += OTHER_POLICY_SEEDS;
    print_message("seeds from %" PRIu64 "\n", seed);
    for (; tally.runs < runs; seed++) {
        mode md = mode_of_seed(seed);
        uint64_t own_length = campaign_length(seed, length);
        if (own_length && wanted(&md)) campaign_run(program, seed, own_length, &tally);
    }
    campaign_print(&tally);
    reached = tally.reached;
    return tally;
}

static void assert_exercised(const model_tally *tally) {
    assert_true(tally->minor_collections && tally->major_collections && tally->increments);
    assert_true(tally->promoted_bytes && tally->weak_cleared && tally->finalized);
}

static bool is_precise(const mode *md) {
    return !md->threaded && !md->stress && !md->conservative;
}

static bool is_stressed(const mode *md) {
    return !md->threaded && md->stress;
}

static bool is_conservative(const mode *md) {
    return !md->threaded && !md->stress && md->conservative;
}

static bool is_threaded(const mode *md) {
    return md->threaded;
}

static bool can_grow_for_workers(const mode *md) {
    return is_precise(md) && md->parallel_marking && md->large_heap;
}

static void precise_heaps_match_the_shadow(void **state) {
    (void)state;
    model_tally tally = run_seeds(1, is_precise, 56, 16000);
    assert_exercised(&tally);
    assert_true(tally.exact_audits && tally.mark_overflows);
    assert_true(tally.refusals || light_run()); /* short runs may never fill a heap */
}

static void stressed_heaps_match_the_shadow(void **state) {
    (void)state;
    model_tally tally = run_seeds(10000, is_stressed, 32, 64000);
    assert_exercised(&tally);
}

static void conservative_heaps_lose_nothing(void **state) {
    (void)state;
    if (!HAS_READABLE_STACKS) skip();
    model_tally tally = run_seeds(20000, is_conservative, 28, 20000);
    assert_exercised(&tally);
}

static void shared_heaps_match_the_shadow(void **state) {
    (void)state;
    if (!HAS_THREADS) skip();
    model_tally tally = run_seeds(30000, is_threaded, 36, 40000);
    assert_exercised(&tally);
    /* The schedule decides which audits are exact, and a few runs may have none. */
    for (uint64_t seed = 31000; !tally.exact_audits && seed < 35000; seed += 500)
        tally = run_seeds(seed, is_threaded, 36, 40000);
    assert_true(tally.exact_audits);
}

static void long_runs_with_workers_match_the_shadow(void **state) {
    (void)state;
    if (!HAS_THREADS) skip();
    model_tally tally = run_seeds(40000, can_grow_for_workers, 2, 200000);
    assert_true(tally.major_collections && tally.most_live_bytes > (size_t)2 << 20);
}

static const char *find_unreached(void) {
    const char *name = coverage_unused_operation(&reached);
    if (!name && campaign_policy) name = coverage_unused_decision(&reached);
    return name ? name : coverage_unused_feature(&reached);
}

/* The rarest events depend on timing and on the heap's policies. So that they cannot fail the test
 * by bad luck, it tries some more seeds for as long as one is missing. */
static void the_runs_reach_every_mode_and_operation(void **state) {
    (void)state;
    model_tally tally = {.reached = reached};
    print_message("seeds from 50000\n");
    for (uint64_t seed = 50000; find_unreached() && tally.runs < 200; seed++) {
        uint64_t length = campaign_length(seed, 16000);
        if (length) campaign_run(program, seed, length, &tally);
        reached = tally.reached;
    }
    campaign_print(&tally);
    coverage_print(&reached);
    if (find_unreached()) fail_msg("no run reached this: %s", find_unreached());
}

int main(int argc, char **argv) {
    if (argc > 1) return campaign_main(argc, argv);
    program = argv[0];
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(precise_heaps_match_the_shadow),
        cmocka_unit_test(stressed_heaps_match_the_shadow),
        cmocka_unit_test(conservative_heaps_lose_nothing),
        cmocka_unit_test(shared_heaps_match_the_shadow),
        cmocka_unit_test(long_runs_with_workers_match_the_shadow),
        cmocka_unit_test(the_runs_reach_every_mode_and_operation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
