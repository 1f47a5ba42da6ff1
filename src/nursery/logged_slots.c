/* Evacuating from the slots that the barrier has logged. */
#include "barrier/slot_log.h"
#include "nursery/evacuation.h"

/* Slots whose referents stay young remain in the log. */
static void keep_young_slots(const evacuation *ev, slot_log *log) {
    const slot_format *format = &ev->base.visitor.model->format;
    size_t kept = 0;
    for (size_t i = 0; i < log->count; i++) {
        log->places[kept] = log->places[i];
        kept += range_contains(ev->young_addresses, *log->places[i] & format->address_mask);
    }
    log->count = kept;
}

size_t tni_evacuate_logged_slots(evacuation *ev) {
    size_t total = 0;
    for (slot_log *log = ev->cards->logs; log; log = log->next) {
        total += log->count;
        tni_cheney_visit_places(ev, log->places, log->count);
        keep_young_slots(ev, log);
        tni_cheney_drain(&ev->base);
    }
    tni_slot_logs_drop_empty(ev->cards, ev->old->pool.mem);
    return total;
}
