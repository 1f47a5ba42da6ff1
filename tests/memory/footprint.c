/* Memory as the kernel sees it. Each test runs in a process of its own. */
#include "support.h"

#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

TEST(dropping_half_a_gigabyte_returns_it_to_the_kernel) {
    if (!in_fresh_process(RLIM_INFINITY)) return;
    tn_mutator *m = open_heap("");
    tn_handle chain = tn_root(m, NULL);
    uint64_t random = RANDOM_SEED;
    while (tn_stats_get(m).old_bytes < 512 * MIB) {
        for (int i = 0; i < 1000; i++) {
            size_t length = 1 + random_below(&random, i ? 200 : 20000);
            vector *link = new_vector(m, TN_LAYOUT_SLOTS, length);
            link->slots[0] = tn_get(chain);
            tn_set(chain, link);
        }
    }
    assert_at_least(resident_bytes(), 400 * MIB);
    tn_set(chain, NULL);
    collect_full(m);
    assert_at_most(resident_bytes(), 32 * MIB + 2 * tn_stats_get(m).nursery_size);
}

TEST(default_options_work_in_256_mib_of_address_space) {
    if (!in_fresh_process(256 * MIB)) return;
    tn_mutator *m = open_heap("");
    size_t length = 32 * MIB / sizeof(node);
    tn_handle kept = tn_root(m, new_list(m, length));
    for (int i = 0; i < 20; i++) assert_tree(new_tree(m, 17), 17);
    tn_handle greedy = tn_root(m, NULL);
    assert_at_least(fill_heap(m, greedy), length);
    tn_set(greedy, NULL);
    assert_tree(new_tree(m, 17), 17);
    assert_list(tn_get(kept), length);
}

/* Replaces the whole live set with objects of about `size` bytes, and returns the highest RSS. */
static size_t peak_rss_of_phase(tn_mutator *m, tn_handle table, size_t size, uint64_t *random) {
    size_t slots = (tn_size_of(tn_get(table)) - sizeof(vector)) / sizeof(void *);
    size_t count = 4 * MIB / size < slots ? 4 * MIB / size : slots;
    for (size_t i = count; i < slots; i++) set_slot(m, table, i, NULL);
    for (size_t i = 0; i < 3 * count; i++) {
        void *object = new_object(m, TN_LAYOUT_BYTES, size + random_below(random, size));
        fill_payload(object, 1);
        set_slot(m, table, random_below(random, count), object);
    }
    return resident_bytes();
}

TEST(a_long_run_with_changing_sizes_reaches_a_steady_rss) {
    if (!in_fresh_process(RLIM_INFINITY)) return;
    tn_mutator *m = open_heap("nursery_size=1M");
    tn_handle table = root_vector(m, 30000);
    uint64_t random = RANDOM_SEED;
    size_t peaks[2] = {0};
    for (size_t cycle = 0; cycle < 12; cycle++) {
        for (size_t size = 16 + 8 * cycle; size < MIB; size *= 3) {
            size_t rss = peak_rss_of_phase(m, table, size, &random);
            if (rss > peaks[cycle / 6]) peaks[cycle / 6] = rss;
        }
    }
    assert_at_most(peaks[1], peaks[0] + peaks[0] / 5);
    assert_at_most(peaks[1], 64 * MIB);
}

TEST(a_program_that_allocates_little_stays_small) {
    if (!in_fresh_process(RLIM_INFINITY)) return;
    size_t before = resident_bytes();
    for (int i = 0; i < 1000; i++) {
        tn_mutator *m = open_heap("");
        tn_root(m, new_list(m, 1000));
        collect_full(m);
        close_heap(m);
    }
    assert_at_most(resident_bytes(), before + 4 * MIB);
}

/* Fills the heap with objects of a page each, and keeps one in 32. */
static tn_handle fragment_heap(tn_mutator *m, size_t limit) {
    size_t count = limit / PAGE_BYTES;
    tn_handle table = root_vector(m, count);
    void *object = NULL;
    for (size_t i = 0; (object = tn_alloc(m, TN_LAYOUT_BYTES | TN_PINNED, 16000)); i++) {
        fill_payload(object, 1);
        set_slot(m, table, i, object);
    }
    for (size_t i = 0; i < count; i++)
        if (i % 32) set_slot(m, table, i, NULL);
    return table;
}

static void fill_with_large_objects(tn_mutator *m) {
    for (void *object; (object = tn_alloc(m, TN_LAYOUT_BYTES, MIB)); tn_root(m, object))
        fill_payload(object, 1);
}

TEST(locked_pages_count_against_the_limit) {
    if (!in_fresh_process(RLIM_INFINITY)) return;
    const size_t limit = 6 * MIB; /* within what any user may lock */
    tn_mutator *m = open_heap("heap_limit=6M," NO_NURSERY);
    tn_handle table = fragment_heap(m, limit);
    size_t locked = 0;
    for (size_t i = 0; i < limit / PAGE_BYTES / 10 * 8; i += 32, locked += 32 * PAGE_BYTES) {
        char *page = (char *)((tn_word)slots_of(table)[i] / PAGE_BYTES * PAGE_BYTES);
        if (mlock(page, 32 * PAGE_BYTES)) skip();
    }
    collect_full(m);
    assert_at_least(tn_stats_get(m).heap_bytes, locked / 2);
}

/* Does at once what the kernel does in its own time to a range that asked for huge pages. */
static void ask_for_huge_pages(tn_handle table, size_t count, int advice) {
    const size_t huge = 2 * MIB;
    for (size_t i = 0; i < count; i += 32)
        (void)madvise((void *)((tn_word)slots_of(table)[i] / huge * huge), huge, advice);
}

TEST(huge_pages_do_not_fill_discarded_pages_in_again) {
    enum { COLLAPSE = 25 }; /* MADV_COLLAPSE, which older headers lack and older kernels refuse */
    if (!in_fresh_process(RLIM_INFINITY)) return;
    const size_t limit = 64 * MIB;
    size_t before = resident_bytes();
    tn_mutator *m = open_heap("heap_limit=64M");
    tn_handle table = fragment_heap(m, limit);
    ask_for_huge_pages(table, limit / PAGE_BYTES, MADV_HUGEPAGE);
    fill_with_large_objects(m);
    ask_for_huge_pages(table, limit / PAGE_BYTES, COLLAPSE);
    assert_at_most(resident_bytes(), before + limit + limit / 8);
}

TEST(the_default_limit_follows_the_limit_on_data) {
    if (!in_fresh_process(RLIM_INFINITY)) return;
    const struct rlimit data = {128 * MIB, 128 * MIB};
    assert_int_equal(setrlimit(RLIMIT_DATA, &data), 0);
    tn_mutator *m = open_heap("");
    assert_null(tn_alloc(m, TN_LAYOUT_BYTES, 120 * MIB));
    assert_int_equal(collection_count(m), 0);
}

static size_t private_dirty_bytes(void) {
    FILE *file = fopen("/proc/self/smaps_rollup", "r");
    if (!file) return 0;
    static const char field[] = "Private_Dirty:";
    size_t kib = 0;
    for (char line[256]; fgets(line, sizeof line, file);)
        if (strncmp(line, field, strlen(field)) == 0) kib = strtoul(line + strlen(field), NULL, 10);
    fclose(file);
    return kib * KIB;
}

TEST(a_collection_in_a_forked_child_leaves_the_heap_shared) {
    if (!private_dirty_bytes()) skip();
    if (!in_fresh_process(RLIM_INFINITY)) return;
    const size_t size = 64 * MIB;
    tn_mutator *m = open_heap("");
    tn_root(m, new_list(m, size / sizeof(node)));
    collect_full(m);

    tn_fork_prepare(m);
    pid_t child = fork();
    tn_fork_finish(m, child == 0);
    if (child == 0) {
        size_t before = private_dirty_bytes();
        collect_full(m);
        size_t copied = private_dirty_bytes() - before;
        _exit((int)(100.0 * (double)copied / (double)size));
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    int percent_copied = WEXITSTATUS(status);
    assert_at_most(percent_copied, 9);
}
