/* The verifier names each kind of damage, and changes nothing. */
#include "support.h"

static const char *fault_of(tn_mutator *m) {
    static tn_error error;
    assert_false(tn_verify(m, NULL));
    assert_false(tn_verify(m, &error));
    assert_int_equal(error.status, TN_ERROR_CORRUPT);
    return error.message;
}

/* Stores the value with no barrier, and then undoes the damage. */
static const char *fault_with(tn_mutator *m, void *slot, const void *value) {
    void *saved;
    memcpy(&saved, slot, sizeof saved);
    memcpy(slot, &value, sizeof value);
    const char *fault = fault_of(m);
    memcpy(slot, &saved, sizeof saved);
    assert_verifies(m);
    return fault;
}

static void assert_names_slot(const char *fault, const char *layout, void *holder, void *slot) {
    char expected[100];
    snprintf(expected, sizeof expected, "%s %#zx, slot at offset %td,", layout, (size_t)holder,
             (char *)slot - (char *)holder);
    assert_contains(fault, expected);
}

HEAP_TEST(a_missing_barrier_is_named_with_its_holder_and_slot, SMALL_NURSERY) {
    node *small = tn_get(root_old_node(m, 1));
    tn_handle large = root_old_vector(m, 100000);
    node *young = new_node(m, 2);
    const char *fault = fault_with(m, &small->right, young);
    assert_names_slot(fault, "node", small, &small->right);
    assert_contains(fault, "tn_write");

    set_slot(m, large, 90000 - SLOTS_PER_CARD, young);
    fault = fault_with(m, &slots_of(large)[90000], young);
    assert_names_slot(fault, "slots", tn_get(large), &slots_of(large)[90000]);
    assert_contains(fault, "tn_write");
}

/* Nothing else refers to the white node, so it stays white however far marking has come. */
HEAP_TEST(a_store_behind_the_marker_without_the_barrier_is_named, INCREMENTAL,
          NO_NURSERY ",pause_target=1ms") {
    tn_root(m, new_list(m, 2000));
    node *white = tn_get(tn_persist_weak(m, new_pinned_node(m, 1)));
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    vector *small = new_vector(m, TN_LAYOUT_SLOTS | TN_PINNED, 2);
    vector *large = new_vector(m, TN_LAYOUT_SLOTS | TN_PINNED, 5000);
    collect_minor(m);
    assert_contains(fault_with(m, &small->slots[1], white), "behind the marker");
    assert_contains(fault_with(m, &large->slots[4999], white), "tn_write");
}

HEAP_TEST(a_stale_young_pointer_is_named_wherever_it_is, SMALL_NURSERY) {
    tn_handle holder = root_node(m, 1);
    tn_handle strong = tn_persist(m, NULL);
    tn_handle weak = tn_persist_weak(m, NULL);
    void *stale = tn_get(holder);
    collect_minor(m);
    assert_contains(fault_with(m, &node_of(holder)->left, stale), "raw pointer");
    assert_contains(fault_with(m, holder.slot, stale), "root");
    assert_contains(fault_with(m, strong.slot, stale), "stale");
    assert_contains(fault_with(m, weak.slot, stale), "stale");
    tn_ephemeron *pair = tn_ephemeron_new(m, NULL, NULL);
    tn_ephemeron_set_value(m, pair, stale);
    assert_contains(fault_of(m), "ephemeron");
    tn_ephemeron_set_value(m, pair, NULL);
}

HEAP_TEST(a_pointer_to_a_freed_object_is_named, SMALL_NURSERY, NO_NURSERY) {
    node *holder = tn_get(tn_root(m, new_pinned_node(m, 1)));
    void *neighbour = new_pinned_node(m, 2);
    void *on_freed_page = new_object(m, TN_LAYOUT_BYTES | TN_PINNED, 1000);
    collect_full(m);
    assert_contains(fault_with(m, &holder->left, neighbour), "freed");
    assert_contains(fault_with(m, &holder->left, on_freed_page), "freed");
}

HEAP_TEST(an_interior_pointer_is_named, SMALL_NURSERY) {
    node *holder = new_node(m, 1);
    char *large = new_object(m, TN_LAYOUT_BYTES, 5 * PAGE_BYTES);
    assert_contains(fault_with(m, &holder->left, &new_pinned_node(m, 2)->right), "middle");
    assert_contains(fault_with(m, &holder->left, large + 3 * PAGE_BYTES), "middle");
    assert_names_slot(fault_with(m, &holder->left, &holder->value), "node", holder, &holder->left);
}

HEAP_TEST(an_object_of_another_heap_is_named, SMALL_NURSERY) {
    tn_mutator *other = open_heap(SMALL_NURSERY);
    node *holder = new_node(m, 1);
    assert_contains(fault_with(m, &holder->left, new_node(other, 2)), "another heap");
    assert_contains(fault_with(m, &holder->left, new_pinned_node(other, 2)), "another heap");
}

HEAP_TEST(an_overwritten_header_is_named, SMALL_NURSERY, NO_NURSERY) {
    const uint64_t damage[] = {UINT64_MAX, tn_header_bits(77, sizeof(node)),
                               tn_header_bits(NODE, 4000), tn_header_bits(NODE, 16) - 8};
    node *victim = new_node(m, 1);
    uint64_t saved = victim->header.bits;
    for (size_t i = 0; i < COUNT_OF(damage); i++) {
        victim->header.bits = damage[i];
        assert_contains(fault_of(m), "header");
    }
    victim->header.bits = saved;
}

/* An overflow from the object before it leaves zeroes, which read as a large object's header. */
HEAP_TEST(a_zeroed_header_is_named, SMALL_NURSERY, NO_NURSERY) {
    for (int first = 0; first < 2; first++) {
        node *victim = new_node(m, 16);
        uint64_t saved = victim->header.bits;
        victim->header.bits = 0;
        assert_contains(fault_of(m), "header");
        victim->header.bits = saved;
    }
}

HEAP_TEST(a_layout_larger_than_its_object_is_named, SMALL_NURSERY) {
    unsigned id = 0;
    assert_true(tn_layout_add(m, &(tn_layout){.run_offset = 8, .run_length = 20}, &id, NULL));
    new_node(m, 0);
    tn_header *cramped = tn_try_alloc(m, id, 16);
    assert_contains(fault_of(m), "larger than the object");
    cramped->bits = tn_header_bits(TN_LAYOUT_BYTES, 16);
}

static void *owned_slot;

static void trace_owned_slot(tn_visitor *visitor, void *object, size_t begin, size_t end,
                             void *context) {
    (void)object, (void)begin, (void)end, (void)context;
    tn_visit(visitor, &owned_slot);
}

TEST(a_missing_barrier_on_a_slot_outside_the_heap_is_named) {
    tn_binding binding = test_binding;
    binding.trace = trace_owned_slot;
    tn_mutator *m = open_heap_with(&binding, options_from(SMALL_NURSERY));
    make_old(m, tn_root(m, new_object(m, TRACED, 16)));
    assert_contains(fault_with(m, &owned_slot, new_node(m, 1)), "external slot");
}

HEAP_TEST(verifying_collects_nothing_and_moves_nothing, EVERY_MODE) {
    node *unrooted = new_list(m, 100);
    tn_collect(m, tn_stats_get(m).nursery_size ? TN_COLLECT_INCREMENTAL : TN_COLLECT_MINOR);
    uint64_t before = collection_count(m);
    tn_header header = unrooted->header;
    assert_verifies(m);
    assert_int_equal(unrooted->header.bits, header.bits);
    assert_int_equal(collection_count(m), before);
    assert_list(unrooted, 100);
}
