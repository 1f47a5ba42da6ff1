#include "heap/heap.h"

#include "core/error.h"
#include "platform/os.h"

heap_readings tni_heap_read(const tn_heap *heap) {
    const heap_spaces *spaces = &heap->spaces;
    size_t spare_record_bytes = spaces->roots.free_persistent_slots * sizeof(slot);
    bool is_marking = heap_is_marking(heap);
    return (heap_readings){
        .now_ns = heap->pause_began_ns,
        .paused_ns = heap->counters.total_pause_ns,
        .allocated_bytes = heap->counters.young_bytes + heap->counters.old_bytes,
        .limit = memory_known_limit(&spaces->mem),
        .machine_bytes = spaces->mem.machine_bytes ? spaces->mem.machine_bytes : SIZE_MAX,
        .held_bytes = spaces->mem.used,
        .free_page_bytes = spaces->old.pool.free_bytes,
        .old_page_bytes = spaces->old.pool.taken_bytes,
        .old_bytes = spaces->old.used_bytes,
        .record_bytes = spaces->mem.record_bytes - spare_record_bytes,
        .spare_record_bytes = spare_record_bytes,
        .external_bytes = heap->external_bytes,
        .oversized_bytes = heap->oversized_bytes,
        .nursery_space = spaces->young.space_size,
        .nursery_capacity = spaces->young.capacity,
        .nursery_used = nursery_used(&spaces->young),
        .dirty_cards = LOAD(&spaces->cards.dirtied),
        .mutators = max_size(heap->world.awake_count, 1),
        .marked_bytes = is_marking ? spaces->marker.marked_bytes : 0,
        .is_marking = is_marking,
        .marker_has_work = is_marking && marker_has_work(&spaces->marker),
        .nursery_is_bypassed = heap->plan.bypasses,
    };
}

bool tni_misuse(const tn_heap *heap, const char *call, const char *fault) {
    const settings *given = &heap->settings;
    tn_error error;
    tni_invalid(&error, "%s: %s", call, fault);

    if (given->on_misuse) given->on_misuse(error.message, given->context);
    if (given->checks) tni_os_abort(given->on_misuse ? NULL : error.message);
    return false;
}
