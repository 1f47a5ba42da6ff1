/* The readings that only a policy with a clock has a use for. */
#include "heap/heap.h"

static void read_marking(const heap_spaces *spaces, heap_readings *readings) {
    bool is_concurrent = spaces->marking.is_concurrent;
    readings->is_marking = true;
    readings->marked_bytes =
        is_concurrent ? LOAD(&spaces->marking.reported_bytes) : spaces->marker.marked_bytes;
    readings->marker_has_work = is_concurrent || tni_marker_has_work(&spaces->marker);
}

/* To the policy, the young objects of a heap that collects in place are a nursery like any other.
 */
static void read_young_pages(const tn_heap *heap, heap_readings *readings) {
    const old_space *old = &heap->spaces.old;
    readings->nursery_space = heap->plan.space_size;
    readings->nursery_capacity = heap->plan.capacity;
    readings->nursery_used = tni_ages_young_bytes(old);
    readings->nursery_is_bypassed = !heap_has_young_pages(heap);
    if (heap_has_young_pages(heap)) readings->old_bytes = old->marked_bytes;
}

void tni_heap_read_progress(const tn_heap *heap, heap_readings *readings) {
    const heap_spaces *spaces = &heap->spaces;
    readings->now_ns = heap->pause_began_ns;
    readings->paused_ns = heap->counters.total_pause_ns;
    readings->allocated_bytes = heap->counters.young_bytes + heap->counters.old_bytes;
    readings->machine_bytes = spaces->mem.machine_bytes ? spaces->mem.machine_bytes : SIZE_MAX;
    readings->oversized_bytes = heap->oversized_bytes;
    readings->nursery_space = spaces->young.space_size;
    readings->nursery_is_bypassed = heap->plan.bypasses;
    readings->dirty_cards = LOAD(&spaces->cards.dirtied);
    readings->mutators = max_size(heap->world.awake_count, 1);
    readings->is_reclaiming = heap_is_reclaiming(heap);
    readings->has_background = LOAD(&heap->has_background);
    readings->background_awaits_pause = heap->background_awaits_pause;
    if (heap->settings.in_place) read_young_pages(heap, readings);
    if (heap_is_marking(heap)) read_marking(spaces, readings);
}
