/* A caller of the inline functions, in the part of C that is C++ too. Each includer compiles it in
 * an unusual way, and may first define CALLER as its attributes. */
#ifndef PLATFORM_INLINE_CALLS_H
#define PLATFORM_INLINE_CALLS_H

#include <tenure.h>

#ifndef CALLER
#define CALLER
#endif

typedef struct cell {
    tn_header header;
    struct cell *next;
    size_t number;
} cell;

enum { CELLS = 20000 };

/* Each new cell goes at the end, so that old cells come to refer to young ones. */
CALLER static bool append_cells(tn_mutator *m, unsigned layout, tn_handle last) {
    for (size_t i = 1; i < CELLS; i++) {
        cell *made = (cell *)tn_alloc(m, layout, sizeof(cell));
        if (!made || made->next || made->number) return false;
        made->number = i;
        tn_set_tag(made, (uint8_t)i);
        cell *before = (cell *)tn_get(last);
        tn_write(m, before, &before->next, made);
        tn_set(last, made);
        tn_safepoint(m);
    }
    return true;
}

CALLER static bool cells_are_intact(const cell *first, unsigned layout) {
    size_t count = 0;
    for (const cell *c = first; c; c = c->next, count++)
        if (c->number != count || tn_tag(c) != (uint8_t)count || tn_layout_of(c) != layout ||
            tn_size_of(c) < sizeof(cell))
            return false;
    return count == CELLS;
}

CALLER static const char *fault_in_heap(tn_mutator *m) {
    static tn_layout layout;
    layout.fields = TN_FIELD(cell, next);
    unsigned id = 0;
    if (!tn_layout_add(m, &layout, &id, NULL)) return "the layout was refused";
    tn_handle first = tn_persist(m, tn_alloc(m, id, sizeof(cell)));
    tn_scope scope = tn_scope_open(m);
    if (!append_cells(m, id, tn_root(m, tn_get(first)))) return "a cell was not allocated clean";
    tn_scope_close(m, scope);
    if (!tn_verify(m, NULL)) return "the heap is corrupt";
    tn_collect(m, TN_COLLECT_FULL);
    if (!cells_are_intact((const cell *)tn_get(first), id)) return "the list is damaged";
    tn_release(m, first);

    if (tn_alloc_array(m, TN_LAYOUT_BYTES, 16, SIZE_MAX / 2 + 1, 2)) return "a product wrapped";
    if (tn_alloc_array(m, TN_LAYOUT_BYTES, 16, SIZE_MAX, 1)) return "a sum wrapped";
    void *array = tn_alloc_array(m, TN_LAYOUT_BYTES, 16, 3, 8);
    return array && tn_size_of(array) == 40 ? NULL : "an array has the wrong size";
}

/* NULL if all is well. */
CALLER static const char *fault_with_options(const char *text) {
    static tn_options options;
    if (!tn_options_parse(&options, text, NULL)) return "the options were refused";
    tn_heap *heap = tn_heap_create(NULL, &options, NULL);
    tn_mutator *m = heap ? tn_attach(heap, NULL) : NULL;
    const char *fault = m ? fault_in_heap(m) : "there is no heap";
    tn_heap_destroy(heap);
    return fault;
}

/* The two heaps take the two fast paths of allocation. */
CALLER static const char *fault_in_inline_calls(void) {
    const char *fault = fault_with_options("nursery_size=16K");
    return fault ? fault : fault_with_options("nursery_size=off");
}

#endif
