/* Windows's own fibers, threads, jobs and paths, with the static library. */
#include "support.h"

#include <windows.h>

enum { VALUE = 7, FIBER_BYTES = 256 * KIB };

static struct {
    tn_heap *heap;
    tn_mutator *m;
    void *home; /* the thread's first fiber */
    tn_ambiguous *range;
    tn_handle weak;
    stage steps;
} scene;

static void *new_fiber(LPFIBER_START_ROUTINE body) {
    scene.home = IsThreadAFiber() ? scene.home : ConvertThreadToFiber(NULL);
    void *fiber = CreateFiberEx(FIBER_BYTES, 4 * FIBER_BYTES, 0, body, NULL);
    assert_non_null(fiber);
    return fiber;
}

static void delete_fiber(void *fiber) {
    DeleteFiber(fiber);
    assert_true(ConvertFiberToThread());
}

static NOINLINE tn_handle store_only_in(node *volatile *place) {
    *place = new_pinned_node(scene.m, VALUE);
    return tn_persist_weak(scene.m, *place);
}

/* As the manual says to. */
static void WINAPI hold_on_registered_fiber(void *unused) {
    ULONG_PTR low = 0;
    ULONG_PTR high = 0;
    GetCurrentThreadStackLimits(&low, &high);
    size_t size = FIBER_BYTES / 2;
    scene.range = tn_ambiguous_add(scene.m, (void *)(high - size), size, NULL);
    node *volatile held = unused;
    scene.weak = store_only_in(&held);
    for (;;) {
        overwrite_dead_stack();
        collect_full(scene.m);
        CONTEXT registers;
        RtlCaptureContext(&registers);
        SwitchToFiber(scene.home);
    }
}

HEAP_TEST(a_fiber_and_the_stack_that_was_left_for_it_both_hold_roots, "conservative=all") {
    scene.m = m;
    void *fiber = new_fiber(hold_on_registered_fiber);
    node *volatile held = NULL;
    tn_handle own = store_only_in(&held);
    overwrite_dead_stack();
    for (int gives_notice = 0; gives_notice < 2; gives_notice++) {
        if (gives_notice) tn_root_stack_switch(m, NULL);
        SwitchToFiber(fiber);
        collect_full(m);
        assert_node(tn_get(own), VALUE);
        assert_node(tn_get(scene.weak), VALUE);
    }
    assert_int_equal(tn_stats_get(m).major_collections, 4);
    tn_ambiguous_remove(m, scene.range);
    delete_fiber(fiber);
}

static void WINAPI collect_on_fiber(void *unused) {
    (void)unused;
    collect_full(scene.m);
    SwitchToFiber(scene.home);
}

static void count_misuse(const char *message, void *count) {
    assert_contains(message, "tn_ambiguous_add");
    ++*(size_t *)count;
}

TEST(a_fiber_that_is_not_registered_is_not_taken_for_its_thread) {
    static size_t reports;
    tn_options options = options_from("conservative=all");
    options.on_misuse = count_misuse;
    options.context = &reports;
    scene.m = open_heap_with(&test_binding, options);
    void *fiber = new_fiber(collect_on_fiber);
    SwitchToFiber(fiber);
    delete_fiber(fiber);
    assert_int_equal(reports, 1);
    assert_int_equal(tn_stats_get(scene.m).major_collections, 0);
}

static HANDLE start_win32_thread(tn_mutator *m, LPTHREAD_START_ROUTINE body) {
    scene.heap = heap_of(m);
    scene.steps = (stage){0};
    HANDLE thread = CreateThread(NULL, 0, body, NULL, 0, NULL);
    assert_non_null(thread);
    return thread;
}

static void assert_thread_leaves_nothing(tn_mutator *m, HANDLE thread) {
    tn_blocking_enter(m);
    assert_int_equal(WaitForSingleObject(thread, INFINITE), WAIT_OBJECT_0);
    tn_blocking_leave(m);
    CloseHandle(thread);
    assert_int_equal(count_live_objects(m), 0);
}

static void attach_and_root(void) {
    scene.m = tn_attach(scene.heap, NULL);
    assert_non_null(scene.m);
    root_node(scene.m, VALUE);
}

static void WINAPI attach_on_fiber(void *unused) {
    (void)unused;
    attach_and_root();
    SwitchToFiber(scene.home);
}

static DWORD WINAPI outlive_the_fiber_that_attached(void *unused) {
    (void)unused;
    void *fiber = new_fiber(attach_on_fiber);
    SwitchToFiber(fiber);
    delete_fiber(fiber);
    assert_int_equal(count_live_objects(scene.m), 1);
    return 0;
}

HEAP_TEST(a_mutator_ends_with_its_thread_and_not_with_a_fiber, SMALL_NURSERY) {
    assert_thread_leaves_nothing(m, start_win32_thread(m, outlive_the_fiber_that_attached));
}

static void WINAPI exit_on_fiber(void *unused) {
    (void)unused;
    ExitThread(0);
}

static DWORD WINAPI attach_and_exit_on_fiber(void *unused) {
    (void)unused;
    attach_and_root();
    SwitchToFiber(new_fiber(exit_on_fiber));
    return 1;
}

HEAP_TEST(a_thread_that_exits_on_another_fiber_is_detached, SMALL_NURSERY) {
    assert_thread_leaves_nothing(m, start_win32_thread(m, attach_and_exit_on_fiber));
}

enum { BLOCKED = 1, MAY_EXIT, HOLDS_LOADER_LOCK };
static DWORD exiting_thread;

static void NTAPI note_exit(void *module, DWORD reason, void *unused) {
    (void)module, (void)unused;
    if (reason == DLL_THREAD_DETACH && GetCurrentThreadId() == exiting_thread)
        stage_advance(&scene.steps);
}

/* Runs just before the library's own. */
__attribute__((used, section(".CRT$XLX"))) static const PIMAGE_TLS_CALLBACK callback = note_exit;

static DWORD WINAPI exit_while_blocked(void *unused) {
    (void)unused;
    attach_and_root();
    tn_blocking_enter(scene.m);
    exiting_thread = GetCurrentThreadId();
    stage_advance(&scene.steps);
    stage_await(NULL, &scene.steps, MAY_EXIT);
    return 0;
}

static void let_thread_exit(const tn_event *event, void *unused) {
    (void)unused;
    if (event->span != TN_SPAN_MAJOR || stage_reached(&scene.steps, MAY_EXIT)) return;
    stage_advance(&scene.steps);
    stage_await(NULL, &scene.steps, HOLDS_LOADER_LOCK);
}

/* The thread waits for the collection, and no worker can begin until it has gone. */
TEST(a_thread_may_exit_while_a_collection_starts_its_workers) {
    tn_options options = options_from(PARALLEL);
    options.on_event = let_thread_exit;
    tn_mutator *m = open_heap_with(&test_binding, options);
    HANDLE thread = start_win32_thread(m, exit_while_blocked);
    stage_await(m, &scene.steps, BLOCKED);
    collect_full(m);
    assert_thread_leaves_nothing(m, thread);
    exiting_thread = 0;
}

/* Wine accepts a job's limits but does not report them, so this answers in the system's place. */
static JOBOBJECT_EXTENDED_LIMIT_INFORMATION job_limits;

static BOOL WINAPI describe_job(HANDLE job, JOBOBJECTINFOCLASS topic, void *answer, DWORD size,
                                DWORD *written) {
    (void)written;
    if (job || topic != JobObjectExtendedLimitInformation || size != sizeof job_limits)
        return FALSE;
    memcpy(answer, &job_limits, size);
    return TRUE;
}

__typeof__(describe_job) *job_import __asm__("__imp_QueryInformationJobObject") = describe_job;

static size_t machine_bytes_with(DWORD flags) {
    job_limits.BasicLimitInformation.LimitFlags = flags;
    return options_from("heap_limit=100%").heap_limit;
}

TEST(the_limits_of_the_job_bound_the_heap) {
    job_limits.ProcessMemoryLimit = 48 * MIB;
    job_limits.JobMemoryLimit = 32 * MIB;
    assert_at_least(machine_bytes_with(0), 256 * MIB);
    assert_int_equal(machine_bytes_with(JOB_OBJECT_LIMIT_PROCESS_MEMORY), 48 * MIB);
    assert_int_equal(
        machine_bytes_with(JOB_OBJECT_LIMIT_PROCESS_MEMORY | JOB_OBJECT_LIMIT_JOB_MEMORY),
        32 * MIB);
    tn_mutator *m = open_heap("");
    fill_heap(m, tn_root(m, NULL));
    assert_in_range(tn_stats_get(m).peak_heap_bytes, 16 * MIB, 32 * MIB);
    job_limits.BasicLimitInformation.LimitFlags = 0;
}

static const char *take_text_of(const wchar_t *path) {
    static char text[64 * KIB];
    FILE *file = _wfopen(path, L"rb");
    assert_non_null(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    assert_int_equal(_wremove(path), 0);
    assert_null(strchr(text, '\r'));
    return text;
}

TEST(paths_are_utf8_and_lines_end_as_everywhere_else) {
    tn_mutator *m = open_heap("log=журнал.log,trace=😀.json");
    collect_full(m);
    assert_true(tn_snapshot_write(m, "堆.heapsnapshot", NULL, NULL, NULL));
    close_heap(m);
    assert_contains(take_text_of(L"журнал.log"), "major");
    assert_contains(take_text_of(L"😀.json"), "\"major\"");
    assert_contains(take_text_of(L"堆.heapsnapshot"), "\"nodes\"");
}

HEAP_TEST(a_path_that_is_not_utf8_is_an_error, "") {
    tn_error error;
    assert_false(tn_snapshot_write(m, "caf\xe9.heapsnapshot", NULL, NULL, &error));
    assert_int_equal(error.status, TN_ERROR_IO);
}
