/* What verify_strict finds, and what it lets pass. */
#include "support.h"

/* A reference is an address plus 1. */
typedef struct record {
    tn_header header;
    tn_word value;
    tn_word omitted;
} record;

static tn_mutator *open_tagged_heap(const char *options) {
    static const tn_layout layout = {.name = "record", .fields = TN_FIELD(record, value)};
    static const tn_binding binding = {
        .layouts = &layout, .layout_count = 1, .slots = {.box_mask = 1, .box_bits = 1}};
    return open_heap_with(&binding, options_from(options));
}

static record *root_record(tn_mutator *m, unsigned flags) {
    record *made = new_object(m, flags, sizeof(record));
    tn_root_object(m, made);
    return made;
}

/* Stores the word, and then undoes the damage. */
static const char *fault_with(tn_mutator *m, tn_word *place, tn_word word) {
    static tn_error error;
    *place = word;
    bool passes = tn_verify(m, &error);
    *place = 0;
    assert_false(passes);
    assert_int_equal(error.status, TN_ERROR_CORRUPT);
    return error.message;
}

TEST(strict_verifying_names_a_reference_that_the_layout_omits) {
    static const char *const modes[] = {"verify_strict=1", "verify_strict=1,in_place=1"};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_mutator *m = open_tagged_heap(modes[i]);
        record *target = root_record(m, 0);
        record *holder = root_record(m, 0);
        char offset[40];
        snprintf(offset, sizeof offset, "word at offset %zu", offsetof(record, omitted));
        for (tn_word tag = 0; tag < 2; tag++) {
            const char *fault = fault_with(m, &holder->omitted, (tn_word)target + tag);
            assert_contains(fault, "record");
            assert_contains(fault, offset);
            assert_contains(fault, "the layout omits");
        }
    }
}

TEST(strict_verifying_names_a_pointer_without_its_tag) {
    tn_mutator *m = open_tagged_heap("verify_strict=1");
    record *holder = root_record(m, 0);
    tn_word target = (tn_word)root_record(m, TN_OLD);
    assert_contains(fault_with(m, &holder->value, target), "without its tag or box");
    tn_handle root = tn_root_word(m, 0);
    if (!tn_handle_ok(root)) abort();
    const char *fault = fault_with(m, root.slot, target);
    assert_contains(fault, "root");
    assert_contains(fault, "without its tag or box");
}

TEST(strict_verifying_names_a_pointer_into_an_object_that_moves) {
    tn_mutator *m = open_tagged_heap("verify_strict=1");
    record *holder = root_record(m, 0);
    assert_contains(fault_with(m, &holder->omitted, (tn_word)&holder->value), "points inside");
}

TEST(strict_verifying_accepts_addresses_that_stay_valid) {
    tn_mutator *m = open_tagged_heap("verify_strict=1");
    record *pinned = root_record(m, TN_PINNED);
    record *old = root_record(m, TN_OLD);
    pinned->omitted = (tn_word)&pinned->value;
    old->omitted = (tn_word)old;
    root_record(m, 0)->omitted = (tn_word)pinned;
    assert_verifies(m);
}

TEST(ordinary_verifying_takes_such_words_for_numbers) {
    tn_mutator *m = open_tagged_heap("verify=1");
    record *holder = root_record(m, 0);
    holder->value = holder->omitted = (tn_word)root_record(m, 0);
    assert_verifies(m);
}

MISUSE_TEST(a_collection_under_verify_strict_with_an_omitted_reference, "the layout omits") {
    tn_mutator *m = open_tagged_heap("verify_strict=1");
    record *holder = root_record(m, TN_OLD);
    holder->omitted = (tn_word)root_record(m, 0) + 1;
    collect_minor(m);
}
