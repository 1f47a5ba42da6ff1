/* A layout's destructor runs exactly once for each object, and never for a live one. */
#include "support.h"

typedef struct owner {
    tn_header header;
    struct owner *next;
    unsigned char *calls; /* counts the destructor's calls for this object */
    size_t external_bytes;
} owner;

enum { OWNER = TEST_LAYOUT_COUNT, OWNERS = 6000 };

static unsigned char calls[OWNERS];

static size_t destroy_owner(void *object, void *context) {
    (void)context;
    owner *dead = object;
    if (dead->calls) ++*dead->calls;
    return dead->external_bytes;
}

static void add_owner_layout(tn_mutator *m) {
    const tn_layout layout = {
        .name = "owner", .fields = TN_FIELD(owner, next), .destroy = destroy_owner};
    unsigned id = 0;
    assert_true(tn_layout_add(m, &layout, &id, NULL));
    assert_int_equal(id, OWNER);
    memset(calls, 0, sizeof calls);
}

/* They come in every size and placement. */
static owner *new_owner(tn_mutator *m, size_t index) {
    static const unsigned flags[] = {0, 0, TN_ALIGN16, TN_PINNED, 0, TN_OLD, 0};
    size_t size = sizeof(owner) + (index % 500 ? index % 11 * 8 : index * 8);
    owner *made = new_object(m, OWNER | flags[index % COUNT_OF(flags)], size);
    made->calls = &calls[index];
    return made;
}

/* Every third one stays in the list. */
static tn_handle make_owners(tn_mutator *m) {
    tn_handle list = tn_root(m, NULL);
    for (size_t i = 0; i < OWNERS; i++) {
        owner *made = new_owner(m, i);
        if (i % 3) continue;
        made->next = tn_get(list);
        tn_set(list, made);
    }
    return list;
}

static void assert_all_destroyed_once(void) {
    for (size_t i = 0; i < OWNERS; i++) assert_int_equal(calls[i], 1);
}

HEAP_TEST(a_destructor_runs_once_for_the_dead_and_never_for_the_living, EVERY_MODE, IN_PLACE,
          CONCURRENT, "") {
    add_owner_layout(m);
    tn_handle list = make_owners(m);
    collect_every_way(m);
    collect_full(m);
    for (size_t i = 0; i < OWNERS; i++) assert_int_equal(calls[i], i % 3 != 0);
    tn_set(list, NULL);
    collect_full(m);
    assert_all_destroyed_once();
}

HEAP_TEST(destroying_the_heap_runs_the_remaining_destructors, EVERY_MODE, IN_PLACE, CONCURRENT,
          "never_collect=1") {
    add_owner_layout(m);
    make_owners(m);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    close_heap(m);
    assert_all_destroyed_once();
}

HEAP_TEST(a_young_owner_is_destroyed_by_a_minor_collection_and_not_copied, SMALL_NURSERY,
          IN_PLACE) {
    add_owner_layout(m);
    new_owner(m, 1);
    collect_minor(m);
    assert_int_equal(calls[1], 1);
    assert_int_equal(tn_stats_get(m).promoted_bytes, 0);
    assert_int_equal(count_objects(m), 0);
}

HEAP_TEST(a_destructor_waits_for_finalization, SMALL_NURSERY, IN_PLACE, NO_NURSERY) {
    add_owner_layout(m);
    assert_true(tn_finalize_register(m, new_owner(m, 1)));
    collect_full(m);
    assert_int_equal(calls[1], 0);
    assert_non_null(tn_finalize_next(m));
    collect_full(m);
    assert_int_equal(calls[1], 1);
}

HEAP_TEST(a_destructor_gives_back_external_bytes, SMALL_NURSERY, IN_PLACE, NO_NURSERY) {
    add_owner_layout(m);
    owner *kept = tn_get(tn_root(m, new_owner(m, 3)));
    kept->external_bytes = 300;
    new_owner(m, 1)->external_bytes = 5000;
    tn_external_adjust(m, 5300);
    collect_full(m);
    assert_int_equal(tn_stats_get(m).external_bytes, 300);
}

HEAP_TEST(external_bytes_of_short_lived_owners_stay_bounded, "", "in_place=1", NO_NURSERY) {
    add_owner_layout(m);
    uint64_t most = 0;
    for (size_t i = 0; i < 4000; i++) {
        owner *made = new_object(m, OWNER, sizeof(owner));
        made->external_bytes = 256 * KIB;
        tn_external_adjust(m, 256 * KIB);
        uint64_t held = tn_stats_get(m).external_bytes;
        if (held > most) most = held;
    }
    assert_at_most(most, 128 * MIB);
}

MISUSE_TEST(resizing_an_object_with_a_destructor, "destructor") {
    tn_mutator *m = open_heap(SMALL_NURSERY);
    add_owner_layout(m);
    tn_resize(m, new_owner(m, 1), 100);
}
