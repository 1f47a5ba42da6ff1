/* Programs whose roots come and go. The memory of handles and root stacks counts as well. */
#include "steady.h"

static void replace_handle(state *s, size_t index, tn_handle handle) {
    assert_true(tn_handle_ok(handle));
    tn_release(s->m, s->handles[index]);
    s->handles[index] = handle;
}

static void replace_persistent(state *s, size_t index) {
    replace_handle(s, index, tn_persist(s->m, new_item(s)));
}

HEAP_TEST(persistent_handles, BOTH_NURSERIES) {
    assert_levels_off(m, (program){replace_persistent, ITEM_BYTES, .multiple = USUAL_MULTIPLE});
}

/* Half of the handles outlive their objects. */
static void replace_weak_handle(state *s, size_t index) {
    replace_item(s, index);
    size_t other = random_below(&s->random, s->length);
    replace_handle(s, other, tn_persist_weak(s->m, get_entry(s, index)));
}

HEAP_TEST(weak_handles, BOTH_NURSERIES) {
    assert_levels_off(m, (program){replace_weak_handle, ITEM_BYTES, .multiple = USUAL_MULTIPLE});
}

/* Now and then the scope spans many blocks of handles, as in a deep recursion. */
static void step_in_scope(state *s, size_t index) {
    tn_scope scope = tn_scope_open(s->m);
    for (size_t count = index % 1024 ? 1 : 4096; count > 0; count--)
        assert_true(tn_handle_ok(tn_root(s->m, get_entry(s, index))));
    replace_item(s, index);
    tn_scope_close(s->m, scope);
}

HEAP_TEST(deep_scopes, FIXED_NURSERY) {
    assert_levels_off(m, (program){step_in_scope, ITEM_BYTES, .multiple = USUAL_MULTIPLE});
}

/* The objects are tiny beside what they own, so their own bytes would seldom cause a collection. */
typedef struct coroutine {
    tn_header header;
    tn_root_stack *stack;
} coroutine;

/* About what a root stack takes with its first block of handles. */
#define ROOT_STACK_BYTES (TN_HANDLE_RESERVE * sizeof(tn_word) + 256)

static void replace_coroutine(state *s, size_t index) {
    coroutine *made = new_finalizable(s, TN_LAYOUT_BYTES, sizeof *made);
    made->stack = tn_root_stack_create(s->m);
    assert_non_null(made->stack);
    set_entry(s, index, made);
}

static void destroy_root_stack(state *s, void *object) {
    tn_root_stack_destroy(s->m, ((coroutine *)object)->stack);
}

HEAP_TEST(root_stacks_owned_by_finalizable_objects, BOTH_NURSERIES, NO_NURSERY) {
    assert_levels_off(m, (program){replace_coroutine, ROOT_STACK_BYTES, DELAYED_MULTIPLE,
                                   .finalize = destroy_root_stack});
}

enum { HANDLES_PER_OWNER = 16 };

typedef struct handle_owner {
    tn_header header;
    tn_handle handles[HANDLES_PER_OWNER];
} handle_owner;

static void replace_handle_owner(state *s, size_t index) {
    handle_owner *made = new_finalizable(s, TN_LAYOUT_BYTES, sizeof *made);
    for (size_t i = 0; i < HANDLES_PER_OWNER; i++) {
        made->handles[i] = tn_persist(s->m, tn_get(s->pool));
        if (!tn_handle_ok(made->handles[i])) fail_msg("no memory for a handle");
    }
    set_entry(s, index, made);
}

static void release_handles(state *s, void *object) {
    const handle_owner *dead = object;
    for (size_t i = 0; i < HANDLES_PER_OWNER; i++) tn_release(s->m, dead->handles[i]);
}

HEAP_TEST(handles_owned_by_finalizable_objects, FIXED_NURSERY) {
    size_t entry_bytes = sizeof(handle_owner) + HANDLES_PER_OWNER * sizeof(tn_word);
    /* The owners and their handles each get the least room to grow in. */
    assert_levels_off(m, (program){replace_handle_owner, entry_bytes, DELAYED_MULTIPLE,
                                   2 * USUAL_CONSTANT, .finalize = release_handles});
}

static void step_with_ambiguous_range(state *s, size_t index) {
    void *held[] = {new_item(s)};
    tn_ambiguous *range = tn_ambiguous_add(s->m, held, sizeof held, NULL);
    assert_non_null(range);
    tn_safepoint(s->m);
    set_entry(s, index, held[0]);
    tn_ambiguous_remove(s->m, range);
}

HEAP_TEST(ambiguous_ranges, NO_NURSERY) {
    assert_levels_off(m,
                      (program){step_with_ambiguous_range, ITEM_BYTES, .multiple = USUAL_MULTIPLE});
}
