/* Programs that use finalization, weak objects and external memory. */
#include "steady.h"

#define BUFFER_BYTES (16 * KIB)

static void replace_finalizable(state *s, size_t index) {
    set_entry(s, index, new_finalizable(s, TN_LAYOUT_BYTES, ITEM_BYTES));
}

HEAP_TEST(finalizers, BOTH_NURSERIES, NO_NURSERY) {
    assert_levels_off(m, (program){replace_finalizable, ITEM_BYTES, DELAYED_MULTIPLE,
                                   .finalize = drop_finalized});
}

static void drop_finalizable(state *s, size_t index) {
    (void)index;
    new_finalizable(s, TN_LAYOUT_BYTES, ITEM_BYTES);
}

HEAP_TEST(finalizers_of_objects_that_die_at_once, BOTH_NURSERIES) {
    assert_levels_off(
        m, (program){drop_finalizable, ITEM_BYTES, .finalize = drop_finalized, NOTHING_ALIVE});
}

static void refuse_to_finalize(state *s, void *object) {
    (void)s;
    fail_msg("%p was finalized after its request was cancelled", object);
}

/* Like a file that the program closes itself. */
static void cancel_and_replace(state *s, size_t index) {
    if (get_entry(s, index)) tn_finalize_cancel(s->m, get_entry(s, index));
    replace_finalizable(s, index);
}

HEAP_TEST(cancelled_finalizers, BOTH_NURSERIES) {
    assert_levels_off(m, (program){cancel_and_replace, ITEM_BYTES, USUAL_MULTIPLE,
                                   .finalize = refuse_to_finalize});
}

/* Once the entries are filled this allocates nothing, so only the requests could take memory. */
static void cancel_and_request_again(state *s, size_t index) {
    if (!get_entry(s, index)) replace_finalizable(s, index);
    tn_finalize_cancel(s->m, get_entry(s, index));
    assert_true(tn_finalize_register(s->m, get_entry(s, index)));
    tn_safepoint(s->m);
}

HEAP_TEST(finalizers_cancelled_and_requested_again, "") {
    assert_levels_off(m, (program){cancel_and_request_again, ITEM_BYTES, USUAL_MULTIPLE,
                                   .finalize = refuse_to_finalize});
}

typedef struct buffer_owner {
    tn_header header;
    size_t bytes;
} buffer_owner;

static void replace_buffer_owner(state *s, size_t index) {
    buffer_owner *made = new_finalizable(s, TN_LAYOUT_BYTES, sizeof *made);
    made->bytes = BUFFER_BYTES;
    tn_external_adjust(s->m, (ptrdiff_t)made->bytes);
    set_entry(s, index, made);
}

static void free_buffer(state *s, void *object) {
    tn_external_adjust(s->m, -(ptrdiff_t)((buffer_owner *)object)->bytes);
}

/* The constant is about what the example in docs/weak.md leaves waiting. */
HEAP_TEST(external_memory, BOTH_NURSERIES, NO_NURSERY) {
    assert_levels_off(m, (program){replace_buffer_owner, BUFFER_BYTES, DELAYED_MULTIPLE,
                                   .constant = 96 * MIB, .finalize = free_buffer});
}

/* Each item holds a weak reference to another, which it outlives half of the time. */
static void replace_weak_holder(state *s, size_t index) {
    set_entry(s, index, new_object(s->m, NODE, ITEM_BYTES));
    tn_weak *weak = tn_weak_new(s->m, get_entry(s, random_below(&s->random, s->length)));
    assert_non_null(weak);
    node *holder = get_entry(s, index);
    tn_write(s->m, holder, &holder->left, weak);
}

HEAP_TEST(weak_references, BOTH_NURSERIES) {
    assert_levels_off(m,
                      (program){replace_weak_holder, ITEM_BYTES + 32, .multiple = USUAL_MULTIPLE});
}

/* An intern table whose strings all die at once. Only the weak references stay for a while. */
static void intern_dying_string(state *s, size_t index) {
    tn_weak *weak = tn_weak_new(s->m, new_item(s));
    assert_non_null(weak);
    set_entry(s, index, weak);
}

HEAP_TEST(weak_references_to_objects_that_die_at_once, BOTH_NURSERIES) {
    assert_levels_off(m, (program){intern_dying_string, ITEM_BYTES, NOTHING_ALIVE});
}

/* The entry is a key. It holds the ephemeron of its predecessor, whose value refers to its own key
 * and so must not keep it, and an ephemeron of its own. */
static void replace_key(state *s, size_t index) {
    node *key = new_node(s->m, 0);
    const node *previous = get_entry(s, index);
    key->right = previous ? previous->left : NULL;
    set_entry(s, index, key);
    node *value = new_object(s->m, NODE, ITEM_BYTES);
    value->left = get_entry(s, index);
    tn_ephemeron *ephemeron = tn_ephemeron_new(s->m, value->left, value);
    assert_non_null(ephemeron);
    key = get_entry(s, index);
    tn_write(s->m, key, &key->left, ephemeron);
}

HEAP_TEST(ephemerons, BOTH_NURSERIES) {
    assert_levels_off(m, (program){replace_key, ITEM_BYTES + 128, .multiple = USUAL_MULTIPLE});
}
