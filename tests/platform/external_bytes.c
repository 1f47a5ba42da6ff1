/* Memory that objects own outside the heap comes from the same machine as the heap's own. */
#include "mock_os.h"
#include "support.h"

#define MACHINE_BYTES (64 * MIB)

/* Objects own a MiB each, and the latest 40 are alive. They are old, so only a major collection
 * finds them dead. Returns the most that they and the heap held together. */
static size_t peak_with_owners(const char *options, size_t machine_bytes) {
    enum { ALIVE = 40 };
    machine = (mock_machine){.page_size = 4 * KIB, .memory_bytes = machine_bytes};
    tn_mutator *m = open_heap(options);
    tn_handle ring = root_vector(m, ALIVE);
    uint64_t peak = 0;
    for (size_t i = 0; i < 10 * ALIVE; i++) {
        node *owner = new_pinned_node(m, i);
        assert_true(tn_finalize_register(m, owner));
        set_slot(m, ring, i % ALIVE, owner);
        tn_external_adjust(m, (ptrdiff_t)MIB);
        tn_stats stats = tn_stats_get(m);
        if (stats.heap_bytes + stats.external_bytes > peak)
            peak = stats.heap_bytes + stats.external_bytes;
        tn_safepoint(m);
        while (tn_finalize_next(m)) tn_external_adjust(m, -(ptrdiff_t)MIB);
    }
    close_heap(m);
    return (size_t)peak;
}

TEST(external_bytes_count_against_the_memory_of_the_machine) {
    static const char *const modes[] = {"", NO_NURSERY, "pause_target=1ms", "heap_limit=16M"};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        assert_at_least(peak_with_owners(modes[i], 16 * MACHINE_BYTES), MACHINE_BYTES + 1);
        assert_at_most(peak_with_owners(modes[i], MACHINE_BYTES), MACHINE_BYTES);
    }
}

TEST(external_bytes_beyond_the_machine_fail_no_allocation) {
    assert_at_most(peak_with_owners("", MACHINE_BYTES / 2), 48 * MIB);
}
