/* Sweeping frees the cells that were not marked. It reads only descriptors, never objects. */
#ifndef TENURE_OLD_SWEEP_H
#define TENURE_OLD_SWEEP_H

#include "old/space.h"

/* Ends marking. No cell cache may own a page, and no wholly dead page may be on the dirty list. */
void tni_sweep_begin(old_space *old);

/* Sweeps up to `page_budget` pages, freeing the empty ones. Returns whether all are swept. */
bool tni_sweep(old_space *old, size_t page_budget);

/* Frees every page, live or not. */
void tni_sweep_everything_away(old_space *old);

#endif
