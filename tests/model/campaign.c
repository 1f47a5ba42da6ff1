#include "campaign.h"

#include "decisions.h"
#include "environment.h"
#include "report.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SOAK_RUN_LENGTH 400000

#ifdef RANDOM_POLICY
const forced_policy *const campaign_policy = &random_decisions;
#else
const forced_policy *const campaign_policy = NULL;
#endif

void campaign_run(const char *program, uint64_t seed, uint64_t length, model_tally *tally) {
    model_plan plan = {.seed = seed, .mode = mode_of_seed(seed), .length = length};
    plan.policy = campaign_policy;
    plan.child_may_start_threads = !light_run();
    char description[256];
    mode_describe(&plan.mode, description, sizeof description);
    report_begin("seed %" PRIu64 " (%s)\nreplay with: %s replay %" PRIu64 " %" PRIu64 "\n", seed,
                 description, program, seed, length);
    model_run(&plan, tally);
    report_end();
}

uint64_t campaign_length(uint64_t seed, uint64_t usual) {
    mode md = mode_of_seed(seed);
    if (!mode_is_valid(&md)) return 0;
    /* A policy has most to decide about a nursery of no given size, so half of its runs have one.
     */
    if (campaign_policy && md.nursery != NURSERY_ADAPTIVE && scramble(~seed) % 3) return 0;
    if (md.stress || md.verify) usual /= md.stress ? 64 : 32;
    if (md.nursery == NURSERY_MINIMAL) usual /= 2;
    if (md.large_heap) usual /= 2;
    if (md.threaded) usual /= 2;
    if (md.conservative) usual /= 2;
    return usual + MAX_THREADS;
}

void campaign_print(const model_tally *t) {
    printf("%" PRIu64 " operations in %" PRIu64 " runs: %" PRIu64 " audits (%" PRIu64 " exact), ",
           t->operations, t->runs, t->audits, t->exact_audits);
    printf("%" PRIu64 " minor and %" PRIu64 " major collections, %" PRIu64 " increments, ",
           t->minor_collections, t->major_collections, t->increments);
    printf("%" PRIu64 " cleared, %" PRIu64 " finalized, %" PRIu64 " refused for lack of memory, ",
           t->weak_cleared, t->finalized, t->refusals);
    printf("at most %zu KiB alive\n", t->most_live_bytes >> 10);
}

static bool parse_number(const char *text, uint64_t *number) {
    char *end = NULL;
    errno = 0;
    *number = strtoull(text, &end, 10);
    return isdigit((unsigned char)text[0]) && !*end && !errno;
}

static bool soak(int argc, char **argv, model_tally *tally) {
    uint64_t operations = 0;
    uint64_t seed = 1;
    if (!parse_number(argv[2], &operations)) return false;
    if (argc == 4 && !parse_number(argv[3], &seed)) return false;
    for (; tally->operations < operations; seed++) {
        uint64_t length = campaign_length(seed, SOAK_RUN_LENGTH);
        if (length) campaign_run(argv[0], seed, length, tally);
    }
    return true;
}

static bool replay(char **argv, model_tally *tally) {
    uint64_t seed = 0;
    uint64_t length = 0;
    if (!parse_number(argv[2], &seed) || !parse_number(argv[3], &length)) return false;
    if (!campaign_length(seed, 1)) return false;
    campaign_run(argv[0], seed, length, tally);
    return true;
}

int campaign_main(int argc, char **argv) {
    model_tally tally = {0};
    bool understood = false;
    if ((argc == 3 || argc == 4) && !strcmp(argv[1], "run")) understood = soak(argc, argv, &tally);
    if (argc == 4 && !strcmp(argv[1], "replay")) understood = replay(argv, &tally);
    if (!understood) {
        (void)fprintf(stderr,
                      "usage: %s                              the short tests\n"
                      "       %s run OPERATIONS [FIRST_SEED]  consecutive seeds, across the modes\n"
                      "       %s replay SEED LENGTH           one run, as a failure names it\n",
                      argv[0], argv[0], argv[0]);
        return 2;
    }
    coverage_print(&tally.reached);
    campaign_print(&tally);
    return 0;
}
