/* Queues of pages that have grey objects. Each marker has its own.
 *
 * Invariant: a page with a bit set in `grey` is in a queue, or some worker is about to put it in
 * one or to take that bit. A worker that sets a bit tests the page's link afterwards, and one that
 * takes a page clears the link before it takes the bits. Those four operations are sequentially
 * consistent, so at least one of the two workers sees what the other did. */
#include "old/mark.h"

/* The pages from `first` to `last` are linked already. */
static void append(page_queue *queue, page *first, page *last) {
    STORE(&last->next_grey, last);
    STORE(queue->first ? &queue->last->next_grey : &queue->first, first);
    queue->last = last;
}

static page *page_after(const page *pg) {
    page *next = LOAD(&pg->next_grey);
    return next == pg ? NULL : next;
}

void tni_page_queue_move(page_queue *to, page_queue *from, size_t most) {
    page *first = from->first;
    if (!first) return;
    page *last = most == SIZE_MAX ? from->last : first;
    while (--most && last != from->last) last = page_after(last);
    STORE(&from->first, page_after(last));
    append(to, first, last);
}

static void enqueue(page_queue *queue, page *pg) {
    page *unqueued = NULL;
    if (COMPARE_SWAP(&pg->next_grey, &unqueued, pg)) append(queue, pg, pg);
}

void tni_grey_page_enqueue(marker *mk, page *pg) {
    enqueue(&mk->grey_pages, pg);
}

static void add_bits(marker *mk, page *pg, size_t word, tn_word bits) {
    OR_IN_ORDER(&pg->grey[word], bits);
    if (!LOAD_IN_ORDER(&pg->next_grey)) tni_grey_page_enqueue(mk, pg);
}

void tni_grey_page_add(marker *mk, page *pg, tn_word address) {
    add_bits(mk, pg, mark_word_index(address), mark_bit(address));
}

void tni_grey_page_defer(marking *shared, object *obj) {
    page *pg = page_of(obj);
    pg->grey[mark_word_index((tn_word)obj)] |= mark_bit((tn_word)obj);
    enqueue(&shared->deferred, pg);
}

static page *dequeue(page_queue *queue) {
    page *pg = queue->first;
    if (!pg) return NULL;
    queue->first = page_after(pg);
    STORE_IN_ORDER(&pg->next_grey, NULL);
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
        if (bits) add_bits(mk, pg, word, bits);
    }
}

bool tni_grey_pages_take(marker *mk) {
    for (page *pg; mk->top == mk->bottom && (pg = dequeue(&mk->grey_pages));) {
        prefetch_bytes((tn_word)mk->grey_pages.first, offsetof(page, used));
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
            tni_grey_page_add(mk, page_of((void *)*entry), *entry);
        else
            *kept++ = *entry;
    }
    mk->top = kept;
}
