/* The queue of pages that have grey objects. Parallel workers share their work through it.
 *
 * Invariant: a page with a bit set in `grey` is in the queue, or some worker is about to put it
 * there or to take that bit. A worker that sets a bit tests the page's link afterwards, and one
 * that takes a page clears the link before it takes the bits. Those four operations are
 * sequentially consistent, so at least one of the two workers sees what the other did. */
#include "old/mark.h"

static void lock_queue(marking *shared) {
    if (shared->is_parallel) lock_acquire(shared->guard);
}

static void unlock_queue(marking *shared) {
    if (shared->is_parallel) lock_release(shared->guard);
}

void tni_grey_page_enqueue(marking *shared, page *pg) {
    lock_queue(shared);
    if (!pg->next_grey) {
        STORE(&pg->next_grey, pg);
        STORE(shared->first_grey ? &shared->last_grey->next_grey : &shared->first_grey, pg);
        shared->last_grey = pg;
    }
    unlock_queue(shared);
}

static void add_bits(marking *shared, page *pg, size_t word, tn_word bits) {
    OR_IN_ORDER(&pg->grey[word], bits);
    if (!LOAD_IN_ORDER(&pg->next_grey)) tni_grey_page_enqueue(shared, pg);
}

void tni_grey_page_add(marking *shared, tn_word address) {
    add_bits(shared, page_map_find(&shared->old->map, address), mark_word_index(address),
             mark_bit(address));
}

static page *dequeue(marking *shared) {
    lock_queue(shared);
    page *pg = shared->first_grey;
    if (pg) {
        STORE(&shared->first_grey, pg->next_grey == pg ? NULL : pg->next_grey);
        STORE_IN_ORDER(&pg->next_grey, NULL);
    }
    unlock_queue(shared);
    return pg;
}

static bool has_room(const marker *mk) {
    return mk->end - mk->top > (mk->end - mk->bottom) / 4;
}

/* The last word goes first, so that the objects are popped in the order of their addresses. What
 * does not fit goes back. */
static void take_objects(marker *mk, page *pg) {
    for (size_t word = BITMAP_WORDS; word--;) {
        if (!LOAD_IN_ORDER(&pg->grey[word])) continue;
        tn_word bits =
            mk->shared->is_parallel ? TAKE_IN_ORDER(&pg->grey[word]) : take_word(&pg->grey[word]);
        for (; bits && has_room(mk); bits ^= bit_in_word(floor_log2(bits)))
            *mk->top++ = (tn_word)page_cell(pg, page_cell_of_bit(pg, word, floor_log2(bits)));
        if (bits) add_bits(mk->shared, pg, word, bits);
    }
}

bool tni_grey_pages_take(marker *mk) {
    for (page *pg; mk->top == mk->bottom && (pg = dequeue(mk->shared));) {
        prefetch_bytes((tn_word)LOAD(&mk->shared->first_grey), offsetof(page, used));
        take_objects(mk, pg);
        if (mk->shared->stack_limit < BUILT_IN_STACK_ENTRIES)
            mk->overflows += (size_t)(mk->top - mk->bottom);
    }
    return mk->top != mk->bottom;
}

void tni_marker_spill(marker *mk, size_t count) {
    tn_word *kept = mk->bottom;
    for (const tn_word *entry = mk->bottom; entry < mk->top; entry++) {
        if (entry < mk->bottom + count && !range_contains(mk->shared->young, *entry))
            tni_grey_page_add(mk->shared, *entry);
        else
            *kept++ = *entry;
    }
    mk->top = kept;
}
