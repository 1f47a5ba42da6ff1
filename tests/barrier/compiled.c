/* Does what generated code would, knowing only the numbers and steps of docs/compilers.md. */
#include "support.h"

enum { W = sizeof(uintptr_t) };
enum {
    ALLOC_TOP = 0,
    ALLOC_LIMIT = W == 8 ? 8 : 4,
    YOUNG_BASE = W == 8 ? 24 : 12,
    YOUNG_SIZE = W == 8 ? 32 : 16,
    ADDRESS_MASK = W == 8 ? 40 : 20,
    FILTER_BASE = W == 8 ? 48 : 24,
    FILTER_SIZE = W == 8 ? 56 : 28,
    POLL = W == 8 ? 64 : 32
};

/* The compiled program's one type: a header, a slot, and an integer at offset 16. */
enum { CELL_LAYOUT = 0, CELL_TAG = 0x5c, CELL_SIZE = 24, CELL_NEXT = 8, CELL_NUMBER = 16 };

typedef uintptr_t __attribute__((may_alias)) word;
typedef uint64_t __attribute__((may_alias)) header;
#define AT(base, offset) (*(word *)((uintptr_t)(base) + (offset)))

/* What the compiler's stack map describes: two references, and a pointer derived from one. */
typedef struct frame {
    uintptr_t list, table, cursor;
} frame;

typedef struct registers {
    void *mutator;
    uintptr_t top;
    size_t slow_allocations, slow_stores;
} registers;

static uintptr_t emit_allocation(registers *r) {
    uintptr_t object = r->top;
    if (object + CELL_SIZE > AT(r->mutator, ALLOC_LIMIT)) {
        AT(r->mutator, ALLOC_TOP) = r->top;
        object = (uintptr_t)tn_impl_alloc(r->mutator, CELL_LAYOUT | CELL_TAG << 16, CELL_SIZE);
        r->top = AT(r->mutator, ALLOC_TOP);
        r->slow_allocations++;
        return object;
    }
    r->top = object + CELL_SIZE;
    *(header *)object = (uint64_t)((CELL_LAYOUT + 4) % 4096) << 24 | CELL_TAG << 16 | CELL_SIZE;
    memset((char *)object + 8, 0, CELL_SIZE - 8);
    return object;
}

static void emit_store(registers *r, uintptr_t holder, uintptr_t slot, uintptr_t value) {
    void *m = r->mutator;
    AT(slot, 0) = value;
    if (holder - AT(m, YOUNG_BASE) < AT(m, YOUNG_SIZE)) return;
    if ((value & AT(m, ADDRESS_MASK)) - AT(m, FILTER_BASE) >= AT(m, FILTER_SIZE)) return;
    uintptr_t page = holder >> 14 << 14;
    if (*(unsigned char *)(AT(page, 0) + ((slot - page) >> 9))) return;
    tn_impl_dirty_card(m, (void *)holder, (void *)slot);
    r->slow_stores++;
}

static bool emit_poll(registers *r) {
    if (!__atomic_load_n(&AT(r->mutator, POLL), __ATOMIC_RELAXED)) return false;
    AT(r->mutator, ALLOC_TOP) = r->top;
    tn_impl_safepoint(r->mutator);
    r->top = AT(r->mutator, ALLOC_TOP);
    return true;
}

static void visit_frame(tn_visitor *visitor, void *context) {
    frame *f = context;
    uintptr_t offset = f->cursor - f->table;
    tn_visit_range(visitor, &f->list, 1);
    tn_visit_range(visitor, &f->table, 1);
    f->cursor = f->table + offset;
}

static frame live_frame;

static tn_mutator *open_compiled_heap(const char *options) {
    static const tn_layout cell = {.name = "cell", .fields = 1U << CELL_NEXT / W};
    tn_binding binding = {
        .layouts = &cell, .layout_count = 1, .visit_roots = visit_frame, .context = &live_frame};
    live_frame = (frame){0};
    return open_heap_with(&binding, options_from(options));
}

enum { TABLE_LENGTH = 100 };

/* Each turn puts a new cell on a list, and another in the table through the derived pointer. */
static registers run_compiled_loop(tn_mutator *m, size_t turns) {
    frame *f = &live_frame;
    f->table = (uintptr_t)tn_impl_alloc(m, 4094, 8 + TABLE_LENGTH * W);
    f->cursor = f->table + 8;
    registers r = {.mutator = m, .top = AT(m, ALLOC_TOP)};
    for (uintptr_t i = 0; i < turns; i++) {
        uintptr_t cell = emit_allocation(&r);
        AT(cell, CELL_NEXT) = f->list;
        AT(cell, CELL_NUMBER) = i;
        f->list = cell;
        cell = emit_allocation(&r);
        AT(cell, CELL_NUMBER) = i;
        emit_store(&r, f->table, f->cursor, cell);
        f->cursor = (i + 1) % TABLE_LENGTH ? f->cursor + W : f->table + 8;
        emit_poll(&r);
    }
    AT(m, ALLOC_TOP) = r.top;
    return r;
}

static void assert_loop_results(tn_mutator *m, size_t turns) {
    assert_verifies(m);
    assert_int_equal(tn_stats_get(m).allocated_bytes, 8 + TABLE_LENGTH * W + 2 * turns * CELL_SIZE);
    assert_int_equal(count_live_objects(m), 1 + TABLE_LENGTH + turns);
    uintptr_t expected = turns;
    for (uintptr_t cell = live_frame.list; cell; cell = AT(cell, CELL_NEXT)) {
        assert_int_equal(AT(cell, CELL_NUMBER), --expected);
        assert_int_equal(tn_tag((void *)cell), CELL_TAG);
        assert_int_equal(tn_layout_of((void *)cell), CELL_LAYOUT);
        assert_int_equal(tn_size_of((void *)cell), CELL_SIZE);
    }
    for (size_t i = 0; i < TABLE_LENGTH; i++)
        assert_int_equal(AT(AT(live_frame.table, 8 + i * W), CELL_NUMBER),
                         turns - TABLE_LENGTH + i);
}

TEST(compiled_code_seldom_leaves_the_fast_paths) {
    enum { TURNS = 20000 };
    tn_mutator *m = open_compiled_heap(SMALL_NURSERY);
    registers r = run_compiled_loop(m, TURNS);
    assert_at_least(tn_stats_get(m).minor_collections, 10);
    assert_in_range(r.slow_allocations, 10, TURNS / 50);
    assert_at_most(r.slow_stores, TURNS / 50);
    assert_loop_results(m, TURNS);
}

TEST(the_same_compiled_code_is_right_in_every_mode) {
    static const char *const modes[] = {"nursery_size=1K", INCREMENTAL, NO_NURSERY, STRESSED};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_mutator *m = open_compiled_heap(modes[i]);
        run_compiled_loop(m, 300);
        assert_loop_results(m, 300);
        close_heap(m);
    }
}

TEST(a_compiled_store_dirties_the_card_of_its_slot) {
    tn_mutator *m = open_compiled_heap(SMALL_NURSERY);
    live_frame.table = (uintptr_t)tn_impl_alloc(m, 4094, 100000);
    collect_minor(m);
    registers r = {.mutator = m, .top = AT(m, ALLOC_TOP)};
    for (int repeat = 0; repeat < 3; repeat++)
        emit_store(&r, live_frame.table, live_frame.table + 90000, emit_allocation(&r));
    AT(m, ALLOC_TOP) = r.top;
    assert_int_equal(r.slow_stores, 1);
    assert_int_equal(count_live_objects(m), 2);
}

static void collect_once(tn_mutator *m, void *done) {
    collect_minor(m);
    stage_advance(done);
}

TEST(a_compiled_poll_lets_another_thread_collect) {
    tn_mutator *m = open_compiled_heap(SMALL_NURSERY);
    registers r = {.mutator = m, .top = AT(m, ALLOC_TOP)};
    uintptr_t born = live_frame.table = emit_allocation(&r);
    live_frame.cursor = born + CELL_NUMBER;
    AT(live_frame.cursor, 0) = 42;
    assert_false(emit_poll(&r));
    stage done = {0};
    mutator_thread collector;
    start_mutator(&collector, m, collect_once, &done);
    while (!stage_reached(&done, 1))
        if (!emit_poll(&r)) sched_yield();
    AT(m, ALLOC_TOP) = r.top;
    join_thread(m, collector.id);
    assert_int_not_equal(live_frame.table, born);
    assert_int_equal(AT(live_frame.cursor, 0), 42);
}
