/* What follows marking, a few pages at a time: sweeping, then returning spare pages to the OS.
 * Allocation also sweeps by itself, as far as it must to find room. */
#ifndef TENURE_COLLECT_RECLAIM_H
#define TENURE_COLLECT_RECLAIM_H

#include "heap/heap.h"

/* Works on about `page_budget` pages, if there is any such work. */
void tni_reclaim(tn_heap *heap, size_t page_budget);

#endif
