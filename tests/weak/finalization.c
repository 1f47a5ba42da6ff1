/* The finalization queue, and its order against weak references. */
#include "support.h"

static tn_handle root_finalizable(tn_mutator *m, uint64_t value) {
    tn_handle handle = root_node(m, value);
    assert_true(tn_finalize_register(m, tn_get(handle)));
    return handle;
}

static uint64_t queued(tn_mutator *m) {
    return tn_stats_get(m).queued_finalizers;
}

static size_t drain(tn_mutator *m) {
    size_t count = 0;
    while (tn_finalize_next(m)) count++;
    return count;
}

HEAP_TEST(an_object_is_queued_once_and_only_when_unreachable, EVERY_MODE, STRESSED) {
    tn_handle handle = root_finalizable(m, 1);
    assert_true(tn_finalize_register(m, tn_get(handle)));
    set_left(m, handle, new_list(m, 3));
    collect_every_way(m);
    assert_null(tn_finalize_next(m));
    tn_set(handle, NULL);
    collect_every_way(m);
    assert_int_equal(queued(m), 1);
    node *dead = tn_finalize_next(m);
    assert_node(dead, 1);
    assert_list(dead->left, 3);
    assert_int_equal(count_live_objects(m), 0);
    assert_int_equal(queued(m), 0);
    assert_null(tn_finalize_next(m));
}

HEAP_TEST(a_minor_collection_queues_a_young_object_which_then_waits_intact, MOVING_MODES) {
    for (int age = 0; age < 2; age++) {
        tn_handle handle = root_finalizable(m, 1);
        if (age) collect_minor(m);
        set_left(m, handle, new_list(m, 3));
        tn_set(handle, NULL);
        collect_minor(m);
        assert_int_equal(queued(m), 1);
        collect_every_way(m);
        assert_list(((node *)tn_finalize_next(m))->left, 3);
    }
}

HEAP_TEST(a_full_collection_keeps_all_that_a_queued_object_reaches, MOVING_MODES) {
    tn_handle old_child = root_old_node(m, 2);
    tn_handle old = root_finalizable(m, 1);
    make_old(m, old);
    tn_handle young = root_finalizable(m, 3);
    set_left(m, old, new_list(m, 3));
    set_left(m, young, tn_get(old_child));
    tn_set(old, NULL), tn_set(young, NULL), tn_set(old_child, NULL);
    assert_int_equal(count_live_objects(m), 6);
    assert_int_equal(queued(m), 2);
    collect_every_way(m);
    for (node *dead; (dead = tn_finalize_next(m));) {
        if (dead->value == 1)
            assert_list(dead->left, 3);
        else
            assert_node(dead->left, 2);
    }
}

HEAP_TEST(finalizers_of_a_cycle_allocate_collect_and_run_once_each, EVERY_MODE) {
    enum { COUNT = 100 };
    tn_handle ring = tn_root(m, new_list(m, COUNT));
    for (node *n = tn_get(ring); n; n = n->right) assert_true(tn_finalize_register(m, n));
    node *last = last_of(tn_get(ring));
    tn_write(m, last, &last->right, tn_get(ring));
    tn_set(ring, NULL);
    collect_full(m);
    assert_int_equal(queued(m), COUNT);

    unsigned runs[COUNT] = {0};
    for (node *dead; (dead = tn_finalize_next(m));) {
        tn_set(ring, dead);
        allocate_garbage(m, 4 * KIB);
        tn_collect(m, node_of(ring)->value % 4 ? TN_COLLECT_MINOR : TN_COLLECT_FULL);
        assert_node(node_of(ring)->right, (node_of(ring)->value + 1) % COUNT);
        runs[node_of(ring)->value]++;
    }
    for (size_t i = 0; i < COUNT; i++) assert_int_equal(runs[i], 1);
    tn_set(ring, NULL);
    assert_int_equal(count_live_objects(m), 0);
}

HEAP_TEST(a_resurrected_object_is_finalized_again_only_on_request, EVERY_MODE) {
    tn_handle handle = root_finalizable(m, 1);
    for (int life = 0; life < 3; life++) {
        tn_set(handle, NULL);
        collect_full(m);
        tn_set(handle, tn_finalize_next(m));
        if (life < 2) assert_true(tn_finalize_register(m, tn_get(handle)));
        collect_every_way(m);
        assert_node(tn_get(handle), 1);
        assert_int_equal(queued(m), 0);
    }
    tn_set(handle, NULL);
    assert_int_equal(count_live_objects(m), 0);
}

HEAP_TEST(weak_slots_are_cleared_before_finalization_and_stay_so, EVERY_MODE) {
    for (int variant = 0; variant < 4; variant++) {
        tn_handle object = root_finalizable(m, 1);
        set_left(m, object, new_node(m, 2));
        tn_handle handle = tn_persist_weak(m, tn_get(object));
        tn_handle to_child = tn_root(m, tn_weak_new(m, node_of(object)->left));
        tn_handle pair = tn_root(m, tn_ephemeron_new(m, tn_get(object), tn_get(to_child)));
        if (variant > 1) make_old(m, pair);
        tn_set(object, NULL);
        if (variant == 0)
            collect_newest(m);
        else
            tn_collect(m, variant < 3 ? TN_COLLECT_FULL : TN_COLLECT_INCREMENTAL);
        finish_increments(m);
        tn_set(object, tn_finalize_next(m));
        collect_every_way(m);
        assert_node(node_of(object)->left, 2);
        assert_null(tn_get(handle));
        assert_null(tn_weak_get(tn_get(to_child)));
        assert_null(tn_ephemeron_value(tn_get(pair)));
    }
}

HEAP_TEST(weak_objects_inside_a_queued_object_stay_valid, EVERY_MODE) {
    for (int old = 0; old < 2; old++) {
        tn_handle key = root_node(m, 2);
        tn_handle object = root_finalizable(m, 1);
        tn_handle doomed = root_node(m, 3);
        set_left(m, object, tn_weak_new(m, tn_get(doomed)));
        node *value = new_node(m, 4);
        set_right(m, object, tn_ephemeron_new(m, tn_get(key), value));
        if (old) make_old(m, object);
        tn_set(object, NULL), tn_set(doomed, NULL);
        collect_every_way(m);
        node *dead = tn_finalize_next(m);
        assert_null(tn_weak_get((tn_weak *)dead->left));
        assert_ptr_equal(tn_ephemeron_key((tn_ephemeron *)dead->right), tn_get(key));
        assert_node(tn_ephemeron_value((tn_ephemeron *)dead->right), 4);
    }
}

HEAP_TEST(an_object_kept_by_an_ephemeron_is_not_queued, EVERY_MODE) {
    tn_handle key = root_node(m, 1);
    tn_handle object = root_finalizable(m, 2);
    tn_root(m, tn_ephemeron_new(m, tn_get(key), tn_get(object)));
    tn_set(object, NULL);
    collect_every_way(m);
    assert_int_equal(queued(m), 0);
    tn_set(key, NULL);
    collect_full(m);
    assert_node(tn_finalize_next(m), 2);
}

HEAP_TEST(a_cancelled_object_dies_unqueued_at_any_age, EVERY_MODE) {
    for (int age = 0; age < 4; age++) {
        tn_handle handle = root_finalizable(m, 1);
        for (int i = 0; i < age; i++) collect_minor(m);
        tn_finalize_cancel(m, tn_get(handle));
        tn_finalize_cancel(m, tn_get(handle));
        tn_finalize_cancel(m, new_node(m, 2));
        tn_set(handle, NULL);
        assert_int_equal(count_live_objects(m), 0);
        assert_null(tn_finalize_next(m));
    }
}

HEAP_TEST(a_request_after_a_cancellation_counts_once, EVERY_MODE) {
    tn_handle handle = root_finalizable(m, 1);
    for (int i = 0; i < 4; i++) {
        tn_finalize_cancel(m, tn_get(handle));
        assert_true(tn_finalize_register(m, tn_get(handle)));
        collect_minor(m);
    }
    tn_set(handle, NULL);
    collect_full(m);
    assert_int_equal(queued(m), 1);
    assert_int_equal(drain(m), 1);
}

/* The first of two partners to be finalized withdraws the other, and may renew its request. */
HEAP_TEST(a_queued_object_can_be_cancelled, EVERY_MODE) {
    for (int variant = 0; variant < 4; variant++) {
        tn_handle a = root_finalizable(m, 1);
        tn_handle b = root_finalizable(m, 2);
        set_left(m, a, tn_get(b));
        set_left(m, b, tn_get(a));
        tn_set(a, NULL), tn_set(b, NULL);
        collect_full(m);
        tn_set(b, ((node *)tn_finalize_next(m))->left);
        tn_finalize_cancel(m, tn_get(b));
        if (variant & 1) assert_true(tn_finalize_register(m, tn_get(b)));
        if (variant & 2) {
            collect_full(m);
            assert_int_equal(queued(m), 0);
        }
        assert_null(tn_finalize_next(m));
        tn_set(b, NULL);
        collect_full(m);
        assert_int_equal(drain(m), variant & 1);
    }
}

HEAP_TEST(shutdown_queues_all_that_is_left_once, EVERY_MODE) {
    make_old(m, root_finalizable(m, 1));
    tn_set(root_finalizable(m, 2), NULL);
    collect_full(m);
    root_finalizable(m, 4);
    tn_set(root_finalizable(m, 8), NULL);
    tn_finalize_cancel(m, tn_get(root_finalizable(m, 16)));
    tn_finalize_all(m);
    tn_finalize_all(m);
    collect_every_way(m);
    assert_int_equal(queued(m), 4);
    uint64_t sum = 0;
    for (node *dead; (dead = tn_finalize_next(m));) sum += dead->value;
    assert_int_equal(sum, 15);
}

TEST(queueing_needs_no_memory_and_a_failed_request_leaves_no_trace) {
    enum { COUNT = 1500 };
    ledger *accounts;
    tn_mutator *m = open_ledger_heap(SMALL_NURSERY, &accounts);
    tn_handle list = tn_root(m, new_list(m, COUNT));
    size_t accepted = 0;
    node *n = tn_get(list);
    for (; tn_finalize_register(m, n); n = n->right) accounts->exhausted = ++accepted > 100;
    tn_handle refused = tn_root(m, n);
    tn_set(list, NULL);
    collect_full(m);
    assert_int_equal(drain(m), accepted);
    accounts->exhausted = false;
    assert_true(tn_finalize_register(m, tn_get(refused)));
    tn_set(refused, NULL);
    collect_full(m);
    assert_int_equal(drain(m), 1);
}

HEAP_TEST(the_last_few_of_many_requests_are_still_answered, EVERY_MODE) {
    tn_handle list = tn_root(m, new_list(m, 2000));
    for (node *n = tn_get(list); n; n = n->right) assert_true(tn_finalize_register(m, n));
    set_right(m, list, NULL);
    collect_full(m);
    assert_int_equal(drain(m), 1999);
    collect_every_way(m);
    tn_set(list, NULL);
    collect_full(m);
    assert_node(tn_finalize_next(m), 0);
}
