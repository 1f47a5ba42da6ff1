#include "weak/finalizers.h"

enum { SMALLEST_CAPACITY = 16 };

static object *entry_object(const finalizers *table, size_t index) {
    return (object *)(table->entries[index] & table->format->address_mask);
}

static void swap(finalizers *table, size_t a, size_t b) {
    tn_word entry = table->entries[a];
    table->entries[a] = table->entries[b];
    table->entries[b] = entry;
}

static bool resize(finalizers *table, size_t capacity) {
    slot *entries = tni_memory_resize(table->mem, table->entries, table->capacity * sizeof(slot),
                                      capacity * sizeof(slot));
    if (!entries) return false;
    table->entries = entries;
    table->capacity = capacity;
    return true;
}

void tni_finalizers_destroy(finalizers *table) {
    tni_memory_release(table->mem, table->entries, table->capacity * sizeof(slot));
    table->entries = NULL;
    table->capacity = 0;
}

static void trim(finalizers *table) {
    if (!table->count)
        tni_finalizers_destroy(table);
    else if (table->capacity > 8 * max_size(table->count, SMALLEST_CAPACITY))
        resize(table, 2 * table->count);
}

bool tni_finalizers_add(finalizers *table, object *obj) {
    if (!(tn_impl_header(obj) & (HEADER_FINALIZE | HEADER_CANCELLED))) {
        if (table->count == table->capacity &&
            !resize(table, max_size(2 * table->capacity, SMALLEST_CAPACITY)))
            return false;
        table->entries[table->count++] = format_reference(table->format, obj);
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
    table->entries[index] = table->entries[--table->queued_end];
    table->entries[table->queued_end] = table->entries[--table->young_begin];
    table->entries[table->young_begin] = table->entries[--table->count];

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

static void visit_queue_from(finalizers *table, tn_visitor *visitor, size_t first) {
    if (first < table->queued_end)
        visit_held(visitor, NULL, table->entries + first, table->queued_end - first);
}

void tni_finalizers_visit_queue(finalizers *table, tn_visitor *visitor, bool young_only) {
    visit_queue_from(table, visitor, young_only ? table->queued_old : 0);
}

/* Also brings the entries of objects that have moved up to date. */
static void drop_cancelled(finalizers *table, tracer *tr, size_t first) {
    size_t kept = first;
    size_t young_begin = table->young_begin;
    for (size_t i = first; i < table->count; i++) {
        tracer_keeps(tr, NULL, &table->entries[i]);
        object *obj = entry_object(table, i);
        if (obj->header & HEADER_CANCELLED) obj->header &= ~(uint64_t)HEADER_CANCELLED;
        if (obj->header & HEADER_FINALIZE)
            table->entries[kept++] = table->entries[i];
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
    tr->root_slots += table->count - first;
    drop_cancelled(table, tr, first);

    for (size_t i = first; i < table->count; i++) {
        if (tr->has_reached(tr, table->entries[i])) continue;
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
    if (!tr->is_minor) trim(table);
}
