/* A program as its collector sees it: how fast it allocates, and when those bytes die.
 *
 * There are no objects, only amounts. A moment in the program is the number of bytes that it has
 * allocated, so it does the same whatever the collector does. */
#ifndef SIMULATED_PROGRAM_H
#define SIMULATED_PROGRAM_H

#include <stdbool.h>
#include <stddef.h>

enum { MOST_COHORTS = 3, MOST_PHASES = 5 };

typedef enum lifetime {
    IMMORTAL,
    EXPONENTIAL, /* with a mean of `mib` */
    QUEUED,      /* for exactly `mib`: first in, first out */
    IN_BULK,     /* until the phase has run for a multiple of `mib`, like the nodes of a tree */
    UNTIL        /* the whole program has allocated `mib` */
} lifetime;

typedef struct cohort {
    double share; /* of the bytes that the phase allocates */
    lifetime lifetime;
    double mib;
} cohort;

/* What belongs to no cohort and no other share dies at once. */
typedef struct phase {
    double mib;
    cohort cohorts[MOST_COHORTS];
    double ns_per_byte;     /* 0 is a busy program's pace */
    double root_slots;      /* that every collection scans */
    double finalized_share; /* of what dies young: it is copied once for its finalizers */
    double pruned_share;    /* is dropped only after a collection has found it alive */
    double large_share;     /* dies at once, in objects of LARGE_OBJECT_BYTES */
    bool offers_idle_time;
} phase;

enum { LARGE_OBJECT_BYTES = 200 * 1024 };

typedef struct program {
    phase phases[MOST_PHASES];
    unsigned repeats; /* of all the phases, after the first time */
} program;

size_t phase_count(const program *p);
double phase_bytes(const phase *ph);

/* Of the bytes allocated between `from` and `to`, those that are alive at `now`. */
double alive_bytes(const program *p, double from, double to, double now);

#endif
