/* Programs that choose when to collect, or when not to. */
#include "steady.h"

/* A frame allocates too little to fill any nursery. */
enum { STEPS_PER_FRAME = 128 };

static bool ends_frame(const state *s) {
    return s->steps % STEPS_PER_FRAME == 0;
}

static void step_and_request_minor(state *s, size_t index) {
    replace_item(s, index);
    if (ends_frame(s)) tn_collect(s->m, TN_COLLECT_MINOR);
}

HEAP_TEST(requested_minors_only, "") {
    assert_levels_off(m, (program){step_and_request_minor, ITEM_BYTES, .multiple = USUAL_MULTIPLE});
}

HEAP_TEST(requested_minors_under_a_pause_target, "pause_target=1ms") {
    assert_levels_off(m,
                      (program){step_and_request_minor, ITEM_BYTES, .multiple = DELAYED_MULTIPLE});
}

static void step_and_request_marking(state *s, size_t index) {
    replace_item(s, index);
    if (ends_frame(s)) tn_collect(s->m, TN_COLLECT_INCREMENTAL);
}

HEAP_TEST(marking_requested_in_every_frame, FIXED_NURSERY) {
    assert_levels_off(
        m, (program){step_and_request_marking, ITEM_BYTES, .multiple = DELAYED_MULTIPLE});
}

static void step_and_idle_briefly(state *s, size_t index) {
    replace_item(s, index);
    if (ends_frame(s)) tn_idle(s->m, 0);
}

HEAP_TEST(idle_time_too_short_to_keep_up, BOTH_NURSERIES) {
    assert_levels_off(m,
                      (program){step_and_idle_briefly, ITEM_BYTES, .multiple = DELAYED_MULTIPLE});
}

static void step_and_idle_at_length(state *s, size_t index) {
    replace_item(s, index);
    if (ends_frame(s)) tn_idle(s->m, UINT64_MAX);
}

HEAP_TEST(idle_time_for_all_the_work, "") {
    assert_levels_off(m,
                      (program){step_and_idle_at_length, ITEM_BYTES, .multiple = USUAL_MULTIPLE});
}

/* No allocation may collect, so the safepoint has to. */
static void step_in_no_collect_region(state *s, size_t index) {
    unsigned outer = tn_no_collect_enter(s->m);
    replace_item(s, index);
    tn_no_collect_leave(s->m, outer);
    tn_safepoint(s->m);
}

HEAP_TEST(short_no_collect_regions, BOTH_NURSERIES, NO_NURSERY) {
    assert_levels_off(m,
                      (program){step_in_no_collect_region, ITEM_BYTES, .multiple = USUAL_MULTIPLE});
}

HEAP_TEST(short_no_collect_regions_under_a_pause_target, FIXED_NURSERY ",pause_target=1ms") {
    assert_levels_off(
        m, (program){step_in_no_collect_region, ITEM_BYTES, .multiple = DELAYED_MULTIPLE});
}
