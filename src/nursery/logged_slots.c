/* Evacuating from the slots that the barrier has logged. */
#include "barrier/slot_log.h"
#include "nursery/evacuation.h"

size_t tni_evacuate_log(evacuation *ev, slot_log *log) {
    tn_word mask = ev->base.visitor.model->format.address_mask;
    size_t count = log->count;
    tni_cheney_visit_places(ev, log->places, count);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        log->places[kept] = log->places[i];
        kept += range_contains(ev->young_addresses, LOAD(log->places[i]) & mask);
    }
    log->count = kept;
    return count;
}

size_t tni_evacuate_logged_slots(evacuation *ev) {
    size_t total = 0;
    for (slot_log *log = ev->cards->logs; log; log = log->next) {
        total += tni_evacuate_log(ev, log);
        tni_cheney_drain(&ev->base);
    }
    tni_slot_logs_drop_empty(ev->cards, ev->old->pool.mem);
    return total;
}
