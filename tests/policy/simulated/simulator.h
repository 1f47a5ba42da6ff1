/* Runs a simulated program under the policy that is linked, with no heap and a fake clock. It calls
 * the policy in the order that src/collect does. The same input always gives the same outcome. */
#ifndef SIMULATED_SIMULATOR_H
#define SIMULATED_SIMULATOR_H

#include "program.h"

#include <tenure.h>

/* All zeroes is a quiet machine with cheap huge pages. */
typedef struct machine {
    double noise;              /* every duration is lengthened by up to this share of itself */
    double interrupted_at_mib; /* the next minor collection then takes a third of a second longer */
    double huge_page_ns_per_byte;
} machine;

/* What happened in a stretch of the run. */
typedef struct stretch {
    double ns, paused_ns, longest_pause_ns;
    double allocated_bytes, bypassed_bytes;
    double mean_held_bytes, peak_held_bytes; /* the mean is over the bytes allocated */
    unsigned minors, majors, resizes;
    size_t last_nursery_size;
    double last_held_bytes;
} stretch;

typedef enum ending { FINISHED, OUT_OF_MEMORY, GAVE_UP } ending;

typedef struct outcome {
    ending ending;
    stretch whole;
    stretch second_halves[MOST_PHASES]; /* of each phase, over all its repeats */
    double huge_page_bytes, small_page_bytes;
} outcome;

outcome simulate(const program *p, const tn_options *options, machine host);

/* Time multiplied by memory, which the policy means to minimise. */
double cost_of(stretch s);

#endif
