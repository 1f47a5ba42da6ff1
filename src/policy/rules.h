/* The few rules and sums that every policy shares. */
#ifndef TENURE_POLICY_RULES_H
#define TENURE_POLICY_RULES_H

#include "policy/policy.h"

/* Objects above this size are always born old. */
#define LARGEST_YOUNG_OBJECT (2 * MIB)

static inline size_t scale_percent(size_t bytes, unsigned percent) {
    return percent && bytes / 100 > SIZE_MAX / percent ? SIZE_MAX : bytes / 100 * percent;
}

/* Both semi-spaces of the first nursery fit in a core's own cache, and in an eighth of the limit.
 */
static inline size_t first_nursery_size(const tn_options *options, size_t limit) {
    if (options->nursery_size == TN_NURSERY_OFF || options->never_collect ||
        (options->conservative == TN_CONSERVATIVE_ALL && !options->in_place))
        return 0;
    size_t chosen = clamp_size(limit / 16, TN_NURSERY_MIN, 512 * KIB);
    return align_down(options->nursery_size ? options->nursery_size : chosen, 16);
}

/* Copying is for objects that are small beside the nursery. */
static inline size_t largest_young_object(size_t capacity) {
    return min_size(capacity / 4, LARGEST_YOUNG_OBJECT);
}

#define COPY_BUFFER_BYTES (16 * KIB)

/* The room that workers may leave unused in to-space, when they copy up to `bytes` there. */
static inline size_t copying_slack(size_t bytes, size_t workers) {
    return bytes / 16 + (workers + 1) * COPY_BUFFER_BYTES;
}

/* A small heap collects long before it is full, which keeps its survivors on few pages. */
static inline size_t least_headroom(size_t limit) {
    return min_size(4 * MIB, limit / 8);
}

/* How much the old generation can grow before the limit stops it. The last sixteenth of the limit
 * is left for partly filled pages, and for records that are yet to be asked for. */
static inline size_t room_under_limit(const heap_readings *heap, size_t kept_bytes) {
    size_t other_bytes =
        saturating_sub(heap->held_bytes, heap->old_page_bytes + heap->free_page_bytes);
    other_bytes += heap->nursery_capacity; /* the last promotion may add this much */
    return saturating_sub(saturating_sub(heap->limit / 16 * 15, other_bytes), kept_bytes);
}

/* Memory that objects own outside their own bytes is freed by finalizers, some time after the
 * collection that found them dead. So its growth is measured from its lowest point since then. */
static inline size_t growth_above_floor(size_t *floor, size_t now) {
    *floor = min_size(*floor, now);
    return now - *floor;
}

/* The calls that need records cannot collect, so a collection comes when records have taken half of
 * the room that there was. */
static inline bool records_near_limit(const heap_readings *heap, size_t record_growth) {
    size_t in_use = heap->held_bytes - heap->free_page_bytes - heap->spare_record_bytes;
    return record_growth > saturating_sub(heap->limit, in_use);
}

#endif
