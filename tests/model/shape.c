#include "shape.h"

#include "report.h"

#define OFFSET(cell) (sizeof(tn_header) + (cell) * sizeof(tn_word))
#define FIELDS(cell_bits) ((uint64_t)(cell_bits) << HEADER_WORDS)
#define SHAPE(index, form, cells, ...) [index] = {{__VA_ARGS__}, form, index, OFFSET(cells)}

const shape shapes[SHAPE_COUNT] = {
    SHAPE(SHAPE_LEAF, FORM_DESCRIBED, 0, .name = "leaf"),
    SHAPE(SHAPE_PAIR, FORM_DESCRIBED, 2, .name = "pair", .fields = FIELDS(0x3)),
    SHAPE(SHAPE_BITMAP, FORM_DESCRIBED, 6, .name = "bitmap", .fields = FIELDS(0x2a)),
    SHAPE(SHAPE_RUN, FORM_DESCRIBED, 4, .name = "run", .run_offset = OFFSET(1), .run_length = 3),
    SHAPE(SHAPE_TAIL, FORM_DESCRIBED, 1, .name = "tail", .run_offset = OFFSET(1)),
    SHAPE(SHAPE_BITMAP_AND_TAIL, FORM_DESCRIBED, 3, .name = "bitmap and tail",
          .fields = FIELDS(0x2), .run_offset = OFFSET(3)),
    SHAPE(SHAPE_MIXED, FORM_DESCRIBED, 4, .name = "mixed", .fields = FIELDS(0x2),
          .pointer_fields = FIELDS(0x4), .run_offset = OFFSET(4), .run_holds_pointers = true),
    SHAPE(SHAPE_STRIPED, FORM_STRIPED, 0, .name = "striped", .scan = TN_SCAN_CALLBACK),
    SHAPE(SHAPE_STRIPED_WHOLE, FORM_STRIPED, 0, .name = "whole", .scan = TN_SCAN_CALLBACK),
    SHAPE(SHAPE_OUTSIDE, FORM_OUTSIDE, 2, .name = "outside", .scan = TN_SCAN_CALLBACK),
    [SHAPE_SLOTS] = {{.name = "slots", .run_offset = OFFSET(0)}, .id = TN_LAYOUT_SLOTS},
    [SHAPE_BYTES] = {{.name = "bytes"}, .id = TN_LAYOUT_BYTES},
    [SHAPE_WEAK] = {{.name = "weak reference"}, FORM_WEAK, .id = TN_LAYOUT_WEAK},
    [SHAPE_EPHEMERON] = {{.name = "ephemeron"}, FORM_EPHEMERON, .id = TN_LAYOUT_EPHEMERON},
};

shape shape_random(chooser *c, bool allow_ambiguous) {
    if (allow_ambiguous && one_in(c, 2))
        return (shape){{.name = "ambiguous", .scan = TN_SCAN_AMBIGUOUS}, .form = FORM_AMBIGUOUS};
    size_t cells = one_in(c, 4) ? 64 - HEADER_WORDS : choose(c, 12);
    uint64_t fields = choose_bits(c) & (((uint64_t)1 << cells) - 1);
    uint64_t pointers = one_in(c, 2) ? fields & choose_bits(c) : 0;
    shape s = {.layout = {.name = "added",
                          .fields = FIELDS(fields & ~pointers),
                          .pointer_fields = FIELDS(pointers)}};
    if (one_in(c, 2)) {
        cells += choose_scale(c, 7);
        s.layout.run_offset = OFFSET(cells);
        s.layout.run_length = choose_scale(c, 7);
        s.layout.run_holds_pointers = one_in(c, 4);
        cells += s.layout.run_length;
    }
    s.min_size = OFFSET(cells);
    return s;
}

static size_t first_cell_from(size_t offset) {
    return offset < OFFSET(0) ? 0 : (offset - OFFSET(0) + sizeof(tn_word) - 1) / sizeof(tn_word);
}

void shape_trace(tn_visitor *visitor, void *object, size_t begin, size_t end, void *context) {
    (void)context;
    REQUIRE(begin <= end && end <= tn_size_of(object), "asked to trace [%zu, %zu) of %zu bytes",
            begin, end, tn_size_of(object));
    tn_word *cells = cells_of(object);
    unsigned id = tn_layout_of(object);
    REQUIRE(id < SHAPE_BOUND_COUNT && shapes[id].layout.scan == TN_SCAN_CALLBACK,
            "asked to trace layout %u", id);
    if (id == SHAPE_OUTSIDE) {
        outside_slots *outside = outside_slots_of(object);
        if (!outside) return; /* another thread collects before tn_alloc has returned it */
        REQUIRE(!outside->is_destroyed, "asked to trace an object after its destructor");
        if (begin == 0) tn_visit_range(visitor, outside->slots, OUTSIDE_SLOTS);
        return;
    }
    if (id == SHAPE_STRIPED_WHOLE) {
        begin = 0;
        end = tn_size_of(object);
    }
    for (size_t i = first_cell_from(begin); OFFSET(i) < end; i++) {
        if (shape_holds_pointer(&shapes[id], i))
            tn_visit_pointers(visitor, &cells[i], 1);
        else if (shape_has_slot(&shapes[id], i, 0))
            tn_visit(visitor, &cells[i]);
    }
}
