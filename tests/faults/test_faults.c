/* Fails the backing allocator at each call in turn, once and from then on, under the model.
 *
 * The model uses every feature. It checks that each failure is a clean one, that the heap verifies
 * and that nothing live is lost. Then memory returns, and it allows no further failure. */
#include "environment.h"
#include "faulty_allocator.h"
#include "model.h"
#include "report.h"

#include <inttypes.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define RUN_LENGTH 1200

typedef struct scenario {
    const char *name;
    uint64_t seed;
    mode mode;
} scenario;

static const scenario scenarios[] = {
    {"default options", 1, {.nursery = NURSERY_ADAPTIVE}},
    {"the smallest nursery", 2, {.nursery = NURSERY_MINIMAL, .encoding = ENCODING_LOW_TAGS}},
    {"incremental marking", 3, {.nursery = NURSERY_SMALL, .incremental = true}},
    {"no nursery", 4, {.nursery = NURSERY_OFF, .encoding = ENCODING_NAN_BOX}},
    {"a hard limit", 5, {.nursery = NURSERY_SMALL, .memory = MEMORY_LIMIT}},
    {"workers", 6, {.nursery = NURSERY_SMALL, .parallel_marking = true, .stress = true}},
    {"a growing heap", 9, {.parallel_marking = true, .large_heap = true}},
    {"threads", 7, {.nursery = NURSERY_SMALL, .threaded = true}},
    {"conservative roots", 8, {.nursery = NURSERY_OFF, .conservative = TN_CONSERVATIVE_ALL}},
};

/* Returns whether the run got as far as the first call to refuse. */
static bool run_with_faults(const scenario *s, size_t first, size_t end, model_tally *tally) {
    faulty_allocator f = {.first_refused = first, .end_refused = end};
    model_plan plan = {.seed = s->seed, .mode = s->mode, .length = RUN_LENGTH};
    plan.allocator = faulty_allocator_interface(&f);
    plan.restore_memory = faulty_allocator_restore;
    report_begin("with %s and seed %" PRIu64 ", refusing allocator calls from %zu up to %zu\n",
                 s->name, s->seed, first, end);
    model_run(&plan, tally);
    REQUIRE(!f.blocks, "%zu bytes leaked", f.held_bytes);
    REQUIRE(!tally->heap_limit || f.peak_bytes <= tally->heap_limit,
            "the heap held %zu bytes under a limit of %zu", f.peak_bytes, tally->heap_limit);
    report_end();
    return f.refused;
}

static void sweep(void **state) {
    const scenario *s = *state;
    size_t step = scaled(1, s->mode.large_heap ? 32 : 8);
    model_tally tally = {0};
    size_t call = 0;
    for (; run_with_faults(s, call, call + 1, &tally); call += step)
        run_with_faults(s, call, SIZE_MAX, &tally);
    print_message("seed %" PRIu64 ": swept %zu calls; %" PRIu64 " operations failed cleanly\n",
                  s->seed, call, tally.refusals);
    assert_true(call >= 10 && tally.refusals >= call / step);
    assert_null(coverage_unused_operation(&tally.reached));
}

int main(void) {
    struct CMUnitTest tests[COUNT_OF(scenarios)];
    for (size_t i = 0; i < COUNT_OF(scenarios); i++)
        tests[i] = (struct CMUnitTest){scenarios[i].name, sweep, NULL, NULL, (void *)&scenarios[i]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
