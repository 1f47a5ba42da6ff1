/* The order of a minor collection's phases. */
#ifndef TENURE_HEAP_MINOR_H
#define TENURE_HEAP_MINOR_H

#include "heap/pause.h"

typedef struct minor_request {
    bool promotes_all;
    tn_word *to_pin; /* a root whose referent is promoted first; may be NULL */
} minor_request;

void tni_collect_minor(pause *p, minor_request request);

/* The same work with no collection of its own to report, as the last part of a major one. */
void tni_collect_nursery(pause *p, minor_request request);

#endif
