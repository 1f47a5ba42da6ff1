#include "heap/heap.h"

#include "core/error.h"
#include "platform/os.h"

heap_readings tni_heap_read(const tn_heap *heap) {
    const heap_spaces *spaces = &heap->spaces;
    size_t spare_record_bytes = spaces->roots.free_persistent_slots * sizeof(slot);
    heap_readings readings = {
        .limit = memory_known_limit(&spaces->mem),
        .held_bytes = spaces->mem.used,
        .free_page_bytes = spaces->old.pool.free_bytes,
        .old_page_bytes = spaces->old.pool.taken_bytes,
        .old_bytes = spaces->old.used_bytes,
        .record_bytes = spaces->mem.record_bytes - spare_record_bytes,
        .spare_record_bytes = spare_record_bytes,
        .external_bytes = spaces->mem.external_bytes,
        .nursery_capacity = spaces->young.capacity,
        .nursery_used = nursery_used(&spaces->young),
    };
    tni_heap_read_progress(heap, &readings);
    return readings;
}

bool tni_misuse(const tn_heap *heap, const char *call, const char *fault) {
    const settings *given = &heap->settings;
    tn_error error;
    tni_invalid(&error, "%s: %s", call, fault);

    if (given->on_misuse) given->on_misuse(error.message, given->context);
    if (given->checks) tni_os_abort(given->on_misuse ? NULL : error.message);
    return false;
}
