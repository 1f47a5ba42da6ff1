#include "collect/workers.h"

#include "policy/rules.h"

bool tni_try_to_copy_with_workers(pause *p, evacuation *ev, minor_report *report) {
    tn_heap *heap = p->heap;
    unsigned workers = heap->settings.workers;
    /* Workers do not shade for the marker. Nor may one sweep a page whose cards another reads. */
    if (workers < 2 || !heap->plan.copies_in_parallel || heap_is_marking(heap) ||
        heap->spaces.old.unswept || ev->from_bytes < heap->plan.capacity / 8)
        return false;
    size_t most_bytes = ev->from_bytes + copying_slack(ev->from_bytes, workers);
    if (most_bytes > nursery_room_from(ev->young, ev->to_start)) return false;

    memory_revived(ev->young->mem, ev->to_start + ev->from_bytes, most_bytes - ev->from_bytes);
    span_begin(p, TN_SPAN_COPY);
    report->logged_slots = tni_evacuate_in_parallel(ev, workers - 1, &heap->guard);
    span_end(p, TN_SPAN_COPY);
    return true;
}
