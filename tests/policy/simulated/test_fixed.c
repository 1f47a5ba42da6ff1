/* The rules of a small machine's policy, given readings by hand. */
#include "policy/policy.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

#define LIMIT (1000 * KIB)

static policy *new_policy(tn_options options) {
    policy *pol = test_calloc(1, tni_policy_bytes);
    tni_policy_init(pol, &options, LIMIT);
    return pol;
}

static heap_readings holding(size_t old_bytes) {
    return (heap_readings){.limit = LIMIT,
                           .held_bytes = old_bytes,
                           .old_page_bytes = old_bytes,
                           .old_bytes = old_bytes};
}

static work work_for(policy *pol, heap_readings heap, demand wanted) {
    return tni_policy_decide(pol, &heap, wanted).work;
}

/* The old generation's size in KiB when the next major collection is due. */
static size_t trigger_after(tn_options options, size_t kept_kib, size_t queued_kib) {
    policy *pol = new_policy(options);
    heap_readings heap = holding(kept_kib * KIB);
    major_report report = {.kept_bytes = kept_kib * KIB, .queued_bytes = queued_kib * KIB};
    tni_policy_after_major(pol, &heap, &report);
    size_t kib = kept_kib;
    while (work_for(pol, holding((kib + 1) * KIB), (demand){0}) == WORK_NONE) kib++;
    test_free(pol);
    return kib;
}

static void the_old_generation_grows_by_its_factor(void **state) {
    (void)state;
    assert_int_equal(trigger_after((tn_options){0}, 300, 0), 600);
    assert_int_equal(trigger_after((tn_options){.growth_percent = 150}, 300, 0), 450);
    assert_int_equal(trigger_after((tn_options){0}, 0, 0), LIMIT / 8 / KIB);
}

static void objects_queued_for_finalizers_earn_no_headroom(void **state) {
    (void)state;
    assert_int_equal(trigger_after((tn_options){0}, 300, 100), 500);
}

static void headroom_shrinks_near_the_limit_but_never_to_nothing(void **state) {
    (void)state;
    assert_int_equal(trigger_after((tn_options){0}, 600, 0), LIMIT / 16 * 15 / KIB);
    assert_int_equal(trigger_after((tn_options){0}, 928, 0), 928 + 928 / 16);
}

static void each_shortage_gets_the_collection_that_can_end_it(void **state) {
    (void)state;
    policy *pol = new_policy((tn_options){0});
    heap_readings heap = holding(0);
    assert_int_equal(work_for(pol, heap, (demand){0}), WORK_NONE);
    assert_int_equal(work_for(pol, heap, (demand){.nursery_is_full = true}), WORK_MINOR);
    assert_int_equal(work_for(pol, heap, (demand){.old_bytes = LIMIT / 2}), WORK_MAJOR);
    assert_int_equal(work_for(pol, heap, (demand){.was_refused = true}), WORK_EXHAUSTIVE_MAJOR);
    heap.external_bytes = 2 * LIMIT;
    assert_int_equal(work_for(pol, heap, (demand){0}), WORK_MAJOR);
    test_free(pol);
}

static void the_nursery_keeps_its_size_although_all_survives(void **state) {
    (void)state;
    policy *pol = new_policy((tn_options){.nursery_size = 8 * KIB});
    heap_readings heap = holding(0);
    minor_report report = {
        .nursery_was_full = true, .allocated_bytes = 8 * KIB, .new_survivor_bytes = 8 * KIB};
    for (int i = 0; i < 100; i++) tni_policy_after_minor(pol, &heap, &report);
    nursery_plan plan = tni_policy_plan_nursery(pol);
    assert_int_equal(plan.space_size, 8 * KIB);
    assert_false(plan.bypasses || plan.promotes_all);
    test_free(pol);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_old_generation_grows_by_its_factor),
        cmocka_unit_test(objects_queued_for_finalizers_earn_no_headroom),
        cmocka_unit_test(headroom_shrinks_near_the_limit_but_never_to_nothing),
        cmocka_unit_test(each_shortage_gets_the_collection_that_can_end_it),
        cmocka_unit_test(the_nursery_keeps_its_size_although_all_survives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL) ? EXIT_FAILURE : EXIT_SUCCESS;
}
