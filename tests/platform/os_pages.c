/* Giving memory back on machines whose pages are as large as the heap's own, or larger. */
#include "mock_os.h"
#include "support.h"

enum { COUNT = 1200, HALF_PAGE = 8000 };

static void fill_empty_slots(tn_mutator *m, tn_handle all) {
    for (size_t i = 0; i < COUNT; i++) {
        if (slots_of(all)[i]) continue;
        void *object =
            new_object(m, TN_LAYOUT_BYTES | TN_PINNED, i % 9 ? HALF_PAGE : 5 * HALF_PAGE);
        assert_payload(object, 0);
        fill_payload(object, (unsigned char)i);
        set_slot(m, all, i, object);
    }
}

/* Survivors lie at random distances, so free runs begin and end all over the OS's pages. */
static void assert_discards_spare_the_living(size_t page_size) {
    machine = (mock_machine){.page_size = page_size};
    tn_mutator *m = open_heap("nursery_size=1000K");
    tn_handle all = root_vector(m, COUNT);
    uint64_t random = RANDOM_SEED;
    for (int round = 0; round < 3; round++) {
        fill_empty_slots(m, all);
        for (size_t i = 0; i < COUNT; i++)
            if (random_below(&random, 16)) set_slot(m, all, i, NULL);
        machine.discarded_bytes = 0;
        collect_full(m);
        assert_at_least(machine.discarded_bytes, COUNT * HALF_PAGE / 2);
        assert_verifies(m);
        for (size_t i = 0; i < COUNT; i++)
            if (slots_of(all)[i]) assert_payload(slots_of(all)[i], (unsigned char)i);
    }
    close_heap(m);
}

TEST(discarded_ranges_round_inward_to_os_pages) {
    for (size_t page_size = 4 * KIB; page_size <= 64 * KIB; page_size *= 4)
        assert_discards_spare_the_living(page_size);
}

TEST(pages_that_the_os_will_not_take_back_count_against_the_limit) {
    machine = (mock_machine){.page_size = 4 * KIB, .memory_is_locked = true};
    tn_mutator *m = open_heap("heap_limit=16M," NO_NURSERY);
    tn_handle all = root_vector(m, COUNT);
    fill_empty_slots(m, all);
    for (size_t i = 0; i < COUNT; i++)
        if (i % 32) set_slot(m, all, i, NULL);
    collect_full(m);
    assert_null(tn_alloc(m, TN_LAYOUT_BYTES, 8 * MIB));
    machine.memory_is_locked = false;
    new_object(m, TN_LAYOUT_BYTES, 8 * MIB);
}

TEST(new_objects_hold_zeroes_although_the_os_ignores_discards) {
    machine = (mock_machine){.page_size = 4 * KIB, .ignores_discards = true};
    tn_mutator *m = open_heap(NO_NURSERY);
    fill_empty_slots(m, root_vector(m, COUNT));
}
