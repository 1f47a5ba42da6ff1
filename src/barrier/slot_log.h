/* When stores are scattered, each dirties a card of its own, and a minor collection reads 512 bytes
 * to find one slot. So the barrier's slow path may log the slot's address instead, and leave the
 * card clean. A card that is hit again soon is dirtied after all, which takes its later stores off
 * the slow path.
 *
 * Only minor collections read the logs. When marking begins and when it ends, they are turned into
 * dirty cards. So no logged slot's holder has been freed. */
#ifndef TENURE_BARRIER_SLOT_LOG_H
#define TENURE_BARRIER_SLOT_LOG_H

#include "barrier/cards.h"

enum { LOG_ENTRIES = 980, RECENT_CARDS = 64 };
enum { CARDS_PER_LOG = LOG_ENTRIES / 8 }; /* that take as long to scan as a full log */

typedef struct slot_log {
    struct slot_log *next;
    size_t count;
    uint32_t recent_cards[RECENT_CARDS];
    slot *places[LOG_ENTRIES];
} slot_log;

/* Needs no lock. Returns false if the card must be dirtied. The log has room. */
bool tni_slot_log_add(slot_log *log, const object_model *model, const object *holder, slot *place);

/* The rest need the lock, or a stopped world. */

/* A log with room, for a mutator. NULL if there is no memory, or if the logs have `most_bytes`
 * already. */
slot_log *tni_slot_log_obtain(card_set *cards, memory *mem, size_t most_bytes);

/* Gives a mutator's log to the heap. */
void tni_slot_log_hand_over(card_set *cards, slot_log *log);

/* Frees the heap's logs that are empty. */
void tni_slot_logs_drop_empty(card_set *cards, memory *mem);

/* Dirties the card of every slot in the heap's logs, and frees them. */
void tni_slot_logs_to_cards(card_set *cards, const old_space *old);

#endif
