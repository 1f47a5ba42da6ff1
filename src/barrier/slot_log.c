#include "barrier/slot_log.h"

/* A store may also go to a word that is no slot, or that only a trace callback can judge. A
 * log cannot say that a slot holds a plain pointer. */
static bool is_described_slot(const layout *lay, size_t offset) {
    if (lay->kind != LAYOUT_SLOTS) return false;
    if (offset >= lay->run_begin) return offset < lay->run_end && !lay->run_holds_pointers;
    return offset < 64 * sizeof(slot) &&
           (lay->fields & ~lay->pointer_fields) >> offset / sizeof(slot) & 1;
}

bool tni_slot_log_add(slot_log *log, const object_model *model, const object *holder, slot *place) {
    uint32_t card = (uint32_t)((tn_word)place / CARD_BYTES);
    uint32_t *recent = &log->recent_cards[card % RECENT_CARDS];
    const layout *lay = model_layout(model, tn_impl_header(holder));
    if (*recent == card || !is_described_slot(lay, (tn_word)place - (tn_word)holder)) return false;
    *recent = card;
    log->places[log->count++] = place;
    return true;
}

static slot_log *create_log(card_set *cards, memory *mem, size_t most_bytes) {
    /* Logs are a luxury. They take a small share of the limit, and leave the last of it to handles.
     */
    if (cards->log_bytes >= min_size(most_bytes, memory_known_limit(mem) / 32) ||
        tni_memory_room(mem, sizeof(slot_log)) < mem->limit / 32)
        return NULL;
    slot_log *log = tni_memory_allocate(mem, sizeof *log, sizeof(tn_word));
    if (!log) return NULL;
    cards->log_bytes += sizeof *log;
    STORE(&cards->dirtied, LOAD(&cards->dirtied) + CARDS_PER_LOG);
    return memset(log, 0, offsetof(slot_log, places));
}

/* Every stop of the world hands logs over, however empty they are. */
slot_log *tni_slot_log_obtain(card_set *cards, memory *mem, size_t most_bytes) {
    slot_log *last = cards->logs;
    if (!last || last->count > LOG_ENTRIES / 2) return create_log(cards, mem, most_bytes);
    cards->logs = last->next;
    return last;
}

void tni_slot_log_hand_over(card_set *cards, slot_log *log) {
    log->next = cards->logs;
    cards->logs = log;
}

void tni_slot_logs_drop_empty(card_set *cards, memory *mem) {
    for (slot_log **link = &cards->logs; *link;) {
        slot_log *log = *link;
        if (log->count) {
            link = &log->next;
        } else {
            *link = log->next;
            cards->log_bytes -= sizeof *log;
            tni_memory_release(mem, log, sizeof *log);
        }
    }
}

void tni_slot_logs_to_cards(card_set *cards, const old_space *old) {
    for (slot_log *log = cards->logs; log; log = log->next) {
        while (log->count) {
            tn_word place = (tn_word)log->places[--log->count];
            page *pg = page_map_find(&old->map, place);
            tni_cards_dirty(cards, pg, (place - page_start(pg)) / CARD_BYTES);
        }
    }
    tni_slot_logs_drop_empty(cards, old->pool.mem);
}
