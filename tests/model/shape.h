/* The kinds of object that the model makes. A "cell" is a word after the header. */
#ifndef MODEL_SHAPE_H
#define MODEL_SHAPE_H

#include "choice.h"

#include <tenure.h>

#define HEADER_WORDS (sizeof(tn_header) / sizeof(tn_word))

/* A FORM_OUTSIDE object points from this cell to slots outside the heap. They count as its last
 * cells. */
#define OUTSIDE_POINTER_CELL 1
#define OUTSIDE_SLOTS 4

/* The record lasts for the whole run, since a dead object can be traced until the collector finds
 * it dead. In a run with destructors, the object's own marks the record as destroyed. */
typedef struct outside_slots {
    tn_word slots[OUTSIDE_SLOTS];
    _Atomic bool is_destroyed;
    struct outside_slots *next;
} outside_slots;

typedef enum form {
    FORM_DESCRIBED, /* `layout` says where the slots are */
    FORM_STRIPED,   /* the callback visits two cells in every three, and one in six as a pointer */
    FORM_OUTSIDE,
    FORM_AMBIGUOUS,
    FORM_WEAK,
    FORM_EPHEMERON
} form;

typedef struct shape {
    tn_layout layout;
    form form;
    unsigned id;
    size_t min_size;
} shape;

/* The binding's layouts come first, and their ids are these indexes. */
enum {
    SHAPE_LEAF,
    SHAPE_PAIR,
    SHAPE_BITMAP,
    SHAPE_RUN,
    SHAPE_TAIL,
    SHAPE_BITMAP_AND_TAIL,
    SHAPE_MIXED, /* some of its slots hold plain pointers */
    SHAPE_STRIPED,
    SHAPE_STRIPED_WHOLE, /* its callback ignores the range */
    SHAPE_OUTSIDE,
    SHAPE_BOUND_COUNT,
    SHAPE_SLOTS = SHAPE_BOUND_COUNT,
    SHAPE_BYTES,
    SHAPE_WEAK,
    SHAPE_EPHEMERON,
    SHAPE_COUNT
};
extern const shape shapes[SHAPE_COUNT];

/* A shape for tn_layout_add, which supplies its id. */
shape shape_random(chooser *c, bool allow_ambiguous);

/* The binding's trace callback. */
void shape_trace(tn_visitor *visitor, void *object, size_t begin, size_t end, void *context);

static inline tn_word *cells_of(void *object) {
    return (tn_word *)object + HEADER_WORDS;
}

static inline outside_slots *outside_slots_of(void *object) {
    return (outside_slots *)cells_of(object)[OUTSIDE_POINTER_CELL];
}

/* Whether a cell of an object that has `cell_count` of them is a slot, rather than plain data. */
static inline bool shape_has_slot(const shape *s, size_t index, size_t cell_count) {
    if (s->form == FORM_STRIPED) return index % 3 != 0;
    if (s->form == FORM_OUTSIDE) return index >= cell_count - OUTSIDE_SLOTS;
    if (s->form == FORM_AMBIGUOUS) return true;
    size_t word = HEADER_WORDS + index;
    size_t run = s->layout.run_offset / sizeof(tn_word);
    if (run && word >= run) return !s->layout.run_length || word < run + s->layout.run_length;
    return word < 64 && ((s->layout.fields | s->layout.pointer_fields) >> word & 1);
}

/* Whether a slot holds a plain pointer, whatever the heap's slot format. */
static inline bool shape_holds_pointer(const shape *s, size_t index) {
    if (s->form == FORM_STRIPED) return index % 6 == 5;
    size_t word = HEADER_WORDS + index;
    size_t run = s->layout.run_offset / sizeof(tn_word);
    if (run && word >= run) return s->layout.run_holds_pointers;
    return word < 64 && (s->layout.pointer_fields >> word & 1);
}

#endif
