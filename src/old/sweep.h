/* Sweeping frees the cells that were not marked. It reads only descriptors, unless objects may have
 * destructors. */
#ifndef TENURE_OLD_SWEEP_H
#define TENURE_OLD_SWEEP_H

#include "old/space.h"

/* Ends marking. No cell cache may own a page, and no wholly dead page may be on the dirty list. */
void tni_sweep_begin(old_space *old);

/* Sweeps up to `page_budget` pages, freeing the empty ones. Returns whether all are swept. */
bool tni_sweep(old_space *old, size_t page_budget);

/* The three parts of sweeping a page. The first returns NULL if it did some other step instead. The
 * second needs no lock unless there are destructors, and returns the number of live cells. */
page *tni_sweep_take_page(old_space *old);
size_t tni_sweep_cells(old_space *old, page *pg);
void tni_sweep_file_page(old_space *old, page *pg, size_t live);

/* sweep_steps.c. Does one short step of any work that must come before the first unswept page can
 * be swept in a short time. Returns false if there is none. */
bool tni_sweep_must_wait(old_space *old);

/* Frees every page, live or not. */
void tni_sweep_everything_away(old_space *old);

#endif
