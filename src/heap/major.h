/* The order of a major collection's phases.
 *
 * Marking comes first and traces through the nursery, so that dead old objects keep no young ones
 * alive, and the promotion that follows can use the room that was found. */
#ifndef TENURE_HEAP_MAJOR_H
#define TENURE_HEAP_MAJOR_H

#include "heap/pause.h"

typedef enum major_depth {
    MAJOR_LAZY,      /* leaves sweeping for later */
    MAJOR_EXHAUSTIVE /* sweeps, and gives back all the memory that it can */
} major_depth;

/* If an incremental collection is under way, a lazy one completes it. An exhaustive one completes
 * it and then starts afresh, because objects may have died since they were marked. */
void tni_collect_major(pause *p, major_depth depth);

/* All pages must be swept. */
void tni_begin_marking(pause *p);

/* Sweeps and returns spare memory for about `page_budget` pages. Returns whether all is done. */
bool tni_tidy(tn_heap *heap, size_t page_budget);

#endif
