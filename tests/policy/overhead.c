/* The overhead_limit option. How the share of time is judged is tested in simulated/. */
#include "support.h"

#define LIMIT (8 * MIB)

TEST(overhead_limit_is_a_whole_percentage_and_off_by_default) {
    assert_int_equal(options_from("").overhead_percent, 0);
    assert_int_equal(options_from("overhead_limit=95%").overhead_percent, 95);
    assert_int_equal(options_from("overhead_limit=95%,overhead_limit=off").overhead_percent, 0);

    static const char *const refused[] = {"overhead_limit", "overhead_limit=0.95",
                                          "overhead_limit=-5%", "overhead_limit=95ms"};
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        tn_options options = {0};
        tn_error error;
        assert_false(tn_options_parse(&options, refused[i], &error));
        assert_contains(error.message, "overhead_limit");
        assert_contains(error.message, "such as 95%");
    }
}

TEST(overhead_limit_is_from_1_to_99_percent) {
    open_heap("overhead_limit=1%");
    open_heap("overhead_limit=99%");
    assert_creation_refused(&test_binding, options_from("overhead_limit=100%"), "1% to 99%");
}

typedef struct leaking_program {
    tn_mutator *m;
    tn_handle leak;
    bool hook_drops_leak;
    unsigned hook_calls;
    unsigned futile_majors;
    uint64_t allocated_at_major;
} leaking_program;

static bool on_out_of_memory(tn_mutator *m, size_t size, void *context) {
    (void)m, (void)size;
    leaking_program *program = context;
    program->hook_calls++;
    if (program->hook_drops_leak) tn_set(program->leak, NULL);
    return program->hook_drops_leak;
}

static void count_futile_majors(const tn_event *event, void *context) {
    leaking_program *program = context;
    if (event->span != TN_SPAN_MAJOR || event->begins) return;
    uint64_t allocated = tn_stats_get(event->mutator).allocated_bytes;
    program->futile_majors += allocated - program->allocated_at_major < LIMIT / 50;
    program->allocated_at_major = allocated;
}

/* The least limit, so that the outcome does not depend on the machine's speed. */
static void start(leaking_program *program, const char *mode) {
    tn_options options = options_from(mode);
    options.heap_limit = LIMIT;
    options.overhead_percent = 1;
    options.on_out_of_memory = on_out_of_memory;
    options.on_event = count_futile_majors;
    options.context = program;
    program->m = open_heap_with(&test_binding, options);
    program->leak = tn_root(program->m, NULL);
}

enum { ENTRY_LENGTH = 30 };

static bool leak_one(leaking_program *program) {
    vector *link = tn_alloc_array(program->m, TN_LAYOUT_SLOTS, sizeof(vector), ENTRY_LENGTH, 8);
    if (!link) return false;
    link->slots[0] = tn_get(program->leak);
    tn_set(program->leak, link);
    return true;
}

/* A cache keeps replacing its entries while a slow leak fills the heap. Returns whether the hook's
 * call ended in a failed allocation. */
static bool run_until_the_hook_is_called(leaking_program *program) {
    enum { ENTRIES = 1000, TURNS_PER_LEAK = 50 };
    tn_mutator *m = program->m;
    tn_handle cache = root_vector(m, ENTRIES);
    while (tn_stats_get(m).old_bytes < LIMIT / 8 * 5) assert_true(leak_one(program));
    for (size_t turn = 0; !program->hook_calls; turn++) {
        void *entry = tn_alloc_array(m, TN_LAYOUT_SLOTS, sizeof(vector), ENTRY_LENGTH, 8);
        if (!entry) return true;
        set_slot(m, cache, turn % ENTRIES, entry);
        if (turn % TURNS_PER_LEAK == 0 && !leak_one(program)) return true;
    }
    return false;
}

static const char *const modes[] = {"", NO_NURSERY, "pause_target=1ms"};

TEST(a_thrashing_heap_fails_an_allocation_promptly_and_can_go_on) {
    static leaking_program program;
    for (size_t i = 0; i < COUNT_OF(modes) && !(i && light_run()); i++) {
        program = (leaking_program){0};
        start(&program, modes[i]);
        assert_true(run_until_the_hook_is_called(&program));
        assert_int_equal(program.hook_calls, 1);
        assert_in_range(program.futile_majors, 5, 50);

        /* The heap was not out of memory, and one failure is not followed by another at once. */
        assert_true(leak_one(&program));
        tn_set(program.leak, NULL);
        allocate_garbage(program.m, 2 * LIMIT);
        assert_int_equal(program.hook_calls, 1);
        close_heap(program.m);
    }
}

TEST(a_hook_that_frees_memory_ends_the_thrashing_without_a_failure) {
    static leaking_program program = {.hook_drops_leak = true};
    start(&program, "");
    assert_false(run_until_the_hook_is_called(&program));
    assert_in_range(program.futile_majors, 5, 50);
    assert_list(new_list(program.m, LIMIT / 2 / sizeof(node)), LIMIT / 2 / sizeof(node));
    assert_int_equal(program.hook_calls, 1);
}

TEST(requested_collections_never_exceed_the_overhead_limit) {
    static leaking_program program;
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        program = (leaking_program){0};
        start(&program, modes[i]);
        tn_mutator *m = program.m;
        while (tn_stats_get(m).old_bytes < LIMIT / 8 * 5) assert_true(leak_one(&program));
        for (int round = 0; round < 8; round++) collect_full(m);
        for (int round = 0; round < 8; round++) {
            tn_collect(m, TN_COLLECT_INCREMENTAL);
            while (tn_idle(m, UINT64_MAX)) continue;
        }
        assert_at_least(program.futile_majors, 15);
        allocate_garbage(m, LIMIT / 2);
        assert_int_equal(program.hook_calls, 0);
        close_heap(m);
    }
}
