#include "collect/reclaim.h"

#include "old/sweep.h"

void tni_reclaim(tn_heap *heap, size_t page_budget) {
    old_space *old = &heap->spaces.old;
    if (heap->state == COLLECTOR_SWEEPING && !old->unswept) heap->state = COLLECTOR_RETURNING;
    if (heap->state == COLLECTOR_SWEEPING || heap->state == COLLECTOR_SWEEPING_TO_MARK) {
        tni_sweep(old, page_budget);
    } else if (heap->state == COLLECTOR_RETURNING) {
        heap_readings readings = tni_heap_read(heap);
        size_t keep = tni_policy_free_bytes_to_keep(heap_policy(heap), &readings);
        if (tni_pool_trim(&old->pool, keep, page_budget)) heap->state = COLLECTOR_RESTING;
    }
}
