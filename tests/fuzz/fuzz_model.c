/* The model, with its mode taken from the input's first bytes and its operations from the rest. */
#include "model.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint32_t seed = 0;
    if (size <= sizeof seed) return 0;
    memcpy(&seed, data, sizeof seed);
    model_plan plan = {.seed = seed, .mode = mode_of_seed(seed), .length = size};
    plan.script = data + sizeof seed;
    plan.script_size = size - sizeof seed;
    plan.mode.threaded = false; /* the fuzzer needs an input to behave the same each time */
    plan.mode.large_heap = false;
    if (plan.mode.conservative == TN_CONSERVATIVE_ALL && !mode_is_valid(&plan.mode))
        plan.mode.conservative = TN_CONSERVATIVE_OFF;

    model_tally tally = {0};
    if (mode_is_valid(&plan.mode)) model_run(&plan, &tally);
    return 0;
}
