/* A page of the old generation holds cells of one size, or begins one large object.
 *
 *   small:  page_header | cells ...
 *   large:  page_header | size prefix | object ... | cards | a summary byte for each 64 cards
 *
 * All else that is known about it is in its descriptor, `page`. See memory/page_pool.h.
 *
 * `marks` has a bit for every 16 bytes, so that the marker finds an object's
 * bit from its address alone. `used` has a bit for every cell, so that allocation finds many free
 * cells in one word. Sweeping makes `used` agree with `marks`, and clears those. */
#ifndef TENURE_OLD_PAGE_H
#define TENURE_OLD_PAGE_H

#include "core/object.h"

#define CARD_BYTES ((size_t)1 << TN_CARD_SHIFT)
#define MARK_BYTES ((size_t)16) /* no two objects start in the same 16 bytes */
#define BITMAP_WORDS (PAGE_BYTES / MARK_BYTES / WORD_BITS)

enum { CARDS_PER_SUMMARY = 64 };

#if HOSTED
/* A page of paired cells reaches a quarter of a page further. See size_class.h. */
#define LONGEST_SMALL_RUN (PAGE_BYTES + PAGE_BYTES / 4)
typedef uint16_t cell_number;
#else
#define LONGEST_SMALL_RUN PAGE_BYTES
typedef uint8_t cell_number;
#endif

enum { LARGE_CLASS = UINT8_MAX };

/* On a 32-bit small machine this is 64 bytes, which leaves room for two of the largest cells. */
typedef struct page {
    unsigned char *cards; /* first, for where the descriptor is the page's header */
    char *cells;
    size_t cell_size; /* large: the object's size */
#if HOSTED
    struct weak_object *last_waiter; /* see weak_waiters.h */
    uint32_t reciprocal;             /* of cell_size, scaled by 2^32; 0 in a large page */
#endif
    cell_number cell_count;
    unsigned char cell_class; /* or LARGE_CLASS */
    unsigned char swept_in;   /* the number of the last cycle that swept it, modulo 256 */
    bool in_dirty_list;
    struct page *next_grey; /* NULL unless it is in the marker's queue */
    struct page *next;      /* in the swept or the unswept list */
    union {
        struct page *next_available; /* small: has free cells and no owner */
        size_t scanned_up_to;        /* large: the bytes that this cycle's marker has claimed */
    };
    struct page *next_dirty;
    tn_word marks[BITMAP_WORDS];
    tn_word grey[BITMAP_WORDS]; /* marked objects that wait here, and not on a mark stack */
    union {
        tn_word used[BITMAP_WORDS];
        struct {
            tn_word used_by_large_object;
            unsigned char piece_doublings; /* sizes the marker's next piece */
        };
    };
    unsigned char small_page_cards[LONGEST_SMALL_RUN / CARD_BYTES];
} page;

/* page_of takes an object's address; the page map finds the page of any other.
 *
 * page_cell_index gives at least cell_count for an address below the first cell of a small page. */
#if HOSTED
typedef struct page_header {
    unsigned char *cards; /* must be first: the inline barrier reads it */
    page *descriptor;
} page_header;
#define LARGE_PAGE_HEADER_BYTES sizeof(page_header)

static inline page *page_of(const void *obj) {
    return ((page_header *)align_down((tn_word)obj, PAGE_BYTES))->descriptor;
}

/* Ends the making of a page, whose descriptor says where its cells and cards are. */
static inline void page_complete(page *pg, char *start) {
    *(page_header *)(void *)start = (page_header){pg->cards, pg};
    pg->reciprocal = pg->cell_class == LARGE_CLASS ? 0 : UINT32_MAX / (uint32_t)pg->cell_size + 1;
}

static inline size_t page_cell_index(const page *pg, tn_word address) {
    uint32_t offset = (uint32_t)(address - (tn_word)pg->cells);
    return (size_t)((uint64_t)offset * pg->reciprocal >> 32);
}

static inline bool page_has_waiters(const page *pg) {
    return LOAD(&pg->last_waiter) != NULL;
}
#else
typedef page page_header;
#define LARGE_PAGE_HEADER_BYTES offsetof(page, small_page_cards)

static inline page *page_of(const void *obj) {
    return (page *)align_down((tn_word)obj, PAGE_BYTES);
}

static inline void page_complete(page *pg, char *start) {
    (void)pg, (void)start;
}

static inline size_t page_cell_index(const page *pg, tn_word address) {
    return pg->cell_class == LARGE_CLASS ? 0 : (address - (tn_word)pg->cells) / pg->cell_size;
}

static inline bool page_has_waiters(const page *pg) {
    (void)pg;
    return false;
}
#endif

#define FIRST_CELL_OFFSET align_up(sizeof(page_header), 16)
#define LARGE_OBJECT_OFFSET align_up(LARGE_PAGE_HEADER_BYTES + HEADER_BYTES, 16)

static inline tn_word page_start(const page *pg) {
    return align_down((tn_word)pg->cells, PAGE_BYTES);
}

static inline bool page_is_large(const page *pg) {
    return pg->cell_class == LARGE_CLASS;
}

static inline object *page_cell(const page *pg, size_t index) {
    return (object *)(void *)(pg->cells + index * pg->cell_size);
}

static inline tn_word bit_in_word(size_t index) {
    return (tn_word)1 << index % WORD_BITS;
}

/* The page's owner may be adding cells meanwhile. It marks them first, if it must. */
static inline bool page_cell_is_used(const page *pg, size_t index) {
    return LOAD_ACQUIRE(&pg->used[index / WORD_BITS]) & bit_in_word(index);
}

/* The word and the bit that mark the object at an address. */
static inline size_t mark_word_index(tn_word address) {
    return address % PAGE_BYTES / MARK_BYTES / WORD_BITS;
}

static inline tn_word *page_mark_word(page *pg, tn_word address) {
    return &pg->marks[mark_word_index(address)];
}

static inline tn_word mark_bit(tn_word address) {
    return bit_in_word(address / MARK_BYTES);
}

static inline bool page_is_marked(page *pg, tn_word address) {
    return LOAD(page_mark_word(pg, address)) & mark_bit(address);
}

static inline bool page_has_marked_object(const page *pg) {
    for (size_t i = 0; i < BITMAP_WORDS; i++)
        if (pg->marks[i]) return true;
    return false;
}

/* The cell that a bit of `marks` or `grey` stands for. Its object starts somewhere in those 16
 * bytes, so their last byte is inside it. */
static inline size_t page_cell_of_bit(const page *pg, size_t word, size_t bit) {
    return page_cell_index(pg, page_start(pg) + (word * WORD_BITS + bit + 1) * MARK_BYTES - 1);
}

static inline size_t large_card_count(size_t size) {
    return (LARGE_OBJECT_OFFSET + size + CARD_BYTES - 1) / CARD_BYTES;
}

static inline unsigned char *large_page_summaries(const page *pg) {
    return pg->cards + large_card_count(pg->cell_size);
}

static inline size_t large_page_summary_count(const page *pg) {
    return large_card_count(pg->cell_size) / CARDS_PER_SUMMARY + 1;
}

static inline size_t large_card_table_bytes(size_t size) {
    return large_card_count(size) + large_card_count(size) / CARDS_PER_SUMMARY + 1;
}

static inline size_t large_run_bytes(size_t size) {
    return LARGE_OBJECT_OFFSET + size + large_card_table_bytes(size);
}

static inline size_t small_run_bytes(size_t cell_size) {
    return cell_size > PAGE_BYTES / 2 ? max_size(LONGEST_SMALL_RUN, PAGE_BYTES) : PAGE_BYTES;
}

/* All of the pool's memory that the page has. */
static inline address_range page_run_of(const page *pg) {
    return (address_range){page_start(pg), page_is_large(pg) ? large_run_bytes(pg->cell_size)
                                                             : small_run_bytes(pg->cell_size)};
}

/* The part of a cell that its object may touch. A paired cell ends with the next one's size prefix.
 */
static inline size_t page_usable_cell_bytes(const page *pg) {
    return !page_is_large(pg) && pg->cell_size > PAGE_BYTES / 2 ? pg->cell_size - 16
                                                                : pg->cell_size;
}

#endif
