/* Attaching, stopping and blocking threads. */
#include "support.h"

#include <unistd.h>

static void count_threads(tn_visitor *visitor, void *object, size_t begin, size_t end, void *most) {
    (void)visitor, (void)object, (void)begin, (void)end;
    size_t threads = process_status("Threads");
    if (threads > *(size_t *)most) *(size_t *)most = threads;
}

static size_t threads_while_marking(const char *options) {
    size_t most = 0;
    tn_binding binding = test_binding;
    binding.trace = count_threads;
    binding.context = &most;
    tn_mutator *m = open_heap_with(&binding, options_from(options));
    tn_root(m, new_tree(m, 17));
    tn_root(m, new_object(m, TRACED, 16));
    collect_every_way(m);
    close_heap(m);
    return most;
}

TEST(threads_are_started_only_for_extra_workers) {
    if (!in_fresh_process(RLIM_INFINITY)) return;
    assert_int_equal(threads_while_marking(""), 1);
    assert_int_equal(threads_while_marking("workers=1,pause_target=1ms"), 1);
    assert_at_least(threads_while_marking("workers=3"), 3);
}

typedef struct reader {
    stage blocked;
    int pipe[2];
} reader;

static void read_into_pinned_buffer(tn_mutator *m, void *argument) {
    reader *r = argument;
    node *buffer = tn_get(tn_root(m, new_pinned_node(m, 0)));
    tn_handle list = tn_root(m, new_list(m, 100));
    void *before = tn_get(list);
    tn_blocking_enter(m);
    stage_advance(&r->blocked);
    ssize_t got = read(r->pipe[0], &buffer->value, sizeof buffer->value);
    tn_blocking_leave(m);
    assert_int_equal(got, sizeof buffer->value);
    assert_node(buffer, 42);
    assert_ptr_not_equal(tn_get(list), before);
    assert_list(tn_get(list), 100);
    assert_tree(new_tree(m, 5), 5);
}

HEAP_TEST(a_thread_blocked_in_read_delays_no_one_and_its_handles_are_updated, MOVING_MODES) {
    reader r = {0};
    assert_int_equal(pipe(r.pipe), 0);
    mutator_thread thread;
    start_mutator(&thread, m, read_into_pinned_buffer, &r);
    stage_await(m, &r.blocked, 1);
    collect_every_way(m);
    assert_int_equal(count_live_objects(m), 101);
    assert_int_equal(tn_stats_get(m).scoped_handles, 2);
    assert_int_equal(write(r.pipe[1], &(uint64_t){42}, sizeof(uint64_t)), sizeof(uint64_t));
    join_thread(m, thread.id);
    close(r.pipe[0]);
    close(r.pipe[1]);
}

static void poll_without_allocating(tn_mutator *m, void *progress) {
    tn_handle handle = root_node(m, 1);
    stage_advance(progress);
    stage_await(m, progress, 2);
    assert_false(is_young(m, tn_get(handle)));
    assert_node(tn_get(handle), 1);
}

HEAP_TEST(a_safepoint_lets_others_collect, MOVING_MODES) {
    stage progress = {0};
    mutator_thread thread;
    start_mutator(&thread, m, poll_without_allocating, &progress);
    stage_await(m, &progress, 1);
    collect_every_way(m);
    stage_advance(&progress);
    join_thread(m, thread.id);
    assert_false(m->poll);
}

typedef struct marking_start {
    tn_handle marked;
    stage done;
} marking_start;

/* An object born during marking is marked already, and the minor collection cleans its card. */
static void start_marking(tn_mutator *m, void *argument) {
    marking_start *start = argument;
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    start->marked = tn_persist(m, new_pinned_node(m, 1));
    collect_minor(m);
    stage_advance(&start->done);
}

HEAP_TEST(a_thread_that_was_parked_or_blocked_learns_that_marking_began, INCREMENTAL) {
    for (int blocks = 0; blocks < 2; blocks++) {
        tn_handle unmarked = tn_persist_weak(m, new_pinned_node(m, 2));
        marking_start start = {0};
        mutator_thread thread;
        start_mutator(&thread, m, start_marking, &start);
        if (blocks) tn_blocking_enter(m);
        stage_await(blocks ? NULL : m, &start.done, 1);
        if (blocks) tn_blocking_leave(m);
        set_left(m, start.marked, tn_get(unmarked));
        join_thread(m, thread.id);
        finish_increments(m);
        assert_node(tn_get(unmarked), 2);
    }
}

static void allocate_one_old_node(tn_mutator *m, void *argument) {
    (void)argument;
    new_pinned_node(m, 1);
}

HEAP_TEST(a_detached_mutator_leaves_its_free_cells_to_others, SMALL_NURSERY) {
    for (int i = 0; i < 10; i++) run_mutators(m, 1, allocate_one_old_node, NULL);
    tn_stats stats = tn_stats_get(m);
    assert_int_equal(stats.old_bytes, 10 * sizeof(node));
    assert_int_equal((size_t)(stats.old_bytes / (1 - stats.fragmentation) + 0.5), PAGE_BYTES);
}

static void collect_and_report(tn_mutator *m, void *progress) {
    stage_advance(progress);
    collect_full(m);
    stage_advance(progress);
}

HEAP_TEST(a_collection_waits_for_another_thread_to_leave_its_no_collect_region, SMALL_NURSERY) {
    stage progress = {0};
    mutator_thread thread;
    tn_no_collect_enter(m);
    node *unrooted = new_node(m, 1);
    start_mutator(&thread, m, collect_and_report, &progress);
    stage_await(m, &progress, 1);
    for (int i = 0; i < 50; i++) {
        allocate_garbage(m, 4 * KIB);
        tn_safepoint(m);
        tn_blocking_enter(m);
        usleep(100);
        tn_blocking_leave(m);
    }
    assert_false(stage_reached(&progress, 2));
    assert_node(unrooted, 1);
    tn_no_collect_leave(m, 0);
    stage_await(m, &progress, 2);
    join_thread(m, thread.id);
}

typedef enum last_act { RUNS, BLOCKS, FORBIDS_COLLECTION, LAST_ACT_COUNT } last_act;

typedef struct leaver {
    tn_heap *heaps[2];
    last_act act;
} leaver;

static void *exit_while_attached(void *argument) {
    const leaver *l = argument;
    for (size_t i = 0; i < COUNT_OF(l->heaps); i++) {
        tn_mutator *m = tn_attach(l->heaps[i], NULL);
        tn_root(m, new_list(m, 10));
        tn_persist(m, new_node(m, 1));
        if (l->act == BLOCKS) tn_blocking_enter(m);
        if (l->act == FORBIDS_COLLECTION) tn_no_collect_enter(m);
    }
    pthread_exit(NULL);
    return NULL; /* MinGW does not know that this is never reached */
}

HEAP_TEST(a_thread_that_exits_while_attached_is_detached, SMALL_NURSERY, "conservative=all") {
    tn_mutator *second = open_heap(SMALL_NURSERY);
    for (last_act act = RUNS; act < LAST_ACT_COUNT; act++) {
        leaver l = {{heap_of(m), heap_of(second)}, act};
        join_thread(m, start_thread(exit_while_attached, &l, 0));
        collect_every_way(m);
        assert_int_equal(tn_stats_get(m).scoped_handles, 0);
        assert_int_equal(count_live_objects(second), act + 1);
    }
}

typedef struct late_leaver {
    tn_heap *heap;
    stage progress;
} late_leaver;

static void *block_and_exit_when_told(void *argument) {
    late_leaver *l = argument;
    tn_mutator *m = tn_attach(l->heap, NULL);
    root_node(m, 1);
    tn_blocking_enter(m);
    stage_advance(&l->progress);
    stage_await(NULL, &l->progress, 2);
    return NULL;
}

static void assert_nothing_is_alive(tn_mutator *m, void *argument) {
    (void)argument;
    assert_int_equal(count_live_objects(m), 0);
}

HEAP_TEST(a_blocked_thread_can_exit_while_a_collection_waits_for_another, SMALL_NURSERY) {
    late_leaver l = {.heap = heap_of(m)};
    pthread_t leaving = start_thread(block_and_exit_when_told, &l, 0);
    stage_await(m, &l.progress, 1);
    mutator_thread collector;
    start_mutator(&collector, m, assert_nothing_is_alive, NULL);
    while (!__atomic_load_n(&m->poll, __ATOMIC_RELAXED)) usleep(50);
    stage_advance(&l.progress);
    join_thread(NULL, leaving);
    join_thread(m, collector.id);
}

typedef struct baton {
    tn_heap *heap;
    tn_handle list;
    size_t length;
} baton;

static void *take_over_heap(void *argument) {
    baton *b = argument;
    tn_mutator *m = tn_attach(b->heap, NULL);
    if (b->length == 0) b->list = tn_persist(m, NULL);
    assert_int_equal(count_live_objects(m), b->length);
    assert_list(tn_get(b->list), b->length);
    b->length += 1000;
    tn_set(b->list, new_list(m, b->length));
    root_node(m, GARBAGE);
    tn_detach(m);
    return NULL;
}

static void *destroy_heap(void *heap) {
    tn_heap_destroy(heap);
    return NULL;
}

TEST(a_heap_passes_from_thread_to_thread) {
    static const char *const modes[] = {EVERY_MODE};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        ledger accounts;
        tn_options options = options_from(modes[i]);
        options.allocator = ledger_allocator(&accounts);
        baton b = {.heap = tn_heap_create(&test_binding, &options, NULL)};
        for (int turn = 0; turn < 2; turn++) {
            join_thread(NULL, start_thread(take_over_heap, &b, 0));
            take_over_heap(&b);
        }
        join_thread(NULL, start_thread(destroy_heap, b.heap, 0));
        assert_int_equal(accounts.bytes, 0);
    }
}

static void *attach_again_and_again(void *heap) {
    for (size_t i = 0; i < scaled(200, 30); i++) {
        tn_mutator *m = tn_attach(heap, NULL);
        assert_tree(new_tree(m, 6), 6);
        if (i % 10 == 0) tn_collect(m, i % 20 ? TN_COLLECT_FULL : TN_COLLECT_INCREMENTAL);
        tn_detach(m);
    }
    return NULL;
}

HEAP_TEST(threads_attach_and_detach_while_others_collect, EVERY_MODE) {
    pthread_t threads[3];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = start_thread(attach_again_and_again, heap_of(m), 0);
    for (size_t i = 0; i < COUNT_OF(threads); i++) join_thread(m, threads[i]);
    assert_int_equal(count_live_objects(m), 0);
    assert_int_equal(tn_stats_get(m).allocated_bytes, 3 * scaled(200, 30) * 127 * sizeof(node));
}

static void allocate_with_cancel_pending(tn_mutator *m, void *allocated) {
    pthread_cancel(pthread_self());
    /* This is the first allocation that makes the heap read the machine's limits from files. */
    *(bool *)allocated = tn_alloc(m, TN_LAYOUT_BYTES, 3 * MIB) != NULL;
}

HEAP_TEST(a_thread_is_not_cancelled_inside_an_allocation, "") {
    bool allocated = false;
    run_mutators(m, 1, allocate_with_cancel_pending, &allocated);
    assert_true(allocated);
}

static pthread_key_t own_key;
static bool had_mutator_at_exit;

static void detach_in_own_destructor(void *m) {
    had_mutator_at_exit = tn_alloc(m, NODE, sizeof(node)) != NULL;
    tn_detach(m);
}

static void *attach_and_exit(void *heap) {
    pthread_setspecific(own_key, tn_attach(heap, NULL));
    return NULL;
}

HEAP_TEST(a_runtime_may_detach_in_its_own_thread_exit_destructor, "verify=1") {
    assert_int_equal(pthread_key_create(&own_key, detach_in_own_destructor), 0);
    join_thread(m, start_thread(attach_and_exit, heap_of(m), 0));
    pthread_key_delete(own_key);
    assert_true(had_mutator_at_exit);
    collect_full(m);
}

/* The allocator is called with the heap's lock held, so a thread that attaches can be held up
 * there. */
static struct {
    stage progress;
    bool holds_up;
    tn_allocator real;
} held_lock;

static void *allocate_and_hold_lock(size_t size, size_t alignment, void *context) {
    if (held_lock.holds_up) {
        held_lock.holds_up = false;
        stage_advance(&held_lock.progress);
        stage_await(NULL, &held_lock.progress, 2);
    }
    return held_lock.real.allocate(size, alignment, context);
}

static void do_nothing(tn_mutator *m, void *argument) {
    (void)m, (void)argument;
}

TEST(a_blocking_region_takes_no_lock_and_keeps_its_buffer_when_no_collection_waits) {
    static ledger accounts;
    tn_options options = options_from(SMALL_NURSERY);
    options.allocator = held_lock.real = ledger_allocator(&accounts);
    options.allocator.allocate = allocate_and_hold_lock;
    tn_mutator *m = open_heap_with(&test_binding, options);
    node *first = new_node(m, 1);
    held_lock.holds_up = true;
    mutator_thread other;
    start_mutator(&other, m, do_nothing, NULL);
    stage_await(NULL, &held_lock.progress, 1);
    tn_blocking_enter(m);
    tn_blocking_leave(m);
    assert_ptr_equal(tn_try_alloc(m, NODE, sizeof(node)), first + 1);
    stage_advance(&held_lock.progress);
    join_thread(m, other.id);
}

static void sleep_with_handles(tn_mutator *m, void *progress) {
    for (size_t i = 0; i < 100; i++) tn_root(m, NULL);
    tn_handle held = root_node(m, 1);
    tn_blocking_enter(m);
    stage_advance(progress);
    stage_await(NULL, progress, 9);
    tn_blocking_leave(m);
    assert_node(tn_get(held), 1);
    tn_set(held, new_node(m, 2));
    collect_minor(m);
    assert_node(tn_get(held), 2);
}

HEAP_TEST(sleeping_threads_cost_a_minor_collection_nothing, SMALL_NURSERY, INCREMENTAL) {
    stage progress = {0};
    mutator_thread sleepers[8];
    for (size_t i = 0; i < COUNT_OF(sleepers); i++)
        start_mutator(&sleepers[i], m, sleep_with_handles, &progress);
    stage_await(m, &progress, COUNT_OF(sleepers));
    collect_every_way(m);
    uint64_t before = tn_stats_get(m).root_slots_scanned;
    collect_minor(m);
    assert_at_most(tn_stats_get(m).root_slots_scanned - before, 10);
    stage_advance(&progress);
    for (size_t i = 0; i < COUNT_OF(sleepers); i++) join_thread(m, sleepers[i].id);
}
