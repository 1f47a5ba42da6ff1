/* The limits of control groups, read from mock files. */
#include "mock_os.h"
#include "support.h"

#include <sys/stat.h>

/* From src/platform/os.h, whose other definitions would clash with the tests'. */
size_t tni_cgroup_memory_limit(const char *root);
size_t tni_cgroup_processor_limit(const char *root);

#define OTHER_MOUNTS                                       \
    "22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/a rw\n" \
    "30 22 0:27 / /cg/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
#define V2_MOUNT "31 22 0:26 / /cg rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
#define V1_MOUNT "32 22 0:28 / /cg/memory rw - cgroup cgroup rw,hugetlb,memory\n"

static void put(const char *name, const char *text) {
    char path[512];
    snprintf(path, sizeof path, "%s", scratch_path(name));
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(path, 0700);
    }
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

static void describe_process(const char *groups, const char *mounts) {
    put("proc/self/cgroup", groups);
    put("proc/self/mountinfo", mounts);
}

static size_t limit(void) {
    return tni_cgroup_memory_limit(scratch_path(""));
}

TEST(without_cgroup_files_there_is_no_limit) {
    assert_int_equal(limit(), SIZE_MAX);
    put("proc/self/cgroup", "0::/a\n");
    assert_int_equal(limit(), SIZE_MAX);
    put("proc/self/mountinfo", V2_MOUNT);
    assert_int_equal(limit(), SIZE_MAX);
}

TEST(version_2_gives_the_least_limit_of_the_group_and_its_ancestors) {
    describe_process("0::/a/b/c\n", OTHER_MOUNTS V2_MOUNT);
    put("cg/a/b/c/memory.max", "max\n");
    put("cg/a/b/c/memory.high", "max\n");
    put("cg/a/sibling/memory.max", "1000\n");
    put("cg/a/b/c/child/memory.max", "1000\n");
    put("memory.max", "1000\n");
    assert_int_equal(limit(), SIZE_MAX);
    put("cg/a/b/c/memory.max", "9000000\n");
    assert_int_equal(limit(), 9000000);
    put("cg/a/memory.max", "8000000\n");
    put("cg/a/b/memory.max", "50000000\n");
    assert_int_equal(limit(), 8000000);
    put("cg/memory.max", "7000000\n");
    assert_int_equal(limit(), 7000000);
    put("cg/a/b/memory.high", "6000000\n");
    assert_int_equal(limit(), 6000000);
}

TEST(version_1_reads_only_the_memory_controller) {
    describe_process("5:cpu,cpuacct:/other\n4:hugetlb,memory:/a/b\n1:name=memory:/other\n0::/\n",
                     OTHER_MOUNTS V1_MOUNT);
    put("cg/cpu/a/b/memory.limit_in_bytes", "1000\n");
    put("cg/memory/other/memory.limit_in_bytes", "1000\n");
    put("cg/memory/a/b/memory.limit_in_bytes", "9223372036854771712\n");
    assert_at_least(limit(), SIZE_MAX / 4);
    put("cg/memory/a/memory.limit_in_bytes", "8000000\n");
    assert_int_equal(limit(), 8000000);
}

TEST(a_container_sees_its_own_group_at_the_top_of_the_mount) {
    put("cg/memory/memory.limit_in_bytes", "8000000\n");
    put("cg/memory/job/memory.limit_in_bytes", "7000000\n");
    const char *mount = "32 22 0:28 /box/1 /cg/memory ro - cgroup cgroup rw,memory\n";
    describe_process("4:memory:/box/1\n", mount);
    assert_int_equal(limit(), 8000000);
    describe_process("4:memory:/box/1/job\n", mount);
    assert_int_equal(limit(), 7000000);
    describe_process("4:memory:/box/12\n", mount);
    assert_int_equal(limit(), SIZE_MAX);
}

TEST(version_1_shows_the_limit_of_a_hidden_parent_in_its_statistics) {
    describe_process("4:memory:/pod/box\n",
                     "32 22 0:28 /pod/box /cg/memory ro - cgroup cgroup rw,memory\n");
    put("cg/memory/memory.limit_in_bytes", "9223372036854771712\n");
    put("cg/memory/memory.stat", "cache 1000\nhierarchical_memory_limit 9223372036854771712\n");
    assert_at_least(limit(), SIZE_MAX / 4);
    put("cg/memory/memory.stat", "cache 1000\nhierarchical_memsw_limit 2000\n"
                                 "hierarchical_memory_limit 8000000\ntotal_cache 3000\n");
    assert_int_equal(limit(), 8000000);
    put("cg/memory/memory.limit_in_bytes", "7000000\n");
    assert_int_equal(limit(), 7000000);
}

TEST(paths_may_hold_spaces_and_colons) {
    describe_process("0::/my box/a:b\n", "31 22 0:26 /my\\040box /c\\040g rw - cgroup2 none rw\n");
    put("c g/a:b/memory.max", "8000000\n");
    assert_int_equal(limit(), 8000000);
}

TEST(malformed_lines_and_values_are_passed_over) {
    describe_process("\njunk\n1:\n0::/a/b/c\n",
                     "\njunk\n - \n1 2 - cgroup2\n1 2 3 / /cg - cgroup\n" V2_MOUNT);
    put("cg/a/b/c/memory.max", "");
    put("cg/a/b/memory.max", "99999999999999999999999999\n");
    put("cg/a/memory.max", "-1\n");
    assert_int_equal(limit(), SIZE_MAX);
    put("cg/memory.max", "8000000");
    assert_int_equal(limit(), 8000000);
}

static size_t processors(void) {
    return tni_cgroup_processor_limit(scratch_path(""));
}

TEST(version_2_gives_the_least_quota_in_whole_processors) {
    describe_process("0::/a/b\n", V2_MOUNT);
    put("cg/a/b/cpu.max", "max 100000\n");
    assert_int_equal(processors(), SIZE_MAX);
    put("cg/a/cpu.max", "350000 100000\n");
    assert_int_equal(processors(), 3);
    put("cg/a/b/cpu.max", "5000 10000\n");
    assert_int_equal(processors(), 1);
}

TEST(version_1_gives_a_quota_and_a_period) {
    describe_process("5:cpu,cpuacct:/a\n3:cpuset:/other\n", OTHER_MOUNTS V1_MOUNT);
    put("cg/cpu/a/cpu.cfs_period_us", "50000\n");
    put("cg/cpu/a/cpu.cfs_quota_us", "-1\n");
    assert_int_equal(processors(), SIZE_MAX);
    put("cg/cpu/a/cpu.cfs_quota_us", "200000\n");
    assert_int_equal(processors(), 4);
    put("cg/cpu/a/cpu.cfs_period_us", "0\n");
    assert_int_equal(processors(), SIZE_MAX);
}

enum { GROUP_LIMIT = 16 * MIB };

static tn_mutator *open_heap_in_group(const char *options, const char *group_limit) {
    static char root[512];
    describe_process("0::/a/b\n", V2_MOUNT);
    put("cg/a/b/memory.max", "max\n");
    put("cg/a/memory.max", group_limit);
    snprintf(root, sizeof root, "%s", scratch_path(""));
    machine = (mock_machine){.page_size = 4 * KIB, .root = root};
    return open_heap(options);
}

static tn_stats stats_after_turnover(const char *options, const char *group_limit) {
    enum { SIZE = 1000, COUNT = 9 * MIB / SIZE };
    tn_mutator *m = open_heap_in_group(options, group_limit);
    tn_handle ring = root_vector(m, COUNT);
    for (size_t i = 0; i < 6 * COUNT; i++)
        set_slot(m, ring, i % COUNT, new_object(m, TN_LAYOUT_BYTES, SIZE));
    tn_stats stats = tn_stats_get(m);
    close_heap(m);
    return stats;
}

TEST(a_heap_collects_harder_rather_than_outgrow_its_group) {
    static const char *const modes[] = {"growth_factor=2", "growth_factor=2," INCREMENTAL,
                                        "growth_factor=2," NO_NURSERY};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_stats free_to_grow = stats_after_turnover(modes[i], "max\n");
        tn_stats confined = stats_after_turnover(modes[i], "16777216\n");
        assert_at_least(free_to_grow.peak_heap_bytes, GROUP_LIMIT + 1);
        assert_at_most(confined.peak_heap_bytes, GROUP_LIMIT);
        assert_at_least(confined.major_collections, free_to_grow.major_collections + 1);
    }
}

TEST(allocation_fails_before_the_group_is_out_of_memory) {
    tn_mutator *m = open_heap_in_group("", "16777216\n");
    assert_null(tn_alloc(m, TN_LAYOUT_BYTES, GROUP_LIMIT));
    while (tn_get(tn_root(m, tn_alloc(m, TN_LAYOUT_BYTES, 100 * KIB)))) continue;
    assert_in_range(tn_stats_get(m).peak_heap_bytes, GROUP_LIMIT / 2, GROUP_LIMIT);
}

TEST(a_group_of_a_few_megabytes_is_respected_too) {
    tn_mutator *m = open_heap_in_group(SMALL_NURSERY, "6000000\n");
    while (tn_get(tn_root(m, tn_alloc(m, TN_LAYOUT_BYTES, 4000)))) continue;
    assert_at_most(tn_stats_get(m).peak_heap_bytes, 6000000);
}

TEST(an_explicit_heap_limit_overrides_the_group) {
    new_object(open_heap_in_group("heap_limit=64M", "16777216\n"), TN_LAYOUT_BYTES, GROUP_LIMIT);
}
