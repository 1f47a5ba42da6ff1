/* A backing allocator that keeps accounts, checks its caller, and can run dry. */
#ifndef SUPPORT_ALLOCATOR_H
#define SUPPORT_ALLOCATOR_H

#include <tenure.h>

typedef struct ledger {
    size_t bytes, peak_bytes, blocks;
    size_t calls;
    size_t discarded_bytes;
    bool exhausted; /* set it to fail every request */
    bool busy;
} ledger;

/* Its memory comes full of junk, and what is discarded turns to junk too. */
tn_allocator ledger_allocator(ledger *accounts);

/* Opens a heap on that allocator. The accounts last until the next such call. */
tn_mutator *open_ledger_heap(const char *options, ledger **accounts);

#endif
