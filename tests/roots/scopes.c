/* Scoped handles, and the runtime's own roots. */
#include "support.h"

enum { BLOCK_SLOTS = TN_IMPL_BLOCK_SIZE / sizeof(tn_word) };

static uint64_t handle_count(tn_mutator *m) {
    return tn_stats_get(m).scoped_handles;
}

HEAP_TEST(closing_a_scope_releases_its_handles_and_no_others, EVERY_MODE, STRESSED) {
    tn_handle outer = root_node(m, 1);
    tn_scope scope = tn_scope_open(m);
    tn_handle inner = root_node(m, 2);
    collect_every_way(m);
    assert_node(tn_get(inner), 2);
    tn_scope_close(m, scope);
    assert_int_equal(count_live_objects(m), 1);
    assert_int_equal(handle_count(m), 1);
    assert_node(tn_get(outer), 1);
}

HEAP_TEST(an_escaped_handle_outlives_its_scope, EVERY_MODE, STRESSED) {
    tn_scope scope = tn_scope_open(m);
    root_node(m, 1);
    tn_handle kept = root_node(m, 2);
    root_node(m, 3);
    kept = tn_scope_escape(m, scope, kept);
    root_node(m, 4);
    collect_every_way(m);
    assert_node(tn_get(kept), 2);
    assert_int_equal(count_live_objects(m), 2);
}

HEAP_TEST(thousands_of_handles_are_all_updated, EVERY_MODE) {
    static tn_handle handles[10 * BLOCK_SLOTS];
    for (size_t i = 0; i < COUNT_OF(handles); i++) handles[i] = root_node(m, i);
    collect_every_way(m);
    for (size_t i = 0; i < COUNT_OF(handles); i++) assert_node(tn_get(handles[i]), i);
    assert_int_equal(handle_count(m), COUNT_OF(handles));
}

HEAP_TEST(scopes_open_close_and_escape_at_every_depth, SMALL_NURSERY) {
    static tn_handle handles[2 * BLOCK_SLOTS + 8];
    for (size_t depth = 0; depth < COUNT_OF(handles); depth++) {
        tn_scope scope = tn_scope_open(m);
        for (int i = 0; i < 3; i++) root_node(m, GARBAGE);
        collect_minor(m);
        handles[depth] = tn_scope_escape(m, scope, root_node(m, depth));
        assert_int_equal(handle_count(m), depth + 1);
        collect_minor(m);
    }
    for (size_t i = 0; i < COUNT_OF(handles); i++) assert_node(tn_get(handles[i]), i);
    assert_int_equal(count_live_objects(m), COUNT_OF(handles));
}

/* A minor collection may skip blocks of handles that hold nothing young. These change such blocks.
 */
HEAP_TEST(a_deep_handle_that_is_set_is_scanned_again, MOVING_MODES) {
    static tn_handle handles[4 * BLOCK_SLOTS];
    for (size_t i = 0; i < COUNT_OF(handles); i++) handles[i] = tn_root(m, NULL);
    for (size_t i = 0; i < COUNT_OF(handles); i += 61) {
        collect_minor(m);
        tn_set(handles[i], new_node(m, i));
        for (int age = 0; age < 2; age++) {
            void *before = tn_get(handles[i]);
            collect_minor(m);
            assert_ptr_not_equal(tn_get(handles[i]), before);
        }
        assert_node(tn_get(handles[i]), i);
    }
}

HEAP_TEST(handles_made_after_a_deep_unwind_are_scanned, MOVING_MODES) {
    static tn_handle handles[5 * BLOCK_SLOTS];
    for (size_t refill = 1; refill < COUNT_OF(handles); refill += BLOCK_SLOTS - 7) {
        tn_root(m, NULL);
        tn_scope scope = tn_scope_open(m);
        for (size_t i = 0; i < 3 * BLOCK_SLOTS; i++) tn_root(m, NULL);
        collect_minor(m);
        collect_minor(m);
        tn_scope_close(m, scope);

        scope = tn_scope_open(m);
        node *young = new_node(m, refill);
        for (size_t i = 0; i < refill; i++) handles[i] = tn_root(m, young);
        collect_minor(m);
        for (size_t i = 0; i < refill; i++) assert_ptr_not_equal(tn_get(handles[i]), young);
        assert_node(tn_get(handles[0]), refill);
        tn_scope_close(m, scope);
    }
}

static jmp_buf landing;

static NOINLINE void descend_and_jump(tn_mutator *m, unsigned depth) {
    tn_scope scope = tn_scope_open(m);
    for (int i = 0; i < 10; i++) root_node(m, depth);
    if (depth == 100) longjmp(landing, 1);
    if (depth < 100) descend_and_jump(m, depth + 1);
    tn_scope_close(m, scope);
}

static NOINLINE void call_and_catch(tn_mutator *m) {
    if (!setjmp(landing)) descend_and_jump(m, 1);
}

HEAP_TEST(a_longjmp_through_a_hundred_scopes_releases_only_the_inner_handles, EVERY_MODE) {
    tn_handle outer = tn_root(m, new_list(m, 10));
    tn_scope scope = tn_scope_open(m);
    call_and_catch(m);
    overwrite_dead_stack();
    assert_int_equal(count_live_objects(m), 1010);
    tn_scope_close(m, scope);
    collect_every_way(m);
    assert_list(tn_get(outer), 10);
    assert_int_equal(count_live_objects(m), 10);
    assert_int_equal(handle_count(m), 1);
}

HEAP_TEST(the_statistics_show_a_handle_that_leaks_each_turn, SMALL_NURSERY) {
    for (uint64_t turn = 1; turn <= 1000; turn++) {
        root_node(m, turn);
        tn_persist(m, NULL);
        assert_int_equal(handle_count(m), turn);
        assert_int_equal(tn_stats_get(m).persistent_handles, turn);
    }
}

TEST(the_memory_of_released_handles_goes_back) {
    ledger *accounts;
    tn_mutator *m = open_ledger_heap(SMALL_NURSERY, &accounts);
    size_t before = accounts->bytes;
    tn_scope scope = tn_scope_open(m);
    for (size_t i = 0; i < MIB / sizeof(tn_word); i++) tn_root(m, NULL);
    tn_scope_close(m, scope);
    collect_full(m);
    assert_at_most(accounts->bytes, before + 128 * KIB);
}

TEST(a_reserve_of_handles_outlasts_the_memory_and_is_refilled) {
    ledger *accounts;
    tn_mutator *m = open_ledger_heap(SMALL_NURSERY, &accounts);
    tn_handle kept = root_node(m, 1);
    for (int round = 0; round < 2; round++) {
        accounts->exhausted = true;
        tn_scope scope = tn_scope_open(m);
        for (size_t i = 0; tn_alloc(m, NODE, sizeof(node)); i++) {
            assert_at_most(i, 1000000);
            assert_true(tn_handle_ok(tn_root(m, tn_get(kept))));
        }
        size_t spare = 1;
        while (tn_handle_ok(tn_root(m, tn_get(kept)))) spare++;
        assert_at_least(spare, TN_HANDLE_RESERVE);
        assert_false(tn_handle_ok(tn_root(m, NULL)));
        collect_full(m);
        assert_verifies(m);
        accounts->exhausted = false;
        tn_scope_close(m, scope);
        assert_node(new_node(m, 2), 2);
        assert_node(tn_get(kept), 1);
    }
}

typedef struct machine {
    void *global;
    void *stack[100];
    size_t depth;
} machine;

/* The top of the stack is reported twice, as overlapping frames would be. */
static void visit_machine(tn_visitor *visitor, void *context) {
    machine *vm = context;
    tn_visit(visitor, &vm->global);
    tn_visit_range(visitor, vm->stack, vm->depth);
    if (vm->depth) tn_visit(visitor, &vm->stack[vm->depth - 1]);
}

TEST(the_root_callback_keeps_and_updates_a_vm_stack_with_no_barrier) {
    static const char *const modes[] = {EVERY_MODE, STRESSED};
    static machine vm;
    tn_binding binding = test_binding;
    binding.visit_roots = visit_machine;
    binding.context = &vm;
    for (size_t mode = 0; mode < COUNT_OF(modes); mode++) {
        vm = (machine){0};
        tn_mutator *m = open_heap_with(&binding, options_from(modes[mode]));
        vm.global = new_list(m, 3);
        for (; vm.depth < COUNT_OF(vm.stack); vm.depth++)
            vm.stack[vm.depth] = new_node(m, vm.depth);
        collect_every_way(m);
        for (size_t i = 0; i < vm.depth; i++) assert_node(vm.stack[i], i);
        assert_int_equal(count_live_objects(m), 103);
        vm.depth = 0;
        assert_int_equal(count_live_objects(m), 3);
        assert_list(vm.global, 3);
        close_heap(m);
    }
}
