#include "barrier/for_marker.h"

#include "barrier/slot_log.h"

/* The holder may be white and dead. Its referent then lives until the next collection. */
static void shade_logged_slots(const slot_log *log, marker *mk) {
    enum { BATCH = 256, LOOKAHEAD = 24 };
    slot values[BATCH];
    for (size_t first = 0; first < log->count; first += BATCH) {
        size_t count = min_size(log->count - first, BATCH);
        for (size_t i = first; i < first + count; i++) {
            if (i + LOOKAHEAD < log->count) prefetch(log->places[i + LOOKAHEAD]);
            values[i - first] = *log->places[i];
        }
        visit_held(&mk->base.visitor, NULL, values, count);
    }
}

/* Sets the bits of the marked objects that overlap a card. */
static void add_objects_on_card(const page *pg, size_t card, tn_word *objects) {
    tn_word start = page_start(pg);
    size_t index = page_cell_index(pg, max_size(start + card * CARD_BYTES, (tn_word)pg->cells));
    size_t bit = ((tn_word)page_cell(pg, index) - start) / MARK_BYTES;
    size_t end = min_size((card + 1) * CARD_BYTES, PAGE_BYTES) / MARK_BYTES;
    for (size_t count = 0; bit < end; bit += count) {
        count = min_size(end - bit, WORD_BITS - bit % WORD_BITS);
        tn_word span = ~(tn_word)0 >> (WORD_BITS - count) << bit % WORD_BITS;
        objects[bit / WORD_BITS] |= pg->marks[bit / WORD_BITS] & span;
    }
}

/* A callback may be called only for an object that was itself stored into: see cards.c. */
static bool any_has_callback(const object_model *model, const page *pg, const tn_word *objects) {
    for (size_t word = 0; model->trace && word < BITMAP_WORDS; word++) {
        for (tn_word bits = objects[word]; bits; bits &= bits - 1) {
            const object *obj = page_cell(pg, page_cell_of_bit(pg, word, lowest_bit(bits)));
            if (model_layout(model, obj->header)->kind == LAYOUT_CALLBACK) return true;
        }
    }
    return false;
}

static bool try_to_grey_again(marker *mk, page *pg) {
    tn_word objects[BITMAP_WORDS] = {0};
    if (!page_has_marked_object(pg)) return true;
    for (size_t card = 0; card < sizeof pg->small_page_cards; card++)
        if (pg->cards[card]) add_objects_on_card(pg, card, objects);
    if (any_has_callback(mk->shared->model, pg, objects)) return false;
    tn_word any = 0;
    for (size_t word = 0; word < BITMAP_WORDS; word++) {
        pg->grey[word] |= objects[word];
        any |= objects[word];
    }
    if (any) tni_grey_page_enqueue(mk, pg);
    return true;
}

static void clean_small_page(card_set *cards, page *pg) {
    for (size_t card = 0; card < sizeof pg->small_page_cards; card++)
        cards->cards_scanned += pg->cards[card];
    memset(pg->cards, 0, sizeof pg->small_page_cards);
    pg->in_dirty_list = false;
}

card_scan tni_card_scan_for_marker(marker *mk) {
    return (card_scan){.old = mk->shared->old,
                       .visitor = &mk->base.visitor,
                       .wanted = ANY_ADDRESS,
                       .young = mk->shared->young,
                       .sees_only_marked = true};
}

void tni_show_stores_to_marker(card_set *cards, marker *mk, bool nursery_is_empty, bool may_defer) {
    for (slot_log *log = cards->logs; log; log = log->next) {
        shade_logged_slots(log, mk);
        if (!nursery_is_empty) continue;
        cards->slots_scanned += log->count;
        log->count = 0;
    }
    const card_scan scan = tni_card_scan_for_marker(mk);
    card_set uncounted = {0}; /* the minor collection counts these cards */
    for (page **link = &cards->dirty_pages, *pg = NULL; (pg = *link);) {
        prefetch_bytes((tn_word)pg->next_dirty, sizeof *pg);
        bool is_grey = may_defer && !page_is_large(pg) && try_to_grey_again(mk, pg);
        if (!is_grey) tni_cards_scan_page(&uncounted, &scan, pg);
        if (is_grey && nursery_is_empty) {
            *link = pg->next_dirty;
            clean_small_page(cards, pg);
        } else {
            link = &pg->next_dirty;
        }
    }
}

size_t tni_give_stores_to_marker(card_set *cards, marker *mk) {
    card_scan scan = tni_card_scan_for_marker(mk);
    scan.is_for_minor = true;
    for (page *pg = NULL; (pg = cards->dirty_pages);) {
        cards->dirty_pages = pg->next_dirty;
        prefetch_bytes((tn_word)pg->next_dirty, sizeof *pg);
        if (!page_is_large(pg) && try_to_grey_again(mk, pg))
            clean_small_page(cards, pg);
        else
            tni_cards_scan_page(cards, &scan, pg);
        pg->in_dirty_list = false;
    }
    size_t logged = 0;
    for (slot_log *log = cards->logs; log; log = log->next) {
        shade_logged_slots(log, mk);
        logged += log->count;
        log->count = 0;
    }
    tni_slot_logs_drop_empty(cards, mk->shared->old->pool.mem);
    cards->dirtied = 0;
    return logged;
}

void tni_dirty_rest_of_run(card_set *cards, const cell_run *run, object *first) {
    if (run->pg->cell_class >= SIZE_CLASSES) return; /* only leaves */
    char *last = run->free ? run->first + floor_log2(run->free) * run->cell_size : (char *)first;
    tni_cards_dirty_object(cards, first, (size_t)(last - (char *)first) + run->cell_size);
}

void tni_dirty_free_cells(card_set *cards, const cell_cache *cache) {
    for (const cell_run *run = cache->runs; run < cache->runs + SIZE_CLASSES; run++)
        if (run->free)
            tni_dirty_rest_of_run(
                cards, run,
                (object *)(void *)(run->first + lowest_bit(run->free) * run->cell_size));
}
