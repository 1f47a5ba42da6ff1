/* Hands out runs of pages for the old generation, each with room for a descriptor.
 *
 * Descriptors lie in tables away from the pages. A collection then works on dense memory, and
 * writes to no page that a forked process shares. Only a small machine, which has no room for the
 * tables, keeps each descriptor at the start of its run.
 *
 * Runs come straight from the heap's buffer, if it has one, and otherwise from chunks. Searches go
 * from the oldest chunk and trimming from the newest, so resident pages are reused first. */
#ifndef TENURE_MEMORY_PAGE_POOL_H
#define TENURE_MEMORY_PAGE_POOL_H

#include "core/list.h"
#include "memory/memory.h"

typedef struct search_cursor {
    list *chunk;
    size_t page;
} search_cursor;

/* Each descriptor is followed by a pointer to one of these: its chunk's, or a buffer's. */
typedef struct run_owner {
    struct page_pool *pool;
} run_owner;

typedef struct page_pool {
    memory *mem;
    size_t taken_bytes;
    size_t free_bytes; /* in pages that are not taken, but may be resident */
#if HOSTED
    size_t descriptor_bytes;
    char *buffer_descriptors;
    run_owner buffer_owner;
    list chunks;
    size_t chunk_pages;
    uint64_t chunks_made;
    size_t populated_bytes; /* the part of what is held that was made resident on purpose */
    /* Where the search resumes for runs of 1, 2, 3-4, 5-8, ... pages. A release moves them back. */
    search_cursor cursors[8];
#endif
} page_pool;

typedef struct run_request {
    size_t bytes;        /* only the OS pages that these reach are charged */
    bool may_grow;       /* or else take only what the pool has already */
    bool is_likely_used; /* a very large run will be touched all over */
} run_request;

typedef struct page_run {
    char *start; /* NULL on failure */
    void *descriptor;
    address_range unzeroed; /* the rest of the run is known to hold zeroes */
} page_run;

bool tni_pool_init(page_pool *pool, memory *mem, size_t descriptor_bytes);

/* All runs have been given back. */
void tni_pool_destroy(page_pool *pool);

page_run tni_pool_take(page_pool *pool, run_request wanted);
void tni_pool_give(page_pool *pool, page_run run, size_t bytes);

/* Returns free pages to the OS until `keep_bytes` of them are resident, and frees chunks that this
 * empties. Keeping nothing, with no budget, also returns the unused ends of runs. Stops after about
 * `page_budget` pages, and then returns false. Pages that the OS refuses stay, and count against
 * the limit. */
bool tni_pool_trim(page_pool *pool, size_t keep_bytes, size_t page_budget);

/* The pool that a run was taken from. `descriptor_bytes` is as that was given. Needs no lock. */
page_pool *tni_pool_of(void *descriptor, size_t descriptor_bytes);

bool tni_pool_holds_as_free(const page_pool *pool, tn_word address);

static inline size_t pages_for(size_t bytes) {
    return (bytes + PAGE_BYTES - 1) / PAGE_BYTES;
}

#endif
