/* Minor collections on several threads. */
#include "support.h"

#include <sched.h>

static size_t parallel_copies;

/* Workers read the cards as a part of copying, so there is no phase for those. */
static void count_parallel_copies(const tn_event *event, void *context) {
    static tn_span last;
    (void)context;
    parallel_copies += event->span == TN_SPAN_WEAK && last == TN_SPAN_COPY;
    last = event->span;
}

static tn_mutator *open_counting_heap(const char *text) {
    tn_options options = options_from(text);
    options.on_event = count_parallel_copies;
    parallel_copies = 0;
    return open_heap_with(&test_binding, options);
}

/* Lists, trees, callbacks, long arrays and aligned objects, all of which refer to `shared` too. */
static void *new_structure(tn_mutator *m, size_t index, tn_handle shared) {
    tn_scope scope = tn_scope_open(m);
    unsigned kind = (index % 3 ? TN_LAYOUT_SLOTS : TRACED) | (index % 5 ? 0 : TN_ALIGN16);
    tn_handle holder = tn_root(m, new_vector(m, kind, index % 64 ? 3 + index % 200 : 3000));
    set_slot(m, holder, 0, new_list(m, 20));
    set_slot(m, holder, 1, new_tree(m, 3));
    set_slot(m, holder, 2, tn_get(shared));
    void *made = tn_get(holder);
    tn_scope_close(m, scope);
    return made;
}

static void turn_over_structures(tn_mutator *m) {
    enum { SLOTS = 2000 };
    tn_handle table = root_old_vector(m, SLOTS);
    tn_handle weak = root_old_vector(m, SLOTS);
    tn_handle shared = tn_root(m, NULL);
    for (size_t i = 0; i < scaled(20, 4) * SLOTS; i++) {
        if (i % 100 == 0) tn_set(shared, new_node(m, i / 100));
        size_t index = i * 7 % SLOTS;
        const vector *old = slots_of(table)[index];
        if (old) {
            assert_list(old->slots[0], 20);
            assert_tree(old->slots[1], 3);
            assert_node(old->slots[2], (i - SLOTS) / 100);
            assert_ptr_equal(tn_weak_get(slots_of(weak)[index]), old);
        }
        set_slot(m, table, index, new_structure(m, i, shared));
        set_slot(m, weak, index, tn_weak_new(m, slots_of(table)[index]));
    }
}

TEST(workers_copy_every_kind_of_object_once) {
    static const char *const modes[] = {"nursery_size=1M,workers=2", "nursery_size=2M,workers=5"};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_mutator *m = open_counting_heap(modes[i]);
        turn_over_structures(m);
        assert_at_least(parallel_copies, 2);
        close_heap(m);
    }
}

TEST(few_survivors_are_copied_by_one_thread) {
    tn_mutator *m = open_counting_heap("nursery_size=1M,workers=2");
    tn_root(m, new_list(m, 100));
    allocate_garbage(m, 8 * MIB);
    assert_int_equal(parallel_copies, 0);
}

/* The sizes are those that waste most of a worker's buffer. */
TEST(to_space_holds_every_survivor_when_none_can_be_promoted) {
    for (size_t length = 70; length < 90; length += scaled(3, 10)) {
        tn_mutator *m = open_counting_heap("nursery_size=1M,workers=4,heap_limit=5M");
        size_t count = 0;
        tn_handle table = root_vector(m, 5 * MIB / (length * sizeof(void *)));
        for (vector *made = NULL;
             (made = tn_alloc_array(m, TN_LAYOUT_SLOTS, sizeof *made, length, sizeof(void *)));
             count++) {
            made->slots[0] = count ? slots_of(table)[count - 1] : NULL;
            set_slot(m, table, count, made);
        }
        assert_at_least(parallel_copies, 1);
        assert_int_equal(count_objects(m), count + 1);
        close_heap(m);
    }
}

TEST(automatic_workers_follow_the_affinity) {
    cpu_set_t allowed, one;
    assert_int_equal(sched_getaffinity(0, sizeof allowed, &allowed), 0);
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    assert_int_equal(sched_setaffinity(0, sizeof one, &one), 0);
    tn_mutator *m = open_counting_heap("nursery_size=1M,workers=auto");
    assert_int_equal(sched_setaffinity(0, sizeof allowed, &allowed), 0);
    tn_handle list = tn_root(m, new_list(m, 100000));
    assert_int_equal(parallel_copies, 0);
    assert_list(tn_get(list), 100000);
}
