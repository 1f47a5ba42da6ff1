/* Short runs across the modes. With arguments, long runs and replays: see campaign_main. */
#include "campaign.h"
#include "environment.h"

#include <inttypes.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static const char *program;

/* Runs the first seeds from `seed` on whose modes are wanted. */
static model_tally run_seeds(uint64_t seed, bool (*wanted)(const mode *), uint64_t runs,
                             uint64_t length) {
    model_tally tally = {0};
    if (light_run()) {
        runs = (runs + 3) / 4;
        length /= 2;
    }
    print_message("seeds from %" PRIu64 "\n", seed);
    for (; tally.runs < runs; seed++) {
        mode md = mode_of_seed(seed);
        if (mode_is_valid(&md) && wanted(&md))
            campaign_run(program, seed, campaign_length(seed, length), &tally);
    }
    campaign_print(&tally);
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
    model_tally tally = run_seeds(1, is_precise, 128, 16000);
    assert_exercised(&tally);
    const char *unused = model_unused_operation(&tally);
    if (unused) fail_msg("no run used the operation %s", unused);
    assert_true(tally.exact_audits && tally.mark_overflows);
    assert_true(tally.refusals || light_run()); /* short runs may never fill a heap */
}

static void stressed_heaps_match_the_shadow(void **state) {
    (void)state;
    model_tally tally = run_seeds(10000, is_stressed, 48, 64000);
    assert_exercised(&tally);
}

static void conservative_heaps_lose_nothing(void **state) {
    (void)state;
    model_tally tally = run_seeds(20000, is_conservative, 48, 24000);
    assert_exercised(&tally);
}

static void shared_heaps_match_the_shadow(void **state) {
    (void)state;
    model_tally tally = run_seeds(30000, is_threaded, 64, 48000);
    assert_exercised(&tally);
    assert_true(tally.exact_audits);
}

static void long_runs_with_workers_match_the_shadow(void **state) {
    (void)state;
    model_tally tally = run_seeds(40000, can_grow_for_workers, 4, 200000);
    assert_true(tally.major_collections && tally.most_live_bytes > (size_t)2 << 20);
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
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
