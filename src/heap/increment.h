/* Collecting the old generation a slice at a time.
 *
 * While marking is under way the barrier records every store, and each minor collection shades what
 * the dirty cards and the promoted objects refer to. So right after one, only the roots can hide a
 * white object. Marking ends in a pause in which a minor collection has run and the roots' closure
 * has been marked within the time; the last, unbounded trace then finds nothing left to do. */
#ifndef TENURE_HEAP_INCREMENT_H
#define TENURE_HEAP_INCREMENT_H

#include "heap/pause.h"

typedef struct slice {
    uint64_t deadline_ns; /* 0: one smallest step */
    bool paced;           /* stop early once the marker is on schedule, and late if it is outrun */
    bool after_minor;     /* so marking may end */
    bool may_begin;       /* begin marking once sweeping is done */
} slice;

/* Does whatever comes next: sweeping and trimming, or marking. */
void tni_run_increment(pause *p, slice limits);

/* Whether the marker has nothing to do until a minor collection runs. */
bool tni_marker_awaits_minor(const tn_heap *heap);

#endif
