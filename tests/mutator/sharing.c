/* Each feature, used by several mutators at once. */
#include "support.h"

enum { THREADS = 4 };

typedef struct shared {
    tn_handle table;
    unsigned next_index;
    stage progress;
    uint32_t hashes[THREADS][500];
    unsigned finalized[THREADS * 500];
} shared;

static size_t take_index(shared *s) {
    return __atomic_fetch_add(&s->next_index, 1, __ATOMIC_RELAXED);
}

static void await_the_others(tn_mutator *m, shared *s, unsigned meeting) {
    stage_advance(&s->progress);
    stage_await(m, &s->progress, meeting * THREADS);
}

enum { COLUMN = 300 };

/* The threads' slots alternate, so they race to dirty the same cards. */
static void store_into_shared_cards(tn_mutator *m, void *argument) {
    shared *s = argument;
    size_t self = take_index(s);
    await_the_others(m, s, 1);
    for (size_t i = 0; i < scaled(20000, 1500); i++) {
        size_t slot = i % COLUMN * THREADS + self;
        if (i >= COLUMN) assert_list(slots_of(s->table)[slot], 1 + slot % 5);
        set_slot(m, s->table, slot, new_list(m, 1 + slot % 5));
        if (i % 1000 == 100 * self) tn_collect(m, TN_COLLECT_INCREMENTAL);
    }
}

HEAP_TEST(threads_store_into_the_same_cards, EVERY_MODE, "", "nursery_size=4K") {
    shared s = {.table = tn_persist(m, new_vector(m, TN_LAYOUT_SLOTS, COLUMN * THREADS))};
    run_mutators(m, THREADS, store_into_shared_cards, &s);
    assert_int_equal(count_live_objects(m), 1 + COLUMN * THREADS * 3);
}

static void hash_and_pin(tn_mutator *m, void *argument) {
    shared *s = argument;
    size_t self = take_index(s);
    await_the_others(m, s, 1);
    for (size_t i = 0; i < COUNT_OF(s->hashes[self]); i++)
        s->hashes[self][i] = tn_hash(m, slots_of(s->table)[i]);
    for (size_t i = 0; i < 20; i++) {
        set_slot(m, s->table, COUNT_OF(s->hashes[0]) + self, new_node(m, i));
        node *own = tn_pin(m, slots_of(s->table)[COUNT_OF(s->hashes[0]) + self]);
        node *common = tn_pin(m, slots_of(s->table)[i]);
        collect_minor(m);
        assert_node(own, i);
        assert_ptr_equal(common, slots_of(s->table)[i]);
    }
}

HEAP_TEST(threads_agree_on_hashes_and_pinned_addresses, MOVING_MODES) {
    shared s = {0};
    size_t count = COUNT_OF(s.hashes[0]);
    s.table = tn_persist(m, new_vector(m, TN_LAYOUT_SLOTS, count + THREADS));
    for (size_t i = 0; i < count; i++) set_slot(m, s.table, i, new_node(m, i));
    run_mutators(m, THREADS, hash_and_pin, &s);
    for (size_t t = 0; t < THREADS; t++)
        for (size_t i = 0; i < count; i++)
            assert_int_equal(s.hashes[t][i], tn_hash(m, slots_of(s.table)[i]));
}

static void take_hashes(tn_mutator *m, void *argument) {
    shared *s = argument;
    uint32_t *hashes = s->hashes[take_index(s)];
    for (size_t i = 0; i < COUNT_OF(s->hashes[0]); i++) hashes[i] = tn_hash(m, new_node(m, i));
}

HEAP_TEST(mutators_do_not_repeat_each_others_hashes, SMALL_NURSERY) {
    shared s = {0};
    run_mutators(m, 1, take_hashes, &s);
    run_mutators(m, 1, take_hashes, &s);
    size_t repeats = 0;
    for (size_t i = 0; i < COUNT_OF(s.hashes[0]); i++)
        for (size_t j = 0; j < COUNT_OF(s.hashes[1]); j++)
            repeats += s.hashes[0][i] == s.hashes[1][j];
    assert_at_most(repeats, 2);
}

static void run_finalizers(tn_mutator *m, shared *s) {
    for (node *dead; (dead = tn_finalize_next(m));)
        __atomic_fetch_add(&s->finalized[dead->value], 1, __ATOMIC_RELAXED);
}

static void use_handles_and_weak_objects(tn_mutator *m, void *argument) {
    shared *s = argument;
    size_t self = take_index(s);
    await_the_others(m, s, 1);
    for (size_t id = self; id < COUNT_OF(s->finalized); id += THREADS) {
        tn_handle strong = tn_persist(m, new_node(m, id));
        tn_handle weak = tn_persist_weak(m, tn_get(strong));
        assert_true(tn_finalize_register(m, tn_get(strong)));
        node *value = new_list(m, 10);
        tn_handle pair = tn_persist(m, tn_ephemeron_new(m, tn_get(strong), value));
        allocate_garbage(m, KIB);
        assert_node(tn_get(weak), id);
        assert_list(tn_ephemeron_value(tn_get(pair)), 10);
        tn_set(pair, tn_weak_new(m, tn_get(strong)));
        assert_ptr_equal(tn_weak_get(tn_get(pair)), tn_get(strong));
        tn_release(m, strong), tn_release(m, weak), tn_release(m, pair);
        run_finalizers(m, s);
    }
}

HEAP_TEST(threads_share_handles_weak_objects_and_one_finalization_queue, EVERY_MODE) {
    shared s = {0};
    run_mutators(m, THREADS, use_handles_and_weak_objects, &s);
    collect_full(m);
    run_finalizers(m, &s);
    for (size_t id = 0; id < COUNT_OF(s.finalized); id++) assert_int_equal(s.finalized[id], 1);
    assert_int_equal(tn_stats_get(m).persistent_handles, 0);
    assert_int_equal(count_live_objects(m), 0);
}

static void exhaust_the_heap(tn_mutator *m, void *argument) {
    tn_handle list = tn_root(m, NULL);
    await_the_others(m, argument, 1);
    size_t length = fill_heap(m, list);
    assert_verifies(m);
    assert_filled_list(tn_get(list), length);
    await_the_others(m, argument, 2);
    tn_set(list, NULL);
    await_the_others(m, argument, 3);
    for (int i = 0; i < 20; i++) assert_list(new_list(m, 1000), 1000);
}

TEST(threads_run_out_of_memory_together_and_recover) {
    static const char *const modes[] = {"heap_limit=1M," PARALLEL, "heap_limit=1M," INCREMENTAL,
                                        "heap_limit=1M," NO_NURSERY};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        ledger *accounts;
        tn_mutator *m = open_ledger_heap(modes[i], &accounts);
        run_mutators(m, THREADS, exhaust_the_heap, &(shared){0});
        assert_at_most(accounts->peak_bytes, MIB);
        close_heap(m);
    }
}

static void add_layouts_and_use_them(tn_mutator *m, void *argument) {
    await_the_others(m, argument, 1);
    for (size_t i = 0; i < 40; i++) {
        unsigned id = 0;
        assert_true(tn_layout_add(m, &test_binding.layouts[NODE], &id, NULL));
        tn_handle holder = tn_root(m, new_object(m, id | TN_PINNED, sizeof(node)));
        set_left(m, holder, new_list(m, 50));
        tn_external_adjust(m, 1);
        allocate_garbage(m, 8 * KIB);
        assert_list(node_of(holder)->left, 50);
        assert_at_least(tn_stats_get(m).external_bytes, i + 1);
    }
}

HEAP_TEST(threads_add_layouts_and_read_statistics_while_others_allocate, SMALL_NURSERY,
          SMALL_NURSERY ",verify=1") {
    run_mutators(m, THREADS, add_layouts_and_use_them, &(shared){0});
    assert_int_equal(tn_stats_get(m).external_bytes, THREADS * 40);
}
