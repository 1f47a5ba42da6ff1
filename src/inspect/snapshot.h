/* Writes the .heapsnapshot format of Chrome DevTools.  */
#ifndef TENURE_INSPECT_SNAPSHOT_H
#define TENURE_INSPECT_SNAPSHOT_H

#include "spaces/spaces.h"

typedef const char *object_namer(void *obj, void *context);

/* The world is stopped. Working memory comes from libc and not from the heap, because a snapshot is
 * most wanted when the heap is full. */
bool tni_snapshot(heap_spaces *spaces, const char *path, object_namer *name, void *context,
                  tn_error *error);

#endif
