/* The background thread of a concurrent heap. Tests wait for it for as long as it takes. */
#include "support.h"

#include <sched.h>
#include <sys/wait.h>
#include <unistd.h>

#define CONCURRENT_MODES                                                     \
    "concurrent=1", "concurrent=1," INCREMENTAL, "concurrent=1," NO_NURSERY, \
        "concurrent=1,heap_limit=12M"

static uint64_t majors(tn_mutator *m) {
    return tn_stats_get(m).major_collections;
}

/* The program neither allocates nor offers idle time, so it does none of the marking. */
static void poll_until_major(tn_mutator *m, uint64_t before) {
    while (majors(m) == before) {
        tn_safepoint(m);
        sched_yield();
    }
}

static tn_handle root_old_list(tn_mutator *m, size_t length) {
    tn_handle list = tn_root(m, new_list(m, length));
    collect_full(m);
    return list;
}

HEAP_TEST(a_cycle_ends_although_the_program_only_polls, CONCURRENT_MODES) {
    size_t length = scaled(100000, 20000);
    tn_handle list = root_old_list(m, length);
    tn_handle dead = tn_persist_weak(m, new_pinned_node(m, 1));
    uint64_t before = majors(m);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    poll_until_major(m, before);
    assert_null(tn_get(dead));
    assert_list(tn_get(list), length);
}

HEAP_TEST(objects_that_move_between_slots_while_it_marks_stay_alive, CONCURRENT_MODES) {
    enum { SLOTS = 4096 };
    tn_handle table = root_vector(m, SLOTS);
    for (size_t i = 0; i < SLOTS; i++) set_slot(m, table, i, new_list(m, 8));
    uint64_t random = RANDOM_SEED;
    for (size_t cycle = 0; cycle < scaled(20, 4); cycle++) {
        uint64_t before = majors(m);
        tn_collect(m, TN_COLLECT_INCREMENTAL);
        while (majors(m) == before) {
            size_t from = random_below(&random, SLOTS), to = random_below(&random, SLOTS);
            node *moved = slots_of(table)[from];
            set_slot(m, table, from, slots_of(table)[to]);
            set_slot(m, table, to, moved);
            if (from % 8 == 0) set_slot(m, table, from, new_list(m, 8));
            tn_safepoint(m);
        }
    }
    for (size_t i = 0; i < SLOTS; i++) assert_list(slots_of(table)[i], 8);
}

/* As a sort that swaps byte by byte leaves them for a moment. */
HEAP_TEST(half_written_slots_do_not_mislead_the_marker, "concurrent=1") {
    enum { SLOTS = 2048 };
    tn_handle table = root_vector(m, SLOTS);
    for (size_t i = 0; i < SLOTS; i++) {
        void *bytes = new_object(m, TN_LAYOUT_SLOTS | TN_OLD, 64);
        set_slot(m, table, i, bytes);
    }
    for (size_t cycle = 0; cycle < scaled(20, 4); cycle++) {
        collect_full(m);
        tn_collect(m, TN_COLLECT_INCREMENTAL);
        char *volatile *slots = (char *volatile *)slots_of(table);
        for (size_t i = 0; i < SLOTS; i++) slots[i] += 24;
        usleep(1000);
        for (size_t i = 0; i < SLOTS; i++) slots[i] -= 24;
        tn_barrier_range(m, tn_get(table), slots_of(table), SLOTS);
        finish_increments(m);
        assert_int_equal(count_objects(m), SLOTS + 1);
        assert_verifies(m);
    }
}

static unsigned open_spans, traces_outside_pauses, ended_majors;

static void count_spans(const tn_event *event, void *context) {
    (void)context;
    __atomic_fetch_add(&open_spans, event->begins ? 1U : -1U, __ATOMIC_SEQ_CST);
    if (event->span == TN_SPAN_MAJOR && !event->begins)
        __atomic_fetch_add(&ended_majors, 1, __ATOMIC_SEQ_CST);
}

static void trace_and_check(tn_visitor *visitor, void *object, size_t begin, size_t end,
                            void *context) {
    if (!__atomic_load_n(&open_spans, __ATOMIC_SEQ_CST))
        __atomic_fetch_add(&traces_outside_pauses, 1, __ATOMIC_SEQ_CST);
    test_binding.trace(visitor, object, begin, end, context);
}

static tn_mutator *open_watched_heap(const char *text) {
    tn_options options = options_from(text);
    tn_binding binding = test_binding;
    options.on_event = count_spans;
    binding.trace = trace_and_check;
    traces_outside_pauses = 0;
    return open_heap_with(&binding, options);
}

TEST(trace_callbacks_run_only_in_pauses) {
    enum { LINKS = 50 };
    tn_mutator *m = open_watched_heap("concurrent=1");
    tn_handle chain = tn_root(m, NULL);
    for (size_t i = 0; i < LINKS; i++) {
        tn_handle list = tn_root(m, new_list(m, 1000));
        set_left(m, list, tn_get(chain));
        vector *link = new_vector(m, TRACED, i % 10 ? 1 : 5000);
        link->slots[0] = tn_get(list);
        tn_set(chain, link);
        tn_set(list, NULL);
    }
    collect_full(m);
    uint64_t before = majors(m);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    poll_until_major(m, before);
    assert_int_equal(traces_outside_pauses, 0);
    assert_int_equal(count_objects(m), LINKS * 1001);
}

static void await_heap_below(tn_mutator *m, size_t bytes) {
    while (tn_stats_get(m).heap_bytes > bytes) usleep(10000);
}

static tn_handle root_blocks(tn_mutator *m, size_t bytes) {
    enum { BLOCK = 4000 };
    tn_handle blocks = root_vector(m, bytes / BLOCK);
    for (size_t i = 0; i < bytes / BLOCK; i++)
        set_slot(m, blocks, i, new_object(m, TN_LAYOUT_BYTES | TN_OLD, BLOCK));
    return blocks;
}

TEST(a_blocked_program_gets_its_garbage_collected_and_its_memory_returned) {
    tn_mutator *m = open_watched_heap("concurrent=1,pause_target=1ms");
    tn_handle kept = root_node(m, 7);
    tn_handle blocks = root_blocks(m, 40 * MIB);
    collect_full(m);
    tn_set(blocks, NULL);
    unsigned before = __atomic_load_n(&ended_majors, __ATOMIC_SEQ_CST);
    tn_blocking_enter(m);
    while (__atomic_load_n(&ended_majors, __ATOMIC_SEQ_CST) == before) usleep(10000);
    tn_blocking_leave(m);
    await_heap_below(m, 4 * MIB);
    assert_node(tn_get(kept), 7);
}

/* Each node is held by an older one, so the dead list keeps the nursery full. */
static void fill_heap_and_drop_it(tn_mutator *m) {
    tn_handle head = root_node(m, 0), tail = tn_root(m, tn_get(head));
    for (node *added; (added = tn_alloc(m, NODE, sizeof *added)); tn_set(tail, added))
        set_right(m, tail, added);
    tn_set(head, NULL);
    tn_set(tail, NULL);
}

TEST(a_blocked_program_that_ran_out_of_memory_gets_it_back) {
    tn_mutator *m = open_watched_heap("concurrent=1,heap_limit=12M,nursery_size=256K");
    fill_heap_and_drop_it(m);
    unsigned before = __atomic_load_n(&ended_majors, __ATOMIC_SEQ_CST);
    tn_blocking_enter(m);
    while (__atomic_load_n(&ended_majors, __ATOMIC_SEQ_CST) == before) usleep(10000);
    tn_blocking_leave(m);
    await_heap_below(m, 4 * MIB);
}

HEAP_TEST(pages_are_made_resident_ahead_of_use_and_go_back_when_none_is_used, "concurrent=1") {
    if (under_valgrind() || UNDER_ASAN) skip(); /* the pages are not prepared for those */
    tn_handle blocks = root_blocks(m, 24 * MIB);
    collect_full(m);
    size_t needed = tn_stats_get(m).heap_bytes;
    for (size_t i = 0; tn_stats_get(m).heap_bytes < needed + 4 * MIB && i < 256; i++) {
        new_object(m, TN_LAYOUT_BYTES | TN_OLD, 4000);
        usleep(10000);
    }
    await_heap_below(m, tn_stats_get(m).old_bytes + 4 * MIB);
    assert_non_null(tn_get(blocks));
}

TEST(the_thread_exists_only_on_request_and_ends_with_its_heap) {
    if (light_run()) skip(); /* tools and emulators have threads of their own */
    open_heap("pause_target=1ms,workers=2");
    while (process_status("Threads") != 1) sched_yield();
    tn_mutator *m = open_heap("concurrent=1");
    assert_int_equal(process_status("Threads"), 2);
    root_old_list(m, 100000);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    close_heap(m);
    while (process_status("Threads") != 1) sched_yield();
}

static void turn_over_lists(tn_mutator *m) {
    enum { RING = 16, LENGTH = 2000 };
    tn_handle ring = root_vector(m, RING);
    uint64_t before = majors(m);
    for (size_t i = 0; i < RING || majors(m) < before + 2; i++) {
        if (i >= RING) assert_list(slots_of(ring)[i % RING], LENGTH);
        set_slot(m, ring, i % RING, new_list(m, LENGTH));
    }
}

static void collect_with_no_thread(void) {
    pthread_attr_t impossible;
    pthread_attr_init(&impossible);
    pthread_attr_setstacksize(&impossible, SIZE_MAX / 4 * 3 / MIB * MIB);
    pthread_setattr_default_np(&impossible);
    tn_mutator *m = open_heap("concurrent=1,workers=2,nursery_size=1M");
    assert_int_equal(process_status("Threads"), 1);
    turn_over_lists(m);
    close_heap(m);
}

TEST(if_no_thread_can_start_increments_do_the_work) {
    if (light_run()) skip();
    assert_int_equal(run_in_child(collect_with_no_thread).status, 0);
}

HEAP_TEST(both_sides_of_a_fork_go_on_collecting, "concurrent=1," SMALL_NURSERY) {
    if (light_run()) skip(); /* ThreadSanitizer and qemu-user cannot start the child's thread */
    tn_handle list = root_old_list(m, 200000);
    for (int i = 0; i < 8; i++) {
        uint64_t before = majors(m);
        tn_collect(m, TN_COLLECT_INCREMENTAL);
        usleep(100 * (unsigned)i);
        tn_fork_prepare(m);
        pid_t child = fork();
        tn_fork_finish(m, child == 0);
        if (child == 0) abort_on_failure();
        poll_until_major(m, before);
        assert_list(tn_get(list), 200000);
        assert_verifies(m);
        if (child == 0 && i % 2) close_heap(m);
        if (child == 0) _exit(0);
        int status = -1;
        assert_int_equal(waitpid(child, &status, 0), child);
        assert_int_equal(status, 0);
    }
}

static tn_mutator *exiting_mutator;

/* Handlers run in reverse order, so this one comes after the library's. */
static void use_heap_at_exit(void) {
    while (process_status("Threads") != 1) sched_yield();
    turn_over_lists(exiting_mutator);
    _exit(0);
}

TEST(exit_stops_the_thread_and_leaves_the_heap_usable) {
    if (!in_fresh_process(RLIM_INFINITY)) return;
    assert_int_equal(atexit(use_heap_at_exit), 0);
    exiting_mutator = open_heap("concurrent=1," SMALL_NURSERY);
    root_old_list(exiting_mutator, 200000);
    tn_collect(exiting_mutator, TN_COLLECT_INCREMENTAL);
    exit(EXIT_FAILURE);
}

static void churn_shared_heap(tn_mutator *m, void *unused) {
    (void)unused;
    turn_over_lists(m);
}

HEAP_TEST(several_mutators_share_it, "concurrent=1,workers=2," SMALL_NURSERY) {
    run_mutators(m, 3, churn_shared_heap, NULL);
    assert_at_least(majors(m), 2);
}
