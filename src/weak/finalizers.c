#include "weak/finalizers.h"

enum { SEGMENT_BYTES = TN_IMPL_BLOCK_SIZE, SEGMENT_ENTRIES = SEGMENT_BYTES / sizeof(slot) };

static slot *entry(const finalizers *table, size_t index) {
    return &table->segments[index / SEGMENT_ENTRIES][index % SEGMENT_ENTRIES];
}

static object *entry_object(const finalizers *table, size_t index) {
    return (object *)(*entry(table, index) & table->format->address_mask);
}

static void swap(finalizers *table, size_t a, size_t b) {
    tn_word first = *entry(table, a);
    *entry(table, a) = *entry(table, b);
    *entry(table, b) = first;
}

static void release_directory(finalizers *table) {
    tni_memory_release_record(table->mem, table->segments, table->directory_size * sizeof(slot *));
    table->segments = NULL;
    table->directory_size = 0;
}

static bool grow_directory(finalizers *table) {
    size_t size = 2 * table->directory_size + 4;
    slot **grown = tni_memory_allocate_record(table->mem, size * sizeof *grown, sizeof *grown);
    if (!grown) return false;
    if (table->segments) memcpy(grown, table->segments, table->segment_count * sizeof *grown);
    release_directory(table);
    table->segments = grown;
    table->directory_size = size;
    return true;
}

static bool add_segment(finalizers *table) {
    if (table->segment_count == table->directory_size && !grow_directory(table)) return false;
    slot *segment = tni_memory_allocate_record(table->mem, SEGMENT_BYTES, sizeof(slot));
    if (segment) table->segments[table->segment_count++] = segment;
    return segment != NULL;
}

static void release_unused_segments(finalizers *table) {
    while (table->segment_count * SEGMENT_ENTRIES >= table->count + SEGMENT_ENTRIES)
        tni_memory_release_record(table->mem, table->segments[--table->segment_count],
                                  SEGMENT_BYTES);
    if (!table->segment_count) release_directory(table);
}

void tni_finalizers_destroy(finalizers *table) {
    table->count = 0;
    release_unused_segments(table);
}

bool tni_finalizers_add(finalizers *table, object *obj) {
    if (!(tn_impl_header(obj) & (HEADER_FINALIZE | HEADER_CANCELLED))) {
        if (table->count == table->segment_count * SEGMENT_ENTRIES && !add_segment(table))
            return false;
        *entry(table, table->count++) = format_reference(table->format, obj);
    }
    object_change_flags(obj, 0, HEADER_FINALIZE);
    return true;
}

void tni_finalizers_cancel(object *obj) {
    if (tn_impl_header(obj) & HEADER_FINALIZE)
        object_change_flags(obj, HEADER_FINALIZE, HEADER_CANCELLED);
}

/* Takes an entry out of the queue, and returns its object unless it was cancelled. A request made
 * since the cancellation has yet to see the object die, so it goes back among the registered. */
static object *dequeue(finalizers *table, size_t index) {
    object *obj = entry_object(table, index);
    table->queued_old = min_size(table->queued_old, index);
    *entry(table, index) = *entry(table, --table->queued_end);
    *entry(table, table->queued_end) = *entry(table, --table->young_begin);
    *entry(table, table->young_begin) = *entry(table, --table->count);

    uint64_t header = tn_impl_header(obj);
    object_change_flags(obj, HEADER_FINALIZE | HEADER_CANCELLED, 0);
    if (!(header & HEADER_CANCELLED)) return obj;
    if (header & HEADER_FINALIZE) tni_finalizers_add(table, obj);
    return NULL;
}

object *tni_finalizers_next(finalizers *table) {
    object *obj = NULL;
    while (!obj && table->queued_end) obj = dequeue(table, table->queued_end - 1);
    return obj;
}

void tni_finalizers_purge_queue(finalizers *table) {
    for (size_t i = table->queued_end; i--;)
        if (entry_object(table, i)->header & HEADER_CANCELLED) dequeue(table, i);
}

void tni_finalizers_queue_all(finalizers *table) {
    for (size_t i = 0; i < table->count; i++) {
        object *obj = entry_object(table, i);
        if (tn_impl_header(obj) & HEADER_FINALIZE) object_change_flags(obj, HEADER_CANCELLED, 0);
    }
    table->queued_end = table->young_begin = table->count;
}

static void visit_entries(finalizers *table, tn_visitor *visitor, size_t first, size_t end) {
    for (size_t next; first < end; first = next) {
        next = min_size(align_up(first + 1, SEGMENT_ENTRIES), end);
        visit_held(visitor, NULL, entry(table, first), next - first);
    }
}

static void visit_queue_from(finalizers *table, tn_visitor *visitor, size_t first) {
    visit_entries(table, visitor, first, table->queued_end);
}

void tni_finalizers_visit_all(finalizers *table, tn_visitor *visitor) {
    visit_entries(table, visitor, 0, table->count);
}

void tni_finalizers_visit_queue(finalizers *table, tn_visitor *visitor, bool young_only) {
    visit_queue_from(table, visitor, young_only ? table->queued_old : 0);
}

/* Also brings the entries of objects that have moved up to date. */
static void drop_cancelled(finalizers *table, tracer *tr, size_t first) {
    size_t kept = first;
    size_t young_begin = table->young_begin;
    for (size_t i = first; i < table->count; i++) {
        tracer_keeps(tr, NULL, entry(table, i));
        object *obj = entry_object(table, i);
        if (obj->header & HEADER_CANCELLED) obj->header &= ~(uint64_t)HEADER_CANCELLED;
        if (obj->header & HEADER_FINALIZE)
            *entry(table, kept++) = *entry(table, i);
        else
            table->young_begin -= i < young_begin;
    }
    table->count = kept;
}

/* Moves the old entries in [*boundary, end) to below the boundary. */
static void settle_old(finalizers *table, address_range young, size_t *boundary, size_t end) {
    for (size_t i = *boundary; i < end; i++)
        if (!range_contains(young, (tn_word)entry_object(table, i))) swap(table, i, (*boundary)++);
}

/* All are judged before any is traced, so objects that die together are queued together. */
void tni_finalizers_queue_unreached(finalizers *table, tracer *tr, address_range young) {
    size_t first = tr->is_minor ? table->young_begin : table->queued_end;
    size_t newly_queued = table->queued_end;
    tr->finalizable_entries += table->count - first;
    drop_cancelled(table, tr, first);

    for (size_t i = first; i < table->count; i++) {
        if (tr->has_reached(tr, *entry(table, i))) continue;
        size_t at = i;
        if (at >= table->young_begin) {
            swap(table, at, table->young_begin);
            at = table->young_begin++;
        }
        swap(table, at, table->queued_end++);
    }
    visit_queue_from(table, &tr->visitor, newly_queued);
    settle_old(table, young, &table->queued_old, table->queued_end);
    settle_old(table, young, &table->young_begin, table->count);
    if (!tr->is_minor) release_unused_segments(table);
}
