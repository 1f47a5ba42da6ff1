/* The heap's table of layouts. */
#ifndef TENURE_HEAP_LAYOUTS_H
#define TENURE_HEAP_LAYOUTS_H

#include "heap/heap.h"

/* `layout_size` is sizeof(tn_layout) as the caller was compiled. */
bool tni_layouts_init(tn_heap *heap, const tn_binding *binding, size_t layout_size,
                      tn_error *error);
void tni_layouts_destroy(tn_heap *heap);

/* Mutators read the table with no lock, so the world is stopped. */
bool tni_layouts_add(tn_heap *heap, const tn_layout *given, size_t layout_size, unsigned *id,
                     tn_error *error);

#endif
