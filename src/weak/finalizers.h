/* The objects that asked for finalization, and the queue of those that became unreachable.
 *
 * One array holds both, so queueing needs no memory:
 *
 *   | queued, old | queued | registered, old | registered |
 *                 ^queued_old  ^queued_end   ^young_begin  ^count
 *
 * A minor collection looks only at the second and fourth parts. Cancelling only changes header
 * flags, and the entry is dropped when it is next seen. An object has an entry exactly when it has
 * HEADER_FINALIZE or HEADER_CANCELLED; it has both if it asked again after cancelling.
 *
 * Callers hold the heap's lock or have stopped the world. */
#ifndef TENURE_WEAK_FINALIZERS_H
#define TENURE_WEAK_FINALIZERS_H

#include "memory/memory.h"
#include "weak/tracer.h"

typedef struct finalizers {
    const slot_format *format;
    memory *mem;
    /* The array is kept in small segments, so that it can grow in a heap that is nearly full. */
    slot **segments;
    size_t segment_count, directory_size;
    size_t queued_old, queued_end, young_begin, count;
} finalizers;

void tni_finalizers_destroy(finalizers *table);
bool tni_finalizers_add(finalizers *table, object *obj);
void tni_finalizers_cancel(object *obj);
object *tni_finalizers_next(finalizers *table);
void tni_finalizers_queue_all(finalizers *table);

/* Drops the queue's cancelled entries, which would otherwise keep their objects alive. */
void tni_finalizers_purge_queue(finalizers *table);

/* The queue is a root. */
void tni_finalizers_visit_queue(finalizers *table, tn_visitor *visitor, bool young_only);

/* Visits the registered objects too, for the verifier. */
void tni_finalizers_visit_all(finalizers *table, tn_visitor *visitor);

/* Queues the registered objects that were not reached, and visits them. */
void tni_finalizers_queue_unreached(finalizers *table, tracer *tr, address_range young);

#endif
