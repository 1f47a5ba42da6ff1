/* Statistics, events and heap walks. */
#include "support.h"

HEAP_TEST(allocated_bytes_are_exact_at_any_moment, EVERY_MODE, "stress=7", "verify=1") {
    uint64_t expected = 0;
    for (size_t i = 0; i < 500; i++) {
        unsigned placement = i % 7 == 0 || i % 50 == 0 ? TN_PINNED : 0;
        expected += tn_size_of(new_object(m, TN_LAYOUT_BYTES | placement, i % 50 ? 3 * i : 30000));
        assert_int_equal(tn_stats_get(m).allocated_bytes, expected);
    }
}

HEAP_TEST(collections_are_counted_by_kind, SMALL_NURSERY) {
    collect_minor(m);
    collect_minor(m);
    assert_int_equal(tn_stats_get(m).minor_collections, 2);
    assert_int_equal(tn_stats_get(m).major_collections, 0);
    collect_full(m);
    assert_int_equal(tn_stats_get(m).major_collections, 1);
}

HEAP_TEST(old_bytes_include_the_dead_until_a_major_collection, EVERY_MODE) {
    enum { SMALL = 64, LARGE = 100000 };
    for (int i = 0; i < 100; i++) {
        void *object = new_object(m, TN_LAYOUT_BYTES | TN_PINNED, i % 50 < 49 ? SMALL : LARGE);
        if (i < 50) tn_root(m, object);
    }
    size_t half = 49 * SMALL + LARGE;
    assert_in_range(tn_stats_get(m).old_bytes, 2 * half, 2 * half + 3 * PAGE_BYTES);
    assert_int_equal(tn_stats_get(m).live_bytes, 0);
    collect_full(m);
    assert_in_range(tn_stats_get(m).live_bytes, half, half + PAGE_BYTES);
    assert_int_equal(tn_stats_get(m).old_bytes, tn_stats_get(m).live_bytes);
}

static int percent(double share) {
    assert_true(share >= 0 && share <= 1);
    return (int)(100 * share + 0.5);
}

HEAP_TEST(survival_and_promotion_are_shares_of_what_the_nursery_allocated, SMALL_NURSERY) {
    assert_int_equal(percent(tn_stats_get(m).survival_rate), 0);
    assert_int_equal(percent(tn_stats_get(m).fragmentation), 0);
    tn_root(m, new_list(m, 100));
    tn_handle brief = tn_root(m, new_list(m, 200));
    new_list(m, 700);
    new_object(m, TN_LAYOUT_BYTES, 100 * KIB);
    collect_minor(m);
    tn_set(brief, NULL);
    collect_minor(m);
    assert_int_equal(percent(tn_stats_get(m).survival_rate), 30);
    assert_int_equal(percent(tn_stats_get(m).promotion_rate), 10);
}

HEAP_TEST(fragmentation_is_the_unused_share_of_pages_in_use, NO_NURSERY) {
    tn_handle list = tn_root(m, new_list(m, 20000));
    collect_full(m);
    assert_at_most(percent(tn_stats_get(m).fragmentation), 8);
    for (node *n = tn_get(list); n; n = n->right) n->right = n->right->right->right->right;
    collect_full(m);
    assert_in_range(percent(tn_stats_get(m).fragmentation), 75, 78);
}

HEAP_TEST(the_histogram_accounts_for_every_pause, EVERY_MODE) {
    tn_root(m, new_list(m, 20000));
    collect_every_way(m);
    tn_stats stats = tn_stats_get(m);
    uint64_t pauses = 0, most_ns = 0, least_ns = 0;
    unsigned highest = 0;
    for (unsigned i = 0; i < TN_PAUSE_BUCKETS; i++) {
        pauses += stats.pause_histogram[i];
        most_ns += stats.pause_histogram[i] * 1000 << i;
        least_ns += i ? stats.pause_histogram[i] * 500 << i : 0;
        if (stats.pause_histogram[i]) highest = i;
    }
    assert_at_least(pauses, 5);
    assert_int_equal(pauses, stats.pauses);
    assert_in_range(stats.total_pause_ns, least_ns, most_ns);
    assert_in_range(stats.max_pause_ns, UINT64_C(500) << highest, UINT64_C(1000) << highest);
}

enum { SPAN_COUNT = TN_SPAN_SWEEP + 1 };

static struct recorder {
    tn_span open[8];
    size_t depth;
    uint64_t time_ns;
    uint64_t counts[SPAN_COUNT];
    const char *cause;
    tn_mutator *m;
} recorder;

static void record_event(const tn_event *event, void *context) {
    static const char *const names[SPAN_COUNT] = {"minor", "major", "increment", "roots", "cards",
                                                  "copy",  "mark",  "weak",      "sweep"};
    struct recorder *r = context;
    assert_string_equal(event->name, names[event->span]);
    assert_ptr_equal(event->mutator, r->m);
    assert_at_least(event->time_ns, r->time_ns);
    assert_at_least(tn_stats_get(event->mutator).heap_bytes, 1);
    r->time_ns = event->time_ns;
    r->cause = event->cause;
    if (event->begins) {
        if (event->span > TN_SPAN_INCREMENT) assert_at_least(r->depth, 1);
        assert_at_most(r->depth, COUNT_OF(r->open) - 1);
        r->open[r->depth++] = event->span;
        r->counts[event->span]++;
    } else {
        assert_at_least(r->depth, 1);
        assert_int_equal(r->open[--r->depth], event->span);
    }
}

static tn_mutator *open_recorded_heap(const char *text) {
    tn_options options = options_from(text);
    options.on_event = record_event;
    options.context = &recorder;
    recorder = (struct recorder){0};
    return recorder.m = open_heap_with(&test_binding, options);
}

TEST(every_collection_and_phase_is_reported_in_nested_pairs) {
    tn_mutator *m = open_recorded_heap(INCREMENTAL);
    tn_root(m, new_list(m, 10000));
    collect_every_way(m);
    assert_int_equal(recorder.depth, 0);
    assert_int_equal(recorder.counts[TN_SPAN_MINOR], tn_stats_get(m).minor_collections);
    assert_int_equal(recorder.counts[TN_SPAN_MAJOR], tn_stats_get(m).major_collections);
    for (size_t span = 0; span < SPAN_COUNT; span++) assert_at_least(recorder.counts[span], 1);
}

TEST(an_event_names_its_cause) {
    tn_mutator *m = open_recorded_heap(SMALL_NURSERY);
    allocate_garbage(m, 100 * KIB);
    assert_string_equal(recorder.cause, "nursery full");
    collect_full(m);
    assert_string_equal(recorder.cause, "requested");
    close_heap(m);
    new_node(open_recorded_heap("stress=1"), 0);
    assert_string_equal(recorder.cause, "stress");
}

static bool tick_off(void *object, void *seen) {
    ((unsigned *)seen)[((node *)object)->value]++;
    return true;
}

HEAP_TEST(a_walk_visits_each_object_once_wherever_it_is, EVERY_MODE, STRESSED) {
    static const size_t sizes[] = {sizeof(node), 40, 1000, TN_SMALL_MAX + 8, 56};
    static const unsigned placements[] = {0, TN_ALIGN16, TN_PINNED};
    unsigned seen[150] = {0};
    for (size_t i = 0; i < COUNT_OF(seen); i++) {
        node *object = new_object(m, NODE | placements[i % 3], sizes[i % 5]);
        object->value = i;
        tn_root(m, object);
        if (i == 100 || i == 130) collect_minor(m);
    }
    tn_walk(m, tick_off, seen);
    for (size_t i = 0; i < COUNT_OF(seen); i++) assert_int_equal(seen[i], 1);
}

static bool count_down(void *object, void *remaining) {
    (void)object;
    return --*(int *)remaining > 0;
}

HEAP_TEST(a_walk_stops_when_asked, SMALL_NURSERY) {
    for (int i = 0; i < 3; i++) {
        new_node(m, 0);
        new_pinned_node(m, 0);
        new_object(m, TN_LAYOUT_BYTES, PAGE_BYTES);
    }
    for (int limit = 1; limit <= 9; limit++) {
        int remaining = limit;
        tn_walk(m, count_down, &remaining);
        assert_int_equal(remaining, 0);
    }
}
