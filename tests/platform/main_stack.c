/* The main thread's stack grows after the thread has attached. musl reports only what is mapped,
 * and Windows commits the pages one by one. */
#include "support.h"

enum { FRAME_WORDS = 4096, VALUE = 7 };

static NOINLINE tn_handle store_only_in(tn_mutator *m, node *volatile *place) {
    *place = new_pinned_node(m, VALUE);
    return tn_persist_weak(m, *place);
}

/* Each frame holds the only reference to an object. */
static NOINLINE void hold_and_descend(tn_mutator *m, size_t frames) {
    node *volatile frame[FRAME_WORDS] = {NULL};
    tn_handle weak = store_only_in(m, &frame[FRAME_WORDS / 2]);
    overwrite_dead_stack();
    if (frames % 16 == 0) collect_full(m);
    if (frames) hold_and_descend(m, frames - 1);
    assert_node(tn_get(weak), VALUE);
    frame[0] = NULL;
}

HEAP_TEST(roots_are_found_far_below_where_the_main_thread_attached, "conservative=all") {
    hold_and_descend(m, 2 * MIB / sizeof(node *[FRAME_WORDS]));
    assert_at_least(tn_stats_get(m).major_collections, 5);
}
