/* In place of barrier/slot_log.c and nursery/logged_slots.c. The policy never asks for a log. */
#include "barrier/slot_log.h"
#include "nursery/evacuation.h"

bool tni_slot_log_add(slot_log *log, const object_model *model, const object *holder, slot *place) {
    (void)log, (void)model, (void)holder, (void)place;
    return false;
}

slot_log *tni_slot_log_obtain(card_set *cards, memory *mem, size_t most_bytes) {
    (void)cards, (void)mem, (void)most_bytes;
    return NULL;
}

void tni_slot_log_hand_over(card_set *cards, slot_log *log) {
    (void)cards, (void)log;
}

void tni_slot_logs_to_cards(card_set *cards, const old_space *old) {
    (void)cards, (void)old;
}

size_t tni_evacuate_logged_slots(evacuation *ev) {
    (void)ev;
    return 0;
}
