#include "barrier/cards.h"

static void list_page(card_set *cards, page *pg) {
    bool unlisted = false;
    if (LOAD(&pg->in_dirty_list) || !COMPARE_SWAP(&pg->in_dirty_list, &unlisted, true)) return;
    page *head = LOAD(&cards->dirty_pages);
    do pg->next_dirty = head;
    while (!COMPARE_SWAP(&cards->dirty_pages, &head, pg));
}

void tni_cards_dirty(card_set *cards, page *pg, size_t card) {
    STORE(&pg->cards[card], 1);
    if (page_is_large(pg)) STORE(&large_page_summaries(pg)[card / CARDS_PER_SUMMARY], 1);
    STORE(&cards->dirtied, LOAD(&cards->dirtied) + 1);
    list_page(cards, pg);
}

void tni_cards_remember(card_set *cards, object *holder, const void *place) {
    page *pg = page_of(holder);
    if (slot_is_outside(holder, place)) object_set_outside_dirty(holder, true);
    size_t card = card_index(holder, card_place(holder, place));
    if (!LOAD(&pg->cards[card])) tni_cards_dirty(cards, pg, card);
}

void tni_cards_dirty_object(card_set *cards, object *obj, size_t size) {
    page *pg = page_of(obj);
    size_t last = card_index(obj, (char *)obj + size - 1);
    for (size_t card = card_index(obj, obj); card <= last; card++)
        if (!LOAD(&pg->cards[card])) tni_cards_dirty(cards, pg, card);
}

typedef struct reference_search {
    address_range wanted;
    tn_word address_mask;
    bool found;
} reference_search;

SPECIALISED void search_slot(void *state, slot *place, bool is_pointer) {
    (void)is_pointer; /* the mask leaves an address as it is */
    reference_search *search = state;
    search->found |= range_contains(search->wanted, LOAD(place) & search->address_mask);
}

static bool is_white_object(const old_space *old, tn_word address) {
    const object *obj = address % 8 == 0 ? tni_old_find_object(old, address) : NULL;
    return obj && (tn_word)obj == address && object_is_white(obj);
}

/* Whether any of these bytes could be a slot that the scan has work for. A callback's slots need
 * not be aligned. */
static bool may_hold_wanted_reference(const card_scan *scan, object *obj, size_t from, size_t to) {
    bool is_scanned = old_is_being_marked(scan->old) && !object_is_white(obj);
    to = min_size(to, tn_size_of(obj) - sizeof(slot) + 1);
    for (size_t at = max_size(from, HEADER_BYTES); at < to; at++) {
        tn_word address;
        memcpy(&address, (char *)obj + at, sizeof address);
        address &= scan->visitor->model->format.address_mask;
        if (range_contains(scan->young, address) ||
            (is_scanned && is_white_object(scan->old, address)))
            return true;
    }
    return false;
}

/* A callback is called only for an object that was itself stored into. A mere neighbour on the card
 * may be dead, and its finalizer may have freed what the callback would read. */
static bool callback_is_needed(const card_scan *scan, object *obj, size_t from, size_t to) {
    if (from || !(obj->header & HEADER_OUTSIDE_DIRTY))
        return may_hold_wanted_reference(scan, obj, from, to);
    if (scan->is_for_minor) object_set_outside_dirty(obj, false);
    return true;
}

/* Most objects on a dirty card are only neighbours of the one that changed. Reading their slots
 * costs far less than a visit. */
static bool may_matter(const card_scan *scan, const page *pg, object *obj, size_t from, size_t to) {
    const object_model *model = scan->visitor->model;
    const layout *lay = model_layout(model, obj->header);
    if (lay->kind == LAYOUT_CALLBACK) return callback_is_needed(scan, obj, from, to);
    if (page_is_large(pg) || !layout_is_for_hot_loops(lay)) return lay->kind != LAYOUT_LEAF;
    reference_search search = {scan->wanted, model->format.address_mask, false};
    layout_for_each_slot(lay, obj, from, to, search_slot, &search);
    return search.found;
}

/* Visits the parts of objects between two byte offsets of a page. Returns the offset up to which
 * the page is done, which is further on if a trace callback ignores its range. */
static size_t scan_bytes(card_set *cards, const card_scan *scan, page *pg, size_t begin,
                         size_t end) {
    size_t done = end;
    size_t index = page_cell_index(pg, max_size(page_start(pg) + begin, (tn_word)pg->cells));
    for (; index < pg->cell_count; index++) {
        object *obj = page_cell(pg, index);
        size_t start = (tn_word)obj - page_start(pg);
        if (start >= end) break;
        if (scan->sees_only_marked ? !page_is_marked(pg, (tn_word)obj)
                                   : !old_cell_is_object(scan->old, pg, index))
            continue;
        size_t from = saturating_sub(begin, start);
        size_t to = min_size(end - start, tn_size_of(obj));
        if (from >= to) continue;
        cards->slots_scanned += (to - from) / sizeof(slot);
        if (!may_matter(scan, pg, obj, from, to)) continue;
        done = max_size(done, start + tni_visit_part(scan->visitor, obj, from, to));
    }
    return done;
}

/* Scans each run of dirty cards in [card, end). Returns false if the page needs no more. */
static bool scan_cards(card_set *cards, const card_scan *scan, page *pg, size_t card, size_t end) {
    while ((card = next_set_byte(pg->cards, card, end)) < end) {
        size_t first = card;
        /* Clean first: the visitor dirties a card again if a referent stays young. */
        for (; card < end && pg->cards[card]; card++)
            if (scan->is_for_minor) pg->cards[card] = 0;
        cards->cards_scanned += card - first;
        size_t done = scan_bytes(cards, scan, pg, first * CARD_BYTES, card * CARD_BYTES);
        if (!page_is_large(pg)) continue;
        if (scan->checkpoint) scan->checkpoint(scan->visitor, NULL);
        if (done > card * CARD_BYTES) return false;
    }
    return true;
}

/* Once a callback has covered the whole rest of the object, the later cards are only cleaned, and
 * one more call dirties those that must stay so. */
static void scan_rest_at_once(card_set *cards, const card_scan *scan, page *pg) {
    size_t count = large_card_count(pg->cell_size);
    if (!scan->is_for_minor) return;
    memset(pg->cards, 0, large_card_table_bytes(pg->cell_size));
    object_set_outside_dirty(page_cell(pg, 0), true); /* it may have lost its card just now */
    scan_bytes(cards, scan, pg, 0, count * CARD_BYTES);
}

bool tni_cards_scan_group(card_set *cards, const card_scan *scan, page *pg, size_t group) {
    size_t first = group * CARDS_PER_SUMMARY;
    size_t end = min_size(first + CARDS_PER_SUMMARY, large_card_count(pg->cell_size));
    return scan_cards(cards, scan, pg, first, end);
}

static void scan_large_page(card_set *cards, const card_scan *scan, page *pg) {
    unsigned char *summaries = large_page_summaries(pg);
    size_t groups = large_page_summary_count(pg);
    for (size_t group = 0; (group = next_set_byte(summaries, group, groups)) < groups; group++) {
        if (scan->is_for_minor) summaries[group] = 0;
        if (!tni_cards_scan_group(cards, scan, pg, group)) {
            scan_rest_at_once(cards, scan, pg);
            return;
        }
    }
}

void tni_cards_scan_page(card_set *cards, const card_scan *scan, page *pg) {
    if (page_is_large(pg))
        scan_large_page(cards, scan, pg);
    else
        scan_cards(cards, scan, pg, 0, sizeof pg->small_page_cards);
}

/* The page's descriptor was asked for one page earlier. */
static void prefetch_dirty_cards(const page *pg) {
    tn_word following = (tn_word)pg->next_dirty;
    prefetch((void *)following);
    prefetch_bytes(following + offsetof(page, used), sizeof *pg - offsetof(page, used));
    if (page_is_large(pg)) return;
    size_t card = next_set_byte(pg->cards, 0, sizeof pg->small_page_cards);
    prefetch_bytes(page_start(pg) + card * CARD_BYTES, CARD_BYTES);
}

void tni_cards_scan(card_set *cards, const card_scan *scan) {
    page *pg = cards->dirty_pages;
    if (scan->is_for_minor) cards->dirty_pages = NULL;
    for (page *next; pg; pg = next) {
        next = pg->next_dirty;
        if (next) prefetch_dirty_cards(next);
        if (scan->checkpoint) scan->checkpoint(scan->visitor, pg);
        if (scan->is_for_minor) pg->in_dirty_list = false;
        tni_cards_scan_page(cards, scan, pg);
    }
    if (scan->is_for_minor) cards->dirtied = 0;
}

void tni_cards_forget_dead_pages(card_set *cards) {
    for (page **link = &cards->dirty_pages; *link;) {
        if (page_has_marked_object(*link))
            link = &(*link)->next_dirty;
        else
            *link = (*link)->next_dirty;
    }
}
