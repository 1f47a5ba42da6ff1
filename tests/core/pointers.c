/* Plain pointers in a heap whose references are tagged, and the calls that take words. */
#include "support.h"

/* A reference is an address plus 1, so an even word is a number. */
static tn_word tagged(const void *object) {
    return (tn_word)object + 1;
}

static void *untagged(tn_word word) {
    return (void *)(word - 1);
}

typedef struct mixed {
    tn_header header;
    uint64_t number;
    tn_word value;
    struct mixed *pointer;
    struct mixed *run[];
} mixed;

static const tn_layout mixed_layout = {.name = "mixed",
                                       .fields = TN_FIELD(mixed, value),
                                       .pointer_fields = TN_FIELD(mixed, pointer),
                                       .run_offset = sizeof(mixed),
                                       .run_holds_pointers = true};

static mixed *global;

static void visit_global(tn_visitor *visitor, void *context) {
    (void)context;
    tn_visit_pointers(visitor, &global, 1);
    tn_visit_pointers(visitor, NULL, 0); /* an empty table */
}

static const tn_binding tagged_binding = {.layouts = &mixed_layout,
                                          .layout_count = 1,
                                          .slots = {.box_mask = 1, .box_bits = 1},
                                          .visit_roots = visit_global};

static tn_mutator *open_tagged_heap(const char *options) {
    global = NULL;
    return open_heap_with(&tagged_binding, options_from(options));
}

static mixed *new_mixed(tn_mutator *m, uint64_t number, size_t run_length) {
    mixed *made = new_object(m, 0, sizeof(mixed) + run_length * sizeof(void *));
    made->number = number;
    return made;
}

static void collect_and_reuse(tn_mutator *m) {
    collect_minor(m);
    assert_verifies(m);
    collect_full(m);
    for (size_t i = 0; i < 3000; i++) new_mixed(m, GARBAGE, 0);
}

TEST(plain_pointers_keep_and_follow_their_objects) {
    enum { RUN = 5000 };
    static const char *const modes[] = {EVERY_MODE, IN_PLACE};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_mutator *m = open_tagged_heap(modes[i]);
        global = new_mixed(m, 0, RUN);
        collect_full(m);
        mixed *made = new_mixed(m, 1, 0);
        tn_write(m, global, &global->pointer, made);
        made = new_mixed(m, 2, 0);
        tn_write_word(m, global, &global->value, tagged(made));
        made = new_mixed(m, 3, 0);
        tn_write(m, global, &global->run[RUN - 1], made);
        collect_and_reuse(m);
        assert_int_equal(global->pointer->number, 1);
        assert_int_equal(((mixed *)untagged(global->value))->number, 2);
        assert_int_equal(global->run[RUN - 1]->number, 3);
        assert_int_equal(count_live_objects(m), 4);
        close_heap(m);
    }
}

TEST(a_number_beside_a_plain_pointer_stays_a_number) {
    tn_mutator *m = open_tagged_heap(SMALL_NURSERY);
    global = new_mixed(m, 0, 0);
    tn_word number = (tn_word)new_mixed(m, 1, 0);
    global->value = number;
    assert_int_equal(count_live_objects(m), 1);
    assert_int_equal(global->value, number);
}

TEST(a_handle_can_take_and_give_a_plain_pointer) {
    tn_mutator *m = open_tagged_heap(SMALL_NURSERY);
    tn_handle handle = tn_root_object(m, NULL);
    collect_and_reuse(m);
    assert_null(tn_get_object(m, handle));
    tn_set_object(m, handle, new_mixed(m, 7, 0));
    collect_and_reuse(m);
    mixed *kept = tn_get_object(m, handle);
    assert_int_equal(kept->number, 7);
    assert_int_equal(tn_get_word(handle), tagged(kept));
}

TEST(the_word_forms_keep_tags) {
    tn_mutator *m = open_tagged_heap(SMALL_NURSERY);
    tn_handle key = tn_persist_word(m, tagged(new_mixed(m, 1, 0)));
    tn_handle weak_handle = tn_persist_weak_word(m, tn_get_word(key));
    tn_handle weak = tn_root_object(m, tn_weak_new_word(m, tn_get_word(key)));
    tn_handle entry = tn_root_object(m, tn_ephemeron_new_word(m, tn_get_word(key), 42));
    collect_and_reuse(m);
    assert_int_equal(tn_get_word(weak_handle), tn_get_word(key));
    assert_int_equal(tn_weak_get_word(tn_get_object(m, weak)), tn_get_word(key));
    assert_int_equal(tn_ephemeron_key_word(tn_get_object(m, entry)), tn_get_word(key));
    assert_int_equal(tn_ephemeron_value_word(tn_get_object(m, entry)), 42);
    tn_ephemeron_set_value_word(m, tn_get_object(m, entry), 44);
    assert_int_equal(tn_ephemeron_value_word(tn_get_object(m, entry)), 44);
}

TEST(a_layout_with_impossible_pointers_is_refused) {
    tn_layout layout = {.fields = TN_FIELD(mixed, value), .pointer_fields = TN_FIELD(mixed, value)};
    const tn_binding binding = {.layouts = &layout, .layout_count = 1};
    assert_creation_refused(&binding, options_from(""), "pointer_fields");
    layout = (tn_layout){.run_holds_pointers = true};
    assert_creation_refused(&binding, options_from(""), "run_offset");
    layout =
        (tn_layout){.pointer_fields = TN_FIELD(mixed, pointer), .run_offset = sizeof(tn_header)};
    assert_creation_refused(&binding, options_from(""), "bad run");
}
