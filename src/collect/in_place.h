/* The order of a minor collection's phases in a heap that collects in place. See old/ages.h. */
#ifndef TENURE_COLLECT_IN_PLACE_H
#define TENURE_COLLECT_IN_PLACE_H

#include "collect/pause.h"

/* Does what tni_evacuate does for a nursery. Returns false, having done nothing, if the heap has no
 * young pages just now. */
bool tni_try_minor_in_place(pause *p, minor_report *report);

#endif
