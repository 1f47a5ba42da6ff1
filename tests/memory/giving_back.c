/* Memory follows demand down, with no collection requested.
 *
 * Some of that waits for time to pass. So these tests run until it happens, and fail only after far
 * more work than it should take. */
#include "support.h"

#include <unistd.h>

#define MODES "", NO_NURSERY, "pause_target=1ms"

static size_t held_bytes(tn_mutator *m) {
    return (size_t)tn_stats_get(m).heap_bytes;
}

/* All the turns together allocate too little to make a major collection due. */
static void serve_lightly_until_held(tn_mutator *m, size_t most_bytes) {
    for (size_t turn = 0; held_bytes(m) > most_bytes; turn++) {
        assert_at_most(turn, 6000);
        allocate_garbage(m, 256);
        while (tn_idle(m, 1000000000)) continue;
        usleep(10000);
    }
}

/* The heaps share one wait. */
TEST(an_idle_program_gives_back_a_spike) {
    static const char *const modes[] = {MODES};
    const size_t spike = scaled(64, 32) * MIB;
    tn_mutator *mutators[COUNT_OF(modes)];
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_mutator *m = mutators[i] = open_heap(modes[i]);
        tn_handle table = root_vector(m, spike / KIB);
        for (size_t k = 0; k < spike / KIB; k++)
            set_slot(m, table, k, new_object(m, TN_LAYOUT_BYTES, KIB));
        assert_at_least(held_bytes(m), spike);
        tn_set(table, NULL);
    }
    for (size_t i = 0; i < COUNT_OF(modes); i++) serve_lightly_until_held(mutators[i], spike / 3);
}

/* No collection of any kind is due here, so only allocation can notice that time has passed. */
HEAP_TEST(a_slow_program_with_no_nursery_gives_back_a_spike, NO_NURSERY) {
    const size_t spike = 32 * MIB;
    tn_handle table = root_vector(m, spike / KIB);
    for (size_t k = 0; k < spike / KIB; k++)
        set_slot(m, table, k, new_object(m, TN_LAYOUT_BYTES, KIB));
    tn_collect(m, TN_COLLECT_FULL);
    tn_set(table, NULL);
    for (size_t turn = 0; held_bytes(m) > spike / 3; turn++) {
        assert_at_most(turn, 1500);
        allocate_garbage(m, 4 * KIB);
        usleep(20000);
    }
}

HEAP_TEST(released_handles_give_back_their_blocks, MODES) {
    const size_t count = 200000, bytes = count * sizeof(void *);
    tn_handle *handles = test_calloc(count, sizeof *handles);
    size_t before = held_bytes(m);
    for (size_t i = 0; i < count; i++)
        handles[i] = i % 2 ? tn_persist(m, NULL) : tn_persist_weak(m, NULL);
    assert_at_least(held_bytes(m), before + bytes);
    for (size_t i = 0; i < count; i++) tn_release(m, handles[i]);
    test_free(handles);
    assert_at_most(held_bytes(m), before + bytes / 8);
}

/* Garbage that the old generation must collect, in any mode. */
static void run_major_collections(tn_mutator *m, uint64_t count) {
    uint64_t last = tn_stats_get(m).major_collections + count;
    for (size_t turn = 0; tn_stats_get(m).major_collections < last; turn++) {
        assert_at_most(turn, 100000);
        new_object(m, TN_LAYOUT_BYTES | TN_PINNED, 8000);
    }
}

HEAP_TEST(a_closed_scope_gives_back_its_blocks, MODES) {
    const size_t bytes = scaled(32, 16) * MIB;
    run_major_collections(m, 2);
    size_t before = held_bytes(m);
    tn_scope scope = tn_scope_open(m);
    for (size_t i = 0; i < bytes / sizeof(void *); i++) assert_true(tn_handle_ok(tn_root(m, NULL)));
    assert_at_least(held_bytes(m), before + bytes / 2);
    tn_scope_close(m, scope);
    for (int majors = 0; held_bytes(m) > before + bytes / 2; majors++) {
        assert_at_most(majors, 20);
        run_major_collections(m, 1);
    }
}

/* Roots make a nursery grow without filling the old generation. */
static size_t root_count;

static void visit_many_roots(tn_visitor *visitor, void *context) {
    static void *nulls[1024];
    (void)context;
    for (size_t i = 0; i < root_count / COUNT_OF(nulls); i++)
        tn_visit_range(visitor, nulls, COUNT_OF(nulls));
}

static void allocate_cheaply(tn_mutator *m) {
    for (int i = 0; i < 100; i++) new_object(m, TN_LAYOUT_BYTES, 8000);
}

/* The target is so long that even a slow machine may have a large nursery. */
TEST(a_nursery_is_given_back_when_it_no_longer_pays) {
    static const char *const modes[] = {"", "pause_target=10s"};
    tn_binding binding = test_binding;
    binding.visit_roots = visit_many_roots;
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_mutator *m = open_heap_with(&binding, options_from(modes[i]));
        root_count = 4000000;
        while (tn_stats_get(m).nursery_size < 4 * MIB) {
            assert_at_most(collection_count(m), 200);
            allocate_cheaply(m);
        }
        assert_at_least(held_bytes(m), 8 * MIB);
        root_count = 0;
        while (tn_stats_get(m).nursery_size > MIB) {
            assert_at_most(collection_count(m), 5000);
            allocate_cheaply(m);
        }
        collect_full(m); /* of whatever was born old meanwhile */
        assert_at_most(held_bytes(m), 5 * MIB);
    }
}
