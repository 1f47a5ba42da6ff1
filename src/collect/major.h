/* The order of a major collection's phases.
 *
 * Marking comes first and traces through the nursery, so that dead old objects keep no young ones
 * alive, and the promotion that follows can use the room that was found. */
#ifndef TENURE_COLLECT_MAJOR_H
#define TENURE_COLLECT_MAJOR_H

#include "collect/pause.h"

/* If an incremental collection is under way, this completes it. */
void tni_collect_major(pause *p);

/* Frees all that is unreachable now, and gives back all the memory that it can. */
void tni_collect_exhaustively(pause *p);

/* The same because memory has run out, so the nursery shrinks too. */
void tni_collect_for_room(pause *p);

/* The first pause of an incremental collection. All pages must be swept. */
void tni_begin_marking(pause *p);

/* As tni_collect_major, but it does nothing, and reports misuse, while a thread is on an unknown
 * stack. In that case the functions above collect the nursery alone. */
bool tni_try_major(pause *p);

#endif
