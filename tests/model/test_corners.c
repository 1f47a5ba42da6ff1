/* States that the model reaches only in long runs, set up directly. */
#include <setjmp.h>
#include <stdarg.h>
#include <tenure.h>

#include <cmocka.h>

typedef struct array {
    tn_header header;
    void *slots[];
} array;

typedef struct fixture {
    tn_heap *heap;
    tn_mutator *m;
} fixture;

static int create_heap(void **state) {
    static fixture f;
    f.heap = tn_heap_create(NULL, &(tn_options){.mark_stack_limit = 64}, NULL);
    f.m = f.heap ? tn_attach(f.heap, NULL) : NULL;
    *state = &f;
    return f.m ? 0 : -1;
}

static int destroy_heap(void **state) {
    tn_heap_destroy(((fixture *)*state)->heap);
    return 0;
}

/* Pinned, so that it is old and raw pointers to it stay good. */
static array *new_array(tn_mutator *m, size_t length) {
    array *a = tn_alloc_array(m, TN_LAYOUT_SLOTS | TN_PINNED, sizeof *a, length, sizeof(void *));
    assert_non_null(a);
    return a;
}

/* The array's first referents overflow the mark stack, so it waits with one piece scanned. */
static void a_store_behind_the_marker_in_an_overflowed_array_is_seen(void **state) {
    enum { LENGTH = 8192, FIRST_REFERENTS = 64 };
    tn_mutator *m = ((fixture *)*state)->m;
    array *big = new_array(m, LENGTH);
    tn_root(m, big);
    for (size_t i = 1; i <= FIRST_REFERENTS; i++) tn_write(m, big, &big->slots[i], new_array(m, 1));

    for (int steps = 1; steps <= 8; steps++) {
        array *moved = new_array(m, 1);
        tn_write(m, big, &big->slots[LENGTH - 1], moved);
        tn_handle watch = tn_persist_weak(m, moved);
        tn_collect(m, TN_COLLECT_FULL);
        tn_collect(m, TN_COLLECT_INCREMENTAL);
        for (int i = 0; i < steps; i++) tn_idle(m, 0);
        tn_write(m, big, &big->slots[0], moved);
        tn_write(m, big, &big->slots[LENGTH - 1], NULL);
        tn_collect(m, TN_COLLECT_FULL);
        assert_ptr_equal(tn_get(watch), moved);
    }
    assert_true(tn_stats_get(m).mark_overflows > 0);
}

static array *new_queued_object(tn_mutator *m) {
    array *object = new_array(m, 1);
    assert_true(tn_finalize_register(m, object));
    tn_collect(m, TN_COLLECT_FULL);
    assert_int_equal(tn_stats_get(m).queued_finalizers, 1);
    return object;
}

static void the_queue_does_not_keep_a_cancelled_object(void **state) {
    tn_mutator *m = ((fixture *)*state)->m;
    array *object = new_queued_object(m);
    tn_handle watch = tn_persist_weak(m, object);
    tn_finalize_cancel(m, object);
    tn_collect(m, TN_COLLECT_FULL);
    assert_null(tn_get(watch));
    assert_null(tn_finalize_next(m));
}

static void a_request_after_a_cancellation_waits_for_another_death(void **state) {
    tn_mutator *m = ((fixture *)*state)->m;
    array *object = new_queued_object(m);
    tn_handle root = tn_root(m, object);
    tn_finalize_cancel(m, object);
    assert_true(tn_finalize_register(m, object));
    assert_null(tn_finalize_next(m));
    tn_set(root, NULL);
    tn_collect(m, TN_COLLECT_FULL);
    assert_ptr_equal(tn_finalize_next(m), object);
}

static void an_ephemeron_whose_key_died_takes_no_value(void **state) {
    tn_mutator *m = ((fixture *)*state)->m;
    array *content = new_array(m, 1);
    tn_root(m, content);
    tn_handle dead_key = tn_root(m, tn_ephemeron_new(m, new_array(m, 1), NULL));
    tn_handle null_key = tn_root(m, tn_ephemeron_new(m, NULL, NULL));
    tn_collect(m, TN_COLLECT_FULL);
    tn_ephemeron_set_value(m, tn_get(dead_key), content);
    tn_ephemeron_set_value(m, tn_get(null_key), content);
    assert_null(tn_ephemeron_value(tn_get(dead_key)));
    assert_ptr_equal(tn_ephemeron_value(tn_get(null_key)), content);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, create_heap, destroy_heap)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(a_store_behind_the_marker_in_an_overflowed_array_is_seen),
        TEST(the_queue_does_not_keep_a_cancelled_object),
        TEST(a_request_after_a_cancellation_waits_for_another_death),
        TEST(an_ephemeron_whose_key_died_takes_no_value),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
