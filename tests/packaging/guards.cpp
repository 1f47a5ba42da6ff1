// What the classes of <tenure.hpp> do to a real heap. It also builds with -fno-exceptions.
#include "runtime.h"

#include <tenure.hpp>
#include <thread>
#include <type_traits>
#include <utility>
#include <vector>

namespace {

using cell_handle = tenure::handle<link_cell>;

static_assert(!std::is_copy_constructible<tenure::heap>::value, "it would be destroyed twice");
static_assert(!std::is_copy_constructible<tenure::persistent<link_cell>>::value, "so would this");
static_assert(!std::is_move_constructible<tenure::attachment>::value, "a guard stays in its block");
static_assert(!std::is_move_constructible<tenure::scope>::value, "so does this");
static_assert(!std::is_move_constructible<tenure::blocking_region>::value, "and this");

enum { CELL, COUNTED };
int destroyed;

size_t count_destruction(void *, void *) {
    destroyed++;
    return 0;
}

tenure::heap make_heap(const char *text, tn_slot_format format = tn_slot_format(),
                       tn_options options = tn_options()) {
    tn_layout layouts[2] = {};
    layouts[CELL].fields = TN_FIELD(link_cell, next);
    layouts[COUNTED].destroy = count_destruction;
    tn_binding binding = {};
    binding.layouts = layouts;
    binding.layout_count = 2;
    binding.slots = format;
    REQUIRE(tn_options_parse(&options, text, nullptr));
    tenure::heap heap(&binding, &options);
    REQUIRE(heap);
    return heap;
}

link_cell *new_cell(tn_mutator *m, size_t value, unsigned kind = CELL) {
    auto *cell = static_cast<link_cell *>(tn_alloc(m, kind, sizeof(link_cell)));
    REQUIRE(cell);
    cell->value = value;
    return cell;
}

uint64_t scoped_handles(tn_mutator *m) {
    return tn_stats_get(m).scoped_handles;
}

void failures_are_values() {
    tn_options options = {};
    options.growth_percent = 1;
    tn_error error = {};
    const tenure::heap refused(nullptr, &options, &error);
    REQUIRE(!refused && error.status == TN_ERROR_INVALID);
    REQUIRE(!tenure::attachment(refused.get()));

    const tenure::heap heap;
    {
        const tenure::attachment first(heap.get());
        REQUIRE(first && !tenure::attachment(heap.get()));
    }
    REQUIRE(tenure::attachment(heap.get()));
}

tenure::heap heap_with_one_counted_object() {
    tenure::heap heap = make_heap("");
    const tenure::attachment thread(heap.get());
    REQUIRE(tn_handle_ok(tn_persist(thread.get(), new_cell(thread.get(), 0, COUNTED))));
    return heap;
}

void a_heap_is_destroyed_once() {
    destroyed = 0;
    {
        tenure::heap first = heap_with_one_counted_object();
        tenure::heap second(std::move(first));
        REQUIRE(second && destroyed == 0);
        second = heap_with_one_counted_object();
        REQUIRE(second && destroyed == 1);
    }
    REQUIRE(destroyed == 2);
}

void handles_follow_their_objects(tn_mutator *m) {
    const tenure::scope scope(m);
    const cell_handle empty(m, nullptr);
    const cell_handle cell(m, new_cell(m, 1));
    const tenure::persistent<link_cell> kept(m, new_cell(m, 2));
    const link_cell *cell_was = cell.get();
    const link_cell *kept_was = kept.get();
    tn_collect(m, TN_COLLECT_MINOR);
    REQUIRE(empty.ok() && !empty.get());
    REQUIRE(cell.get() != cell_was && cell->value == 1);
    REQUIRE(kept.get() != kept_was && kept->value == 2);

    empty.set(new_cell(m, 3));
    tn_collect(m, TN_COLLECT_FULL);
    REQUIRE(empty->value == 3 && tn_get_object(m, empty.raw()) == empty.get());
}

cell_handle escape_one_of_many(tn_mutator *m) {
    tenure::scope scope(m);
    cell_handle last(m, nullptr);
    for (size_t i = 1; i <= 1000; i++) last = cell_handle(m, new_cell(m, i));
    return scope.escape(last);
}

void scopes_release_their_handles(tn_mutator *m) {
    const uint64_t outside = scoped_handles(m);
    {
        const tenure::scope scope(m);
        const uint64_t inside = scoped_handles(m);
        const cell_handle result = escape_one_of_many(m);
        REQUIRE(scoped_handles(m) == inside + 1);
        tn_collect(m, TN_COLLECT_FULL);
        REQUIRE(result->value == 1000);
    }
    REQUIRE(scoped_handles(m) == outside);
}

void persistent_handles_own_their_roots(tn_mutator *m) {
    destroyed = 0;
    std::vector<tenure::persistent<link_cell>> cells;
    // Growing the vector and erasing from it move the owners in both ways.
    // NOLINTNEXTLINE(performance-inefficient-vector-operation)
    for (size_t i = 0; i < 100; i++) cells.emplace_back(m, new_cell(m, i, COUNTED));
    cells.erase(cells.begin(), cells.begin() + 40);
    tn_collect(m, TN_COLLECT_FULL);
    REQUIRE(destroyed == 40 && tn_stats_get(m).persistent_handles == 60);
    for (size_t i = 0; i < 60; i++) REQUIRE(cells[i]->value == i + 40);
    cells.clear();
    tn_collect(m, TN_COLLECT_FULL);
    REQUIRE(destroyed == 100 && tn_stats_get(m).persistent_handles == 0);
}

// Without the region, the other thread's collection would wait for this one for ever.
void collect_on_another_thread(tn_heap *heap, tn_mutator *m) {
    const tenure::blocking_region region(m);
    std::thread([heap] {
        const tenure::attachment thread(heap);
        REQUIRE(thread);
        tn_collect(thread.get(), TN_COLLECT_FULL);
    }).join();
}

void others_collect_during_a_region(tn_heap *heap, tn_mutator *m) {
    const tenure::scope scope(m);
    const cell_handle cell(m, new_cell(m, 7));
    const link_cell *was = cell.get();
    collect_on_another_thread(heap, m);
    REQUIRE(cell.get() != was && cell->value == 7);
}

void a_region_keeps_locals_in_a_conservative_heap() {
    destroyed = 0;
    const tenure::heap heap = make_heap("conservative=all");
    const tenure::attachment thread(heap.get());
    const link_cell *cell = new_cell(thread.get(), 8, COUNTED);
    collect_on_another_thread(heap.get(), thread.get());
    REQUIRE(destroyed == 0 && cell->value == 8);
}

#ifdef __cpp_exceptions
struct raised {};

void raise_below(tn_mutator *m, size_t depth) {
    const tenure::scope scope(m);
    const cell_handle cell(m, new_cell(m, depth));
    const tenure::persistent<link_cell> kept(m, cell.get());
    if (depth) raise_below(m, depth - 1);
    const tenure::blocking_region region(m);
    throw raised();
}

void unwinding_closes_everything(tn_mutator *m) {
    const uint64_t before = scoped_handles(m);
    bool caught = false;
    try {
        raise_below(m, 600);
    } catch (const raised &) {
        caught = true;
    }
    REQUIRE(caught && scoped_handles(m) == before && tn_stats_get(m).persistent_handles == 0);
    REQUIRE(tn_verify(m, nullptr)); // misuse, if the region were still open
}

// The hook has guards of its own, which unwind before the library's frames do.
bool raise_for_memory(tn_mutator *m, size_t, void *) {
    const tenure::scope scope(m);
    const cell_handle empty(m, nullptr);
    throw raised();
}

void fill_heap_below(tn_mutator *m, size_t depth) {
    const tenure::scope scope(m);
    const tenure::persistent<link_cell> kept(m, new_cell(m, depth));
    if (depth) fill_heap_below(m, depth - 1);
    while (void *block = tn_alloc(m, TN_LAYOUT_BYTES, 4096))
        REQUIRE(tenure::handle<void>(m, block).ok());
}

// The library calls no hook from inside the hook, so it must see that an exception ended the last
// call. Later rounds fail both deeper and higher in the stack than the one before.
void the_memory_hook_may_throw(const char *text, tn_slot_format format) {
    tn_options options = {};
    options.heap_limit = 4 << 20;
    options.on_out_of_memory = raise_for_memory;
    const tenure::heap heap = make_heap(text, format, options);
    const tenure::attachment thread(heap.get());
    tn_mutator *m = thread.get();
    REQUIRE(m);
    const cell_handle survivor(m, new_cell(m, 9));
    const uint64_t before = scoped_handles(m);
    for (const size_t depth : {0U, 300U, 1U}) {
        bool caught = false;
        try {
            fill_heap_below(m, depth);
        } catch (const raised &) {
            caught = true;
        }
        REQUIRE(caught && scoped_handles(m) == before && tn_stats_get(m).persistent_handles == 0);
        REQUIRE(tn_verify(m, nullptr) && survivor->value == 9);
    }
}
#endif

void use_guards(tn_slot_format format) {
    const tenure::heap heap = make_heap("nursery_size=1M, verify", format);
    const tenure::attachment thread(heap.get());
    tn_mutator *m = thread.get();
    REQUIRE(m);
    handles_follow_their_objects(m);
    scopes_release_their_handles(m);
    persistent_handles_own_their_roots(m);
    others_collect_during_a_region(heap.get(), m);
#ifdef __cpp_exceptions
    unwinding_closes_everything(m);
    for (const char *text : {"", "in_place=1", "concurrent=1"})
        the_memory_hook_may_throw(text, format);
#endif
}

} // namespace

int main() { // NOLINT(bugprone-exception-escape): that would fail the test, as it should
    failures_are_values();
    a_heap_is_destroyed_once();
    a_region_keeps_locals_in_a_conservative_heap();
    use_guards(tn_slot_format());
    tn_slot_format low_bit_set = {};
    low_bit_set.box_mask = low_bit_set.box_bits = 1;
    use_guards(low_bit_set);
    tn_slot_format tagged = {};
    tagged.tag_bits = 3;
    tagged.reference_tags = 1 << 3 | 1 << 5;
    use_guards(tagged);
#if UINTPTR_MAX > UINT32_MAX
    tn_slot_format nan_boxed = {};
    nan_boxed.box_mask = tn_word(0xffff) << 48;
    nan_boxed.box_bits = tn_word(0xfffc) << 48;
    use_guards(nan_boxed);
#endif

    const tenure::heap heap = make_heap("");
    exercise(tenure::attachment(heap.get()).get());
    require_libc_malloc();
}
