/* The plainest program, under the options that change how a heap collects. */
#include "steady.h"

static const program plain = {replace_item, ITEM_BYTES, .multiple = USUAL_MULTIPLE};

HEAP_TEST(no_nursery, NO_NURSERY) {
    assert_levels_off(m, plain);
}

HEAP_TEST(conservative_mode, "conservative=all", FIXED_NURSERY ",conservative=pinned") {
    assert_levels_off(m, plain);
}

HEAP_TEST(parallel_marking, FIXED_NURSERY ",workers=2") {
    assert_levels_off(m, plain);
}

HEAP_TEST(a_pause_target, "pause_target=1ms", FIXED_NURSERY ",pause_target=50us",
          NO_NURSERY ",pause_target=1ms") {
    assert_levels_off(m, (program){replace_item, ITEM_BYTES, .multiple = DELAYED_MULTIPLE});
}

HEAP_TEST(a_low_growth_factor, FIXED_NURSERY ",growth_factor=1.25") {
    assert_levels_off(m, (program){replace_item, ITEM_BYTES, .multiple = 2});
}

/* Here the point is also that no call fails, with half of the limit alive. */
HEAP_TEST(a_heap_limit, "heap_limit=8M", "heap_limit=8M,pause_target=1ms") {
    assert_levels_off(m, (program){replace_item, ITEM_BYTES, .multiple = 1});
}

/* Objects have had time to fill the heap before the program first needs memory of another kind. */
static void step_and_begin_to_use_records(state *s, size_t index) {
    replace_item(s, index);
    if (s->steps < 4 * s->length) return;
    assert_true(tn_finalize_register(s->m, get_entry(s, index)));
    tn_release(s->m, s->handles[index]);
    s->handles[index] = tn_persist(s->m, get_entry(s, index));
    assert_true(tn_handle_ok(s->handles[index]));
}

HEAP_TEST(handles_and_finalizers_under_a_heap_limit, "heap_limit=10M") {
    assert_levels_off(
        m, (program){step_and_begin_to_use_records, ITEM_BYTES, 2, .finalize = drop_finalized});
}

TEST(a_fixed_buffer) {
    static char buffer[2 * ALIVE_BYTES];
    tn_options options = options_from("");
    options.buffer = buffer;
    options.buffer_size = sizeof buffer;
    assert_levels_off(open_heap_with(&test_binding, options),
                      (program){replace_item, ITEM_BYTES, .multiple = 1});
}
