/* Hands out runs of pages, cut from chunks that come from the allocator.
 *
 * A chunk has a state byte for each page, so free neighbours form a run by themselves. Searches go
 * from the oldest chunk and trimming from the newest, so resident pages are reused first. A fixed
 * buffer has no chunks: each run comes straight from it. */
#ifndef TENURE_MEMORY_PAGE_POOL_H
#define TENURE_MEMORY_PAGE_POOL_H

#include "core/list.h"
#include "memory/memory.h"

typedef struct chunk chunk;

typedef struct search_cursor {
    list *chunk;
    size_t page;
} search_cursor;

typedef struct page_pool {
    memory *mem;
    list chunks;
    size_t chunk_pages;
    size_t taken_pages;
    size_t resident_free_pages;
    /* Where the search resumes for runs of 1, 2-3, 4-7, ... pages. Any release rewinds them. */
    search_cursor cursors[HOSTED ? 8 : 1];
} page_pool;

typedef struct page_run {
    void *start; /* NULL on failure */
    chunk *owner;
} page_run;

void tni_pool_init(page_pool *pool, memory *mem);

/* All pages have been given back. */
void tni_pool_destroy(page_pool *pool);

/* Without `may_grow`, takes only what the pool has already. */
page_run tni_pool_take(page_pool *pool, size_t pages, bool may_grow);
void tni_pool_give(page_pool *pool, page_run run, size_t pages);

/* Returns free pages to the OS until `keep` are resident, and frees chunks that this empties. Stops
 * after about `budget` pages, and then returns false. Pages that the OS refuses stay resident, and
 * count against the limit. */
bool tni_pool_trim(page_pool *pool, size_t keep, size_t budget);

bool tni_pool_holds_as_free(const page_pool *pool, tn_word address);

#endif
