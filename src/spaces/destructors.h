/* Running the destructors of layouts. Nothing records which objects have one. Instead, once a heap
 * has such a layout, the headers of all its dead objects are read: by a walk of from-space after
 * each minor collection, and by the sweeper. Callers hold the heap's lock or have stopped the
 * world. */
#ifndef TENURE_SPACES_DESTRUCTORS_H
#define TENURE_SPACES_DESTRUCTORS_H

#include "spaces/spaces.h"

/* A layout with a destructor is being added. False if this build cannot run them. */
bool tni_destructors_enable(heap_spaces *spaces);

/* For the objects of from-space that were not copied. Returns the time that it took. */
uint64_t tni_destroy_left_behind(heap_spaces *spaces, address_range objects);

/* For every object, before the heap goes. */
void tni_destroy_everything(heap_spaces *spaces);

#endif
