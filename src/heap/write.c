/* The calls of tenure/barrier.h. */
#include "heap/collect.h"
#include "heap/misuse.h"

static void remember(mutator *m, object *holder, const void *place) {
    card_set *cards = &m->heap->sp.cards;
    cards_remember(cards, holder, place);
    /* Each dirty card lengthens the next pause, however little the program allocates. */
    if (!WITH_INCREMENTS || LOAD(&cards->dirtied) <= m->heap->card_budget) return;
    lock_acquire(&m->heap->guard);
    tni_schedule_what_is_due(m);
    lock_release(&m->heap->guard);
}

void tn_impl_dirty_card(tn_mutator *public, void *holder, void *place) {
    mutator *m = mutator_of(public);
    if (HOSTED && m->heap->settings.checks)
        tn_impl_check_write(public, holder, place, *(slot *)place);
    remember(m, holder, place);
}

void tn_barrier_range(tn_mutator *public, void *holder, void *slots, size_t count) {
    mutator *m = mutator_of(public);
    if (HOSTED && m->heap->settings.checks && !mutator_may_use(m, __func__, holder)) return;
    if (heap_is_young(m->heap, holder)) return;
    address_range filter = {public->filter_base, public->filter_size};
    tn_word mask = public->address_mask;

    const slot *end = (slot *)slots + count;
    for (const slot *place = slots; place < end;) {
        if (!range_contains(filter, LOAD(place) & mask)) {
            place++;
            continue;
        }
        remember(m, holder, place);
        if (card_place(holder, place) != place) return;
        place = (const slot *)align_up((tn_word)place + 1, CARD_BYTES);
    }
}

void tn_write_range(tn_mutator *m, void *holder, void *slots, const void *values, size_t count) {
    if (!count) return;
    memmove(slots, values, count * sizeof(slot));
    tn_barrier_range(m, holder, slots, count);
}
