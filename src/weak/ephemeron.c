#include "weak/ephemeron.h"

/* The program reads `link` while the background marker changes it: see weak_is_doomed. */
static void push(weak_object **head, weak_object *weak) {
    STORE(&weak->link, *head ? *head : weak);
    *head = weak;
}

weak_object *tni_weak_pop(weak_object **head) {
    weak_object *weak = *head;
    if (!weak) return NULL;
    *head = weak->link == weak ? NULL : weak->link;
    STORE(&weak->link, NULL);
    return weak;
}

void tni_weak_discover(tracer *tr, weak_object *weak) {
    weak_object *unlisted = NULL;
    weak_object *next = tr->discovered ? tr->discovered : weak;
    if (COMPARE_SWAP(&weak->link, &unlisted, next)) tr->discovered = weak;
}

void tni_weak_merge(tracer *into, tracer *from) {
    for (weak_object *weak; (weak = tni_weak_pop(&from->discovered));)
        push(&into->discovered, weak);
    into->weak_steps += from->weak_steps;
    into->visitor.outside_slots += from->visitor.outside_slots;
}

static object *key_of(const tracer *tr, const weak_object *weak) {
    return (object *)(weak->key & tr->visitor.model->format.address_mask);
}

static weak_object *first_waiter(object *key) {
    object *home = object_header_home(key);
    return home == key ? NULL : CONTAINER_OF(home, weak_object, key_header);
}

static void park(weak_object *weak, object *key) {
    weak_object *first = first_waiter(key);
    if (first) {
        weak->next_waiter = first->next_waiter;
        first->next_waiter = weak;
    } else {
        weak->next_waiter = NULL;
        weak->key_header = *key;
        special_write(key, SPECIAL_AWAITED, (tn_word)&weak->key_header);
    }
}

uint64_t tni_weak_wake(tracer *tr, object *key) {
    weak_object *weak = first_waiter(key);
    *key = *object_header_home(key);
    for (weak_object *next; weak; weak = next) {
        next = weak->next_waiter;
        weak->next_waiter = tr->woken;
        tr->woken = weak;
    }
    return key->header;
}

/* A weak object can itself be an awaited key only while it is unreached, so the headers of those on
 * a tracer's lists are in place, with one exception: an increment may list a white one. */
static bool has_value(weak_object *weak) {
    return weak_has_value((weak_object *)object_header_home(&weak->head));
}

static void trace_value(tracer *tr, weak_object *weak) {
    if (has_value(weak)) visit_held(&tr->visitor, &weak->head, &weak->value, 1);
}

static void trace_reachable_values(tracer *tr) {
    for (tr->drain(tr); tr->woken || tr->discovered; tr->drain(tr)) {
        tr->weak_steps++;
        weak_object *weak = tr->woken;
        if (weak) {
            tr->woken = weak->next_waiter;
            trace_value(tr, weak);
            continue;
        }
        weak = tni_weak_pop(&tr->discovered);
        if (tracer_keeps(tr, &weak->head, &weak->key)) {
            trace_value(tr, weak);
        } else {
            if (has_value(weak)) park(weak, key_of(tr, weak));
            push(&tr->waiting, weak);
        }
    }
}

void tni_weak_clear(weak_object *weak) {
    weak->key = 0;
    if (!has_value(weak)) return;
    weak->value = 0;
    special_write(&weak->key_header, SPECIAL_POISON, 0);
}

void tni_weak_resolve(tracer *tr) {
    trace_reachable_values(tr);
    for (weak_object *weak; (weak = tni_weak_pop(&tr->waiting));) {
        tr->weak_steps++;
        if (tracer_keeps(tr, &weak->head, &weak->key)) continue;
        if (has_value(weak)) {
            object *key = key_of(tr, weak);
            *key = *object_header_home(key);
        }
        tni_weak_clear(weak);
        tr->weak_cleared++;
        tr->cleared_bytes += has_value(weak) ? sizeof *weak : WEAK_REFERENCE_BYTES;
    }
}
