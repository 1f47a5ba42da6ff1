/* Memory as the OS's pages: making them resident, and giving them back. */
#ifndef TENURE_MEMORY_OS_MEMORY_H
#define TENURE_MEMORY_OS_MEMORY_H

#include "memory/memory.h"

#define HUGE_PAGE_BYTES (2 * MIB)

/* A block for objects, which is not charged. It is aligned for huge pages if those may be used. */
void *tni_os_memory_obtain_block(memory *mem, size_t size);

/* Gives the whole OS pages inside a range back to the OS. The range stays allocated. Returns false
 * if the OS kept them, as it does locked pages. */
bool tni_os_memory_discard(const memory *mem, void *start, size_t size);

/* Whether the pages of a new block read as zero once discarded. It tries one. */
bool tni_os_memory_discard_zeroes(const memory *mem, char *block);

/* The OS fills discarded pages in again when it makes a huge page of them and their neighbours.
 * Call this on the whole block before discarding a part of it. */
void tni_os_memory_keep_pages_small(const memory *mem, void *start, size_t size);

/* Makes a range resident, and records what that cost. */
void tni_os_memory_populate(memory *mem, void *start, size_t size, bool as_huge_pages);
void tni_os_memory_note_touch(memory *mem, bool as_huge_pages, touch_cost cost);

#endif
