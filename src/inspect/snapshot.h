/* Writes the .heapsnapshot format of Chrome DevTools. Hosted builds only. */
#ifndef TENURE_INSPECT_SNAPSHOT_H
#define TENURE_INSPECT_SNAPSHOT_H

#include "spaces/spaces.h"

typedef const char *object_namer(void *obj, void *context);

/* The world is stopped. Working memory comes from libc and not from the heap, because a snapshot is
 * most wanted when the heap is full. */
bool tni_snapshot(spaces *sp, const char *path, object_namer *name, void *context, tn_error *error);

#endif
