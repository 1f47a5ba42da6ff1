/* The calls of tenure/barrier.h. */
#include "api/checks.h"
#include "collect/due.h"

void tn_impl_check_write(tn_mutator *public, void *holder, void *place, tn_word value) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, "tn_write") || !tni_check_object(m, "tn_write", holder)) return;
    if (slot_is_outside(holder, place) || place == holder)
        tni_misuse(m->heap, "tn_write", "the slot is not inside the holder");
    /* An ambiguous word may hold anything. */
    if (model_layout(&m->heap->spaces.model, tn_impl_header(holder))->kind != LAYOUT_AMBIGUOUS)
        tni_check_value(m->heap, "tn_write", value);
}

static void remember(mutator *m, object *holder, const void *place) {
    card_set *cards = &m->heap->spaces.cards;
    tni_cards_remember(cards, holder, place);
    /* Each dirty card lengthens the next pause, however little the program allocates. */
    if (LOAD(&cards->dirtied) <= m->heap->plan.card_budget) return;
    lock_acquire(&m->heap->guard);
    tni_schedule_what_is_due(m);
    lock_release(&m->heap->guard);
}

/* Returns whether the mutator has a log with room. After one refusal, cards serve until the next
 * collection. */
static bool start_log(mutator *m) {
    tn_heap *heap = m->heap;
    lock_acquire(&heap->guard);
    if (m->log) tni_slot_log_hand_over(&heap->spaces.cards, m->log);
    m->log = tni_slot_log_obtain(&heap->spaces.cards, &heap->spaces.mem, heap->plan.log_bytes);
    if (!m->log) STORE(&heap->plan.logs_slots, false);
    if (LOAD(&heap->spaces.cards.dirtied) > heap->plan.card_budget) tni_schedule_what_is_due(m);
    lock_release(&heap->guard);
    return m->log != NULL;
}

static bool is_young_in_place(const tn_heap *heap, const object *holder) {
    return heap_has_young_pages(heap) && !page_is_marked(page_of(holder), (tn_word)holder);
}

/* A logged slot keeps its referent alive, so its holder must be old. */
static bool try_to_log(mutator *m, const object *holder, slot *place) {
    return LOAD(&m->heap->plan.logs_slots) && !is_young_in_place(m->heap, holder) &&
           ((m->log && m->log->count < LOG_ENTRIES) || start_log(m)) &&
           tni_slot_log_add(m->log, &m->heap->spaces.model, holder, place);
}

void tn_impl_dirty_card(tn_mutator *public, void *holder, void *place) {
    mutator *m = mutator_of(public);
    if (mutator_is_checked(m)) tn_impl_check_write(public, holder, place, *(slot *)place);
    if (!try_to_log(m, holder, place)) remember(m, holder, place);
}

void tn_barrier_range(tn_mutator *public, void *holder, void *slots, size_t count) {
    mutator *m = mutator_of(public);
    if (mutator_is_checked(m) && !mutator_may_use(m, __func__, holder)) return;
    if (heap_is_young(m->heap, holder) || is_young_in_place(m->heap, holder)) return;
    address_range filter = {public->filter_base, public->filter_size};
    tn_word mask = public->address_mask;

    const slot *end = (slot *)slots + count;
    for (const slot *place = slots; place < end;) {
        if (!range_contains(filter, LOAD(place) & mask)) {
            place++;
            continue;
        }
        remember(m, holder, place);
        if (slot_is_outside(holder, place)) return;
        place = (const slot *)align_up((tn_word)place + 1, CARD_BYTES);
    }
}

void tn_write_range(tn_mutator *m, void *holder, void *slots, const void *values, size_t count) {
    if (!count) return;
    memmove(slots, values, count * sizeof(slot));
    tn_barrier_range(m, holder, slots, count);
}
