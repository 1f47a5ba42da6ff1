/* Gives the nursery the size and the use that the policy has planned for it. */
#ifndef TENURE_COLLECT_RESIZE_H
#define TENURE_COLLECT_RESIZE_H

#include "collect/pause.h"

/* The nursery has just been evacuated. */
void tni_follow_nursery_plan(pause *p);

#endif
