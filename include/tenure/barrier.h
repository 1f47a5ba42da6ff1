/* The write barrier. Every store of a reference into a heap object goes through it, except
 * initialising stores. `holder` is the heap object that contains the slot. Only tn_barrier_range
 * takes slots that lie outside it. */
#ifndef TENURE_BARRIER_H
#define TENURE_BARRIER_H

#include "base.h"

TN_IMPL_BEGIN_DECLS

TN_IMPL_API void tn_impl_dirty_card(tn_mutator *m, void *holder, void *slot);
TN_IMPL_API void tn_impl_check_write(tn_mutator *m, void *holder, void *slot, tn_word value);

/* Stores a value given as an integer. Moves: no. Fails: never. Threads: owner. */
TN_IMPL_PUBLIC void tn_write_word(tn_mutator *m, void *holder, void *slot, tn_word value) {
#ifdef TN_CHECKED
    tn_impl_check_write(m, holder, slot, value);
#endif
    *(tn_impl_slot *)slot = value;
    if ((tn_word)holder - m->young_base < m->young_size) return;
    if ((value & m->address_mask) - m->filter_base >= m->filter_size) return;
    tn_word page = (tn_word)holder >> TN_PAGE_SHIFT << TN_PAGE_SHIFT;
    const unsigned char *card = *(unsigned char **)page + (((tn_word)slot - page) >> TN_CARD_SHIFT);
    if (TN_IMPL_UNLIKELY(!TN_IMPL_LOAD(unsigned char, card))) tn_impl_dirty_card(m, holder, slot);
}

/* Stores a value given as a pointer. Moves: no. Fails: never. Threads: owner. */
TN_IMPL_PUBLIC void tn_write(tn_mutator *m, void *holder, void *slot, const void *value) {
    tn_write_word(m, holder, slot, (tn_word)value);
}

/* The barrier alone, for `count` slots just changed by other means, such as a sort or an atomic
 * exchange. They may lie outside the heap if the trace callback visits them for `holder`.
 * Moves: no. Fails: never. Threads: owner. */
TN_IMPL_API void tn_barrier_range(tn_mutator *m, void *holder, void *slots, size_t count);

/* Copies `count` values into the holder's `slots`. The ranges may overlap.
 * Moves: no. Fails: never. Threads: owner. */
TN_IMPL_API void tn_write_range(tn_mutator *m, void *holder, void *slots, const void *values,
                                size_t count);

TN_IMPL_END_DECLS
#endif
