/* A chunk: a block from the allocator that is cut into runs of pages.
 *
 * Each page has a state, so free neighbours form a run by themselves. The state counts in quarters
 * of a page, the usual size of an OS page, so that a run is charged only for what it needs.
 *
 * Invariant: where pages are charged one by one, the heap is charged for every resident quarter. */
#ifndef TENURE_MEMORY_CHUNK_H
#define TENURE_MEMORY_CHUNK_H

#include "memory/os_memory.h"
#include "memory/page_pool.h"

enum { QUARTERS = 4 };
#define QUARTER_BYTES (PAGE_BYTES / QUARTERS)

typedef struct page_state {
    unsigned char needed;   /* quarters, from the page's start; 0 if the page is free */
    unsigned char resident; /* quarters that may be; at least the needed ones */
    bool is_zero;
} page_state;

typedef struct chunk {
    run_owner owner;
    list link;
    uint64_t serial; /* rises along the pool's list */
    char *base;
    size_t page_count, free_pages;
    size_t free_bytes;       /* resident in those */
    size_t descriptor_count; /* one for each page, or one in all if it was made for one large run */
    char *descriptors;
    bool discard_zeroes;
    page_state states[];
} chunk;

static inline chunk *chunk_at(const list *link) {
    return CONTAINER_OF(link, chunk, link);
}

static inline bool chunk_is_free(const chunk *ch) {
    return ch->free_pages == ch->page_count;
}

static inline bool chunk_may_have_huge_pages(const page_pool *pool, const chunk *ch) {
    return pool->mem->os.may_use_huge_pages && (tn_word)ch->base % HUGE_PAGE_BYTES == 0;
}

/* `place_bytes` is the pool's descriptor_bytes. */
static inline run_owner **owner_of_run(void *descriptor, size_t place_bytes) {
    return (run_owner **)(void *)((char *)descriptor + place_bytes) - 1;
}

static inline chunk *chunk_of_run(const page_pool *pool, page_run run) {
    return CONTAINER_OF(*owner_of_run(run.descriptor, pool->descriptor_bytes), chunk, owner);
}

/* NULL if there is no memory. */
chunk *tni_chunk_create(page_pool *pool, size_t pages, bool for_one_run);
void tni_chunk_destroy(page_pool *pool, chunk *ch);

/* Every change of a page's state comes here, to keep the totals and the charge. */
void tni_chunk_set_state(page_pool *pool, chunk *ch, size_t index, page_state next);

/* How many pages in a row are not resident, up to `most`. */
size_t tni_chunk_count_absent(const chunk *ch, size_t first, size_t most);

/* What taking a run at page `first` would add to the heap's charge. */
size_t tni_chunk_price(const page_pool *pool, const chunk *ch, size_t first, size_t bytes);

/* `room` is how much may be charged, which is at least the price. */
page_run tni_chunk_take(page_pool *pool, chunk *ch, size_t first, run_request wanted, size_t room);
void tni_chunk_give(page_pool *pool, page_run run, size_t bytes);

/* Discards about `bytes` of free pages, from the chunk's end. */
void tni_chunk_discard_free_pages(page_pool *pool, chunk *ch, size_t bytes);

/* Discards the part of each run's last page that the run does not need. */
void tni_chunk_discard_unused_ends(page_pool *pool, chunk *ch);

/* page_pool.c */

/* The size of the next ordinary chunk; 0 near the limit. */
size_t tni_pool_next_chunk_pages(const page_pool *pool);

void tni_pool_add_chunk(page_pool *pool, chunk *ch);
void tni_pool_remove_chunk(page_pool *pool, chunk *ch);

/* Moves the pool's searches back, if they have passed these pages. */
void tni_pool_note_free_pages(page_pool *pool, chunk *ch, size_t first);

#endif
