/* Generations with no moving. Marks stay set after a collection, so a marked object is old and any
 * other is young. A minor collection marks from the roots and the dirty cards, stops at old
 * objects, and sweeps only the pages that have been allocated in.
 *
 *    KNOWN ──► LOST ──► BEING_ERASED ──► ERASED ──► marking ──► KNOWN
 *
 * Ages are lost when the barrier is turned off, or a major collection is about to begin. From then
 * until that one ends there are no minor collections.
 *
 * Invariants while they are known:
 * - An old slot that holds a young reference lies on a dirty card, or is logged.
 * - A page with a young object is among young_pages or reused_pages, as is each that a cache owns.
 *
 * Each function does nothing in a heap that does not collect in place. */
#ifndef TENURE_OLD_AGES_H
#define TENURE_OLD_AGES_H

#include "old/space.h"

/* For an empty heap that is to collect in place. */
void tni_ages_begin(old_space *old);

bool tni_ages_are_known(const old_space *old);

/* Whether the address is that of a young object. */
bool tni_ages_is_young(const old_space *old, tn_word address);

/* The list that a new page joins. */
page **tni_ages_list_for_new_page(old_space *old);

/* A cache has taken a page that holds old objects. */
void tni_ages_note_reuse(old_space *old, page *pg);

/* The bytes of young objects, or a measure of their sweeping if that is more. */
size_t tni_ages_young_bytes(const old_space *old);

/* Ends a minor collection that has marked `survivor_bytes`. No cache owns a page, and no card is
 * dirty. Returns about how many objects survived. */
size_t tni_ages_sweep_young(old_space *old, size_t survivor_bytes);

void tni_ages_lose(old_space *old);

/* All pages are swept. Makes the sweeper clear their marks. */
void tni_ages_begin_erasing(old_space *old);

/* The sweeper's step for that. Returns false if ages are not being erased. */
bool tni_ages_erase_some(old_space *old);

/* The sweep of a major collection has begun, and leaves the marks set. */
void tni_ages_restore(old_space *old);

#endif
