/* A page of the old generation: cells of one size, or the first page of one large object.
 *
 *   small:  page | marks | cards | cells ...
 *   large:  page | mark | size prefix | object ... | cards | a summary byte for each 64 cards
 *
 * Marks are bytes rather than bits so that parallel workers set them with plain stores, and so that
 * they can hold a colour. Two colours take turns, so marks are never cleared in bulk. */
#ifndef TENURE_OLD_PAGE_H
#define TENURE_OLD_PAGE_H

#include "core/object.h"

enum {
    MARK_FREE,
    MARK_COLOUR_A,
    MARK_COLOUR_B,
    MARK_GREY /* reached, but it did not fit on the mark stack */
};

static inline unsigned char other_colour(unsigned char colour) {
    return colour ^ (MARK_COLOUR_A ^ MARK_COLOUR_B);
}

typedef struct page {
    unsigned char *cards; /* must be first: the inline barrier reads it */
    size_t cell_size;
    uint32_t reciprocal; /* of cell_size, scaled by 2^32; 0 in a large page */
    uint16_t first_cell; /* byte offset */
    uint16_t cell_count;
    struct page *next; /* in the swept or the unswept list */
    union {
        struct page *next_available; /* small: has free cells and no owner */
        size_t marked_up_to;         /* large: the bytes that this cycle's marker has claimed */
    };
    struct page *next_dirty;
    struct page *next_grey;
    struct chunk *chunk;
    bool in_dirty_list;
    bool in_grey_list;
    unsigned char piece_doublings; /* large: sizes the marker's next piece */
    unsigned char marks[];
} page;

#define CARD_BYTES ((size_t)1 << TN_CARD_SHIFT)
#define CARDS_PER_PAGE (PAGE_BYTES / CARD_BYTES)
#define LARGE_OBJECT_OFFSET align_up(offsetof(page, marks) + 1 + HEADER_BYTES, 16)

enum { CARDS_PER_SUMMARY = 64 };

static inline page *page_of(const void *obj) {
    return (page *)align_down((tn_word)obj, PAGE_BYTES);
}

static inline bool page_is_large(const page *pg) {
    return pg->reciprocal == 0;
}

static inline object *page_cell(const page *pg, size_t index) {
    return (object *)((tn_word)pg + pg->first_cell + index * pg->cell_size);
}

/* For an address below the first cell of a small page, the result is at least cell_count. */
static inline size_t page_cell_index(const page *pg, tn_word address) {
    uint32_t offset = (uint32_t)(address - (tn_word)pg - pg->first_cell);
    return (size_t)((uint64_t)offset * pg->reciprocal >> 32);
}

static inline unsigned char *object_mark(const object *obj) {
    page *pg = page_of(obj);
    return &pg->marks[page_cell_index(pg, (tn_word)obj)];
}

/* Whether the marker has begun on a cell. A large object's mark does not tell: it is grey or white
 * again while the object waits, half scanned, for room on the mark stack. */
static inline bool page_scanning_began(const page *pg, size_t index, unsigned char black) {
    return page_is_large(pg) ? pg->marked_up_to != 0 : pg->marks[index] == black;
}

static inline size_t large_card_count(size_t size) {
    return (LARGE_OBJECT_OFFSET + size + CARD_BYTES - 1) / CARD_BYTES;
}

static inline size_t large_card_table_bytes(size_t size) {
    return large_card_count(size) + large_card_count(size) / CARDS_PER_SUMMARY + 1;
}

static inline size_t large_page_count(size_t size) {
    size_t bytes = LARGE_OBJECT_OFFSET + size + large_card_table_bytes(size);
    return (bytes + PAGE_BYTES - 1) / PAGE_BYTES;
}

static inline size_t page_count(const page *pg) {
    return page_is_large(pg) ? large_page_count(pg->cell_size) : 1;
}

#endif
