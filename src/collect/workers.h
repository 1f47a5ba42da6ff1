/* Whether a minor collection uses more than one thread. */
#ifndef TENURE_COLLECT_WORKERS_H
#define TENURE_COLLECT_WORKERS_H

#include "collect/pause.h"
#include "nursery/evacuation.h"

/* Copies all that the visited roots, the logs and the cards reach; or does nothing. */
bool tni_try_to_copy_with_workers(pause *p, evacuation *ev, minor_report *report);

#endif
