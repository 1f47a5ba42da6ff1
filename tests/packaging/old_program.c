/* A program of version 0.1.0. It is compiled against that version's headers, so it carries their
 * inline functions and struct sizes, and it runs on today's library. It must use nothing newer. */
#include "runtime.h"

#include <dirent.h>
#include <pthread.h>

enum { LINK, TRACED, LAYOUT_COUNT, LENGTH = 3000, FENCE = 0xa5 };

static const tn_layout LAYOUTS[] = {
    [LINK] = {.name = "link", .fields = TN_FIELD(link_cell, next)},
    [TRACED] = {.name = "traced", .scan = TN_SCAN_CALLBACK},
};

typedef struct vector {
    tn_header header;
    link_cell *items[];
} vector;

typedef struct runtime {
    tn_heap *heap;
    link_cell *global;
    size_t events;
    size_t refusals;
} runtime;

static void trace(tn_visitor *visitor, void *object, size_t begin, size_t end, void *context) {
    (void)begin, (void)end, (void)context;
    tn_visit(visitor, &((link_cell *)object)->next);
}

static void visit_roots(tn_visitor *visitor, void *context) {
    tn_visit(visitor, &((runtime *)context)->global);
}

static void count_event(const tn_event *event, void *context) {
    if (event->span == TN_SPAN_MAJOR && event->begins) ((runtime *)context)->events++;
}

static bool count_refusal(tn_mutator *m, size_t size, void *context) {
    (void)m, (void)size;
    ((runtime *)context)->refusals++;
    return false;
}

static link_cell *new_cell(tn_mutator *m, unsigned kind, size_t value) {
    link_cell *cell = tn_alloc(m, kind, sizeof *cell);
    REQUIRE(cell && !cell->next && !cell->value);
    cell->value = value;
    return cell;
}

/* Appends to a list amid garbage, so that old cells come to hold young ones. */
static tn_handle build_list(tn_mutator *m, unsigned layout) {
    tn_scope scope = tn_scope_open(m);
    tn_handle first = tn_root(m, new_cell(m, layout, 0));
    tn_handle last = tn_root(m, tn_get(first));
    for (size_t i = 1; i < LENGTH; i++) {
        REQUIRE(tn_alloc(m, TN_LAYOUT_BYTES, i % 700));
        link_cell *cell = new_cell(m, layout | TN_TAG(i), i);
        link_cell *holder = tn_get(last);
        tn_write(m, holder, &holder->next, cell);
        tn_set(last, cell);
        tn_safepoint(m);
    }
    return tn_scope_escape(m, scope, first);
}

static void use_list(tn_mutator *m, unsigned layout) {
    tn_scope scope = tn_scope_open(m);
    tn_handle list = build_list(m, layout);
    tn_collect(m, TN_COLLECT_MINOR);
    size_t count = 0;
    for (const link_cell *cell = tn_get(list); cell; cell = cell->next, count++)
        REQUIRE(cell->value == count && tn_tag(cell) == (uint8_t)count &&
                tn_layout_of(cell) == layout && tn_size_of(cell) >= sizeof *cell);
    REQUIRE(count == LENGTH);
    tn_scope_close(m, scope);
}

/* A large object, more handles than one block holds, and the bulk calls. */
static void use_vector(tn_mutator *m) {
    tn_scope scope = tn_scope_open(m);
    tn_handle table =
        tn_root(m, tn_alloc_array(m, TN_LAYOUT_SLOTS, sizeof(vector), LENGTH, sizeof(void *)));
    REQUIRE(tn_get(table) && tn_size_of(tn_get(table)) >= LENGTH * sizeof(void *));
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    for (size_t i = 0; i < LENGTH; i++) {
        link_cell *cell = new_cell(m, LINK, i);
        vector *holder = tn_get(table);
        tn_write(m, holder, &holder->items[i], cell);
        if (i % 4 == 0) REQUIRE(tn_handle_ok(tn_root(m, cell)));
        if (i % 500 == 0) tn_idle(m, 0);
    }
    vector *grown = tn_resize(m, tn_get(table), sizeof(vector) + sizeof(void *) * 2 * LENGTH);
    REQUIRE(grown);
    tn_set(table, grown);
    tn_write_range(m, grown, &grown->items[LENGTH], grown->items, LENGTH);
    tn_collect(m, TN_COLLECT_FULL);
    grown = tn_get(table);
    for (size_t i = 0; i < 2 * LENGTH; i++) REQUIRE(grown->items[i]->value == i % LENGTH);
    tn_scope_close(m, scope);
}

static void use_identity(tn_mutator *m, runtime *rt) {
    rt->global = new_cell(m, LINK, 1);
    uint32_t hash = tn_hash(m, rt->global);
    link_cell *pinned = tn_pin(m, rt->global);
    tn_handle aligned = tn_persist(m, new_cell(m, LINK | TN_ALIGN16, 2));
    tn_root_stack *fiber = tn_root_stack_create(m);
    REQUIRE(fiber && !tn_root_stack_switch(m, fiber));
    tn_handle in_fiber = tn_root(m, new_cell(m, LINK | TN_PINNED, 3));
    const link_cell *born_at = tn_get(in_fiber);
    tn_root_stack_switch(m, NULL);

    tn_collect(m, TN_COLLECT_FULL);
    REQUIRE(rt->global == pinned && tn_hash(m, pinned) == hash && pinned->value == 1);
    REQUIRE((tn_word)tn_get(aligned) % 16 == 0 && ((link_cell *)tn_get(aligned))->value == 2);
    REQUIRE(tn_get(in_fiber) == born_at && born_at->value == 3);
    tn_root_stack_destroy(m, fiber);
    tn_release(m, aligned);
}

/* A conservative heap may keep a dead object, so only an `exact` one must clear anything. */
static void use_weakness(tn_mutator *m, bool exact) {
    tn_scope scope = tn_scope_open(m);
    tn_handle key = tn_root(m, new_cell(m, LINK, 4));
    link_cell *value = new_cell(m, LINK, 5);
    tn_handle pair = tn_root(m, tn_ephemeron_new(m, tn_get(key), value));
    tn_handle weak = tn_root(m, tn_weak_new(m, tn_get(key)));
    tn_handle weak_handle = tn_persist_weak(m, tn_get(key));
    REQUIRE(tn_finalize_register(m, tn_get(key)));
    tn_collect(m, TN_COLLECT_FULL);
    REQUIRE(tn_weak_get(tn_get(weak)) == tn_get(key) && tn_get(weak_handle) == tn_get(key));
    REQUIRE(((link_cell *)tn_ephemeron_value(tn_get(pair)))->value == 5 && !tn_finalize_next(m));

    tn_set(key, NULL);
    tn_collect(m, TN_COLLECT_FULL);
    if (exact)
        REQUIRE(!tn_weak_get(tn_get(weak)) && !tn_ephemeron_key(tn_get(pair)) &&
                !tn_get(weak_handle));
    else
        tn_finalize_all(m);
    const link_cell *dead = tn_finalize_next(m);
    REQUIRE(dead && dead->value == 4);
    tn_release(m, weak_handle);
    tn_scope_close(m, scope);
}

static void *use_list_on_thread(void *heap) {
    tn_mutator *m = tn_attach(heap, NULL);
    REQUIRE(m);
    use_list(m, LINK);
    tn_detach(m);
    return NULL;
}

static void use_threads(tn_mutator *m, tn_heap *heap) {
    pthread_t thread;
    REQUIRE(pthread_create(&thread, NULL, use_list_on_thread, heap) == 0);
    use_list(m, TRACED);
    tn_blocking_enter(m);
    REQUIRE(pthread_join(thread, NULL) == 0);
    tn_blocking_leave(m);
}

/* Other bytes follow the struct, and a library that assumed today's size would meet them. */
typedef struct fenced_options {
    tn_options options;
    unsigned char fence[64];
} fenced_options;

static void run(tn_options by_hand, const char *text) {
    runtime rt = {0};
    fenced_options given = {.options = by_hand};
    memset(given.fence, FENCE, sizeof given.fence);
    given.options.on_event = count_event;
    given.options.on_out_of_memory = count_refusal;
    given.options.context = &rt;
    REQUIRE(tn_options_parse(&given.options, text, NULL));
    for (size_t i = 0; i < sizeof given.fence; i++) REQUIRE(given.fence[i] == FENCE);

    const tn_binding binding = {LAYOUTS, LAYOUT_COUNT, {0}, trace, visit_roots, &rt};
    rt.heap = tn_heap_create(&binding, &given.options, NULL);
    REQUIRE(rt.heap);
    tn_mutator *m = tn_attach(rt.heap, NULL);
    unsigned added = 0;
    REQUIRE(m && tn_layout_add(m, &LAYOUTS[LINK], &added, NULL) && added == LAYOUT_COUNT);

    use_list(m, added);
    use_vector(m);
    use_identity(m, &rt);
    use_weakness(m, given.options.conservative == TN_CONSERVATIVE_OFF);
    use_threads(m, rt.heap);

    size_t limit = given.options.heap_limit;
    if (limit) {
        tn_scope scope = tn_scope_open(m);
        for (void *block; (block = tn_alloc(m, TN_LAYOUT_BYTES, limit / 16));) tn_root(m, block);
        REQUIRE(rt.refusals == 1 && tn_stats_get(m).peak_heap_bytes <= limit);
        tn_scope_close(m, scope);
    }
    REQUIRE(tn_verify(m, NULL));
    tn_stats stats = tn_stats_get(m);
    REQUIRE(stats.major_collections >= 4 && rt.events >= 4 && stats.scoped_handles == 0);
    tn_heap_destroy(rt.heap);
}

/* Text often comes from the program's user, who may name options that the struct has no field for.
 */
static void newer_options_take_effect(void) {
    tn_options options = {0};
    REQUIRE(tn_options_parse(&options, "in_place=1, nursery_size=64K", NULL));
    tn_heap *heap = create_heap_with(&options);
    tn_mutator *m = tn_attach(heap, NULL);
    REQUIRE(m);
    link_cell *cell = new_cell(m, LINK, 6);
    tn_handle root = tn_root(m, cell);
    tn_collect(m, TN_COLLECT_MINOR);
    REQUIRE(tn_get(root) == cell && tn_stats_get(m).minor_collections == 1);
    tn_heap_destroy(heap);
}

static size_t count_threads(void) {
    DIR *tasks = opendir("/proc/self/task");
    REQUIRE(tasks);
    size_t count = 0;
    for (const struct dirent *task; (task = readdir(tasks));) count += task->d_name[0] != '.';
    closedir(tasks);
    return count;
}

/* This must run first: a thread that has been joined can stay listed for a moment. */
static void concurrent_starts_a_thread(void) {
    size_t before = count_threads();
    tn_options options = {0};
    REQUIRE(tn_options_parse(&options, "concurrent=1", NULL));
    tn_heap *heap = create_heap_with(&options);
    tn_mutator *m = tn_attach(heap, NULL);
    exercise(m);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    REQUIRE(count_threads() > before);
    tn_heap_destroy(heap);
}

int main(void) {
    concurrent_starts_a_thread();
    static const char *const TEXTS[] = {
        "",
        "nursery_size=32K, heap_limit=8M, growth_factor=1.5, verify=1",
        "nursery_size=off",
        "nursery_size=64K, pause_target=100us, workers=2",
        "conservative=pinned, nursery_size=64K",
        "stress=500",
        "in_place=1, nursery_size=64K, verify=1",
        "concurrent=1, workers=2, nursery_size=64K",
    };
    for (size_t i = 0; i < sizeof TEXTS / sizeof *TEXTS; i++) run((tn_options){0}, TEXTS[i]);

    static _Alignas(16) char buffer[8 << 20];
    run((tn_options){.nursery_size = 16 << 10, .heap_limit = 8 << 20, .workers = 3}, NULL);
    run((tn_options){.pause_target_ns = 100000, .mark_stack_limit = 4096}, "nursery_size=32K");
    run((tn_options){.conservative = TN_CONSERVATIVE_ALL, .growth_percent = 120}, NULL);
    run((tn_options){.buffer = buffer, .buffer_size = sizeof buffer, .verify = true}, NULL);
    newer_options_take_effect();
    return 0;
}
