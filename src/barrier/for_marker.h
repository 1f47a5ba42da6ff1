/* What the barrier has recorded, as work for the marker. */
#ifndef TENURE_BARRIER_FOR_MARKER_H
#define TENURE_BARRIER_FOR_MARKER_H

#include "barrier/cards.h"
#include "old/cells.h"
#include "old/mark.h"

/* At the start of a minor collection, while marking is under way. Gives the marker all that the
 * logs and the dirty cards hide from it, so that the evacuator need look there only for young
 * references. With an empty nursery there are none, and most cards are cleaned here.
 *
 * If it `may_defer` the work, the marked objects on a card are simply made grey again. That takes
 * almost no time, and leaves the scanning to the marker's own loop, perhaps in the background. */
void tni_show_stores_to_marker(card_set *cards, marker *mk, bool nursery_is_empty, bool may_defer);

/* The same for a minor collection in place, which needs the cards and the logs for nothing else,
 * and so is left with none. Returns the number of logged slots. */
size_t tni_give_stores_to_marker(card_set *cards, marker *mk);

/* A scan that shades what the marked objects on dirty cards refer to. */
card_scan tni_card_scan_for_marker(marker *mk);

/* While marking, an object that is born old must be born dirty. Dirtying the cards of a run's free
 * cells ahead of time lets allocation take them the short way. The first call covers a run from
 * `first` on, and the second all of a mutator's runs. */
void tni_dirty_rest_of_run(card_set *cards, const cell_run *run, object *first);
void tni_dirty_free_cells(card_set *cards, const cell_cache *cache);

#endif
