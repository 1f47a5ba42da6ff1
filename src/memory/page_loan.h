/* Lends free pages to the background thread, which makes them resident or discards them. That can
 * take milliseconds, so it happens with no lock, while the pages count as taken. A new chunk is
 * made in the same way. */
#ifndef TENURE_MEMORY_PAGE_LOAN_H
#define TENURE_MEMORY_PAGE_LOAN_H

#include "memory/page_pool.h"

typedef enum loan_kind { LOAN_NONE, LOAN_POPULATE, LOAN_DISCARD, LOAN_NEW_CHUNK } loan_kind;

typedef struct page_loan {
    loan_kind kind;
    struct chunk *chunk;
    size_t first, count;
    bool as_huge_pages;
    bool succeeded;
    uint64_t ns;
    /* A new chunk is made in a pool of its own, with a copy of the heap's accounts. */
    page_pool own_pool;
    memory own_memory;
    size_t used_before;
} page_loan;

/* Whether the pages are the OS's own, and the limit is so far away that nobody will miss a few. */
bool tni_pool_may_lend(page_pool *pool);

/* Each returns false if it found no such pages. The first lends those that will be taken next and
 * are not resident, or else asks for a new chunk. The second lends resident ones that will be taken
 * last. */
bool tni_pool_lend_absent_pages(page_pool *pool, page_loan *loan);
bool tni_pool_lend_spare_pages(page_pool *pool, size_t most_bytes, page_loan *loan);

/* Needs no lock. */
void tni_loan_carry_out(page_loan *loan);

void tni_pool_end_loan(page_pool *pool, page_loan *loan);

#endif
