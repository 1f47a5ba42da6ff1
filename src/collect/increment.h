/* Collecting the old generation a slice at a time.
 *
 * While marking is under way the barrier records every store, and each minor collection shades what
 * the dirty cards and the promoted objects refer to. So right after one, only the roots can hide a
 * white object. Marking ends in a pause in which a minor collection has run and the roots' closure
 * has been marked within the time; the last, unbounded trace then finds nothing left to do. */
#ifndef TENURE_COLLECT_INCREMENT_H
#define TENURE_COLLECT_INCREMENT_H

#include "collect/pause.h"

typedef struct increment {
    uint64_t deadline_ns; /* 0: one smallest step */
    bool is_paced;        /* stop early once the marker is on schedule, and late if it is outrun */
    bool follows_minor;   /* so marking may end */
    bool may_begin_marking; /* once sweeping is done */
} increment;

/* Does whatever comes next: reclaiming pages, or marking. */
void tni_run_increment(pause *p, increment limits);

/* The same for as long as the policy allows. */
void tni_run_paced_increment(pause *p, increment limits);

/* Begins marking unless that is under way. False if this heap cannot mark in increments. */
bool tni_begin_increments(pause *p);

/* For the last pause: gives the marker what the increments have left for it. */
void tni_revisit_after_increments(heap_spaces *spaces);

/* idle.c. Returns whether more work is waiting. */
bool tni_use_idle_time(mutator *m, uint64_t budget_ns);

#endif
