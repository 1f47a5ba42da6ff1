/* What each way of running the heap would cost. docs/sizing.md derives the formulas.
 *
 * The policy minimises   (time for each byte allocated) x (memory + FREE_MEMORY).
 *
 * So 10% more memory is worth taking if it saves 10% of the time, and a few megabytes are cheap.
 * Collections are measured in units of work, which follow the program at once. The clock only sets
 * the price of a unit, slowly, so that one interrupted pause changes little. */
#ifndef TENURE_POLICY_COST_MODEL_H
#define TENURE_POLICY_COST_MODEL_H

#include "policy/measures.h"

#define FREE_MEMORY (64.0 * MIB)

/* How a nursery is used. */
typedef struct nursery_choice {
    size_t size;
    bool ages;
    bool bypasses;
} nursery_choice;

typedef struct cost_model {
    bool is_in_place; /* survivors cannot age, and young objects are no cheaper to make */

    /* Prices. */
    double program_ns_per_byte; /* between pauses, with the nursery in use */
    double ns_per_work;
    double stop_ns;
    double major_ns;
    double last_major_ns; /* as measured */

    /* An average minor collection, in a nursery of `measured_size`. */
    double measured_size;
    double fixed_work;
    double survivor_bytes;
    double copied_bytes, copy_work; /* the work includes the cards that led to the copies */
    double dead_bytes;
    double sampled_objects, sampled_bytes;

    /* Objects that are born old only because a nursery of `too_small_size` cannot take them. */
    double too_small_size;
    double oversized_share; /* their bytes for each byte of that nursery */

    /* How the survivors would grow with the nursery. */
    double second_survival; /* the share of first survivors that survives again */
    double futile_size;     /* beyond this they lately grew in proportion; or 0 */
    double far_size;        /* bytes allocated between two major collections, or 0 if not known */
    double far_survivors;   /* how many of those were alive at the second */
    double last_far_survivors; /* the same, in the latest cycle alone */
    double far_survival;       /* the share alive of those that reached the old generation */

    /* The old generation. */
    double live_bytes;
    double least_headroom, most_headroom;
} cost_model;

void tni_costs_init(cost_model *model, size_t nursery_size, bool is_in_place);

/* The new survivors that are not known to be dead. Aged objects take room from new ones, so this
 * includes those that the room would have added. */
double tni_costs_living_survivors(const minor_report *report);

/* `program_ns` passed between this minor collection and the one before. */
void tni_costs_learn_minor(cost_model *model, const heap_readings *heap, const minor_report *report,
                           uint64_t program_ns);

/* `allocated_bytes` is since the one before, in both generations. */
void tni_costs_learn_major(cost_model *model, const major_report *report, uint64_t allocated_bytes);

/* Carries the estimates over to a nursery of another size. */
void tni_costs_resize(cost_model *model, size_t size);

typedef struct forecast {
    double ns_per_byte; /* for each byte allocated, with the program's own time */
    double bytes;       /* the heap's size */
} forecast;

forecast tni_costs_forecast(const cost_model *model, nursery_choice choice);

/* The product that is to be minimised. */
double tni_costs_of(const cost_model *model, nursery_choice choice);

/* The headroom that minimises it, if the old generation grows by `bytes_per_ns` between major
 * collections. */
double tni_costs_best_headroom(const cost_model *model, double bytes_per_ns, size_t nursery_size);

/* Moves an average a share of the way to a sample. */
static inline void blend(double *average, double sample, double share) {
    *average += (sample - *average) * share;
}

static inline double least_of(double a, double b) {
    return a < b ? a : b;
}

static inline double most_of(double a, double b) {
    return a > b ? a : b;
}

static inline double clamp(double value, double low, double high) {
    return least_of(most_of(value, low), high);
}

/* The same for a time. The OS can only lengthen one, so a long sample counts for at most a
 * doubling. */
static inline void blend_time(double *average, double sample, double share) {
    blend(average, least_of(sample, 2 * *average + 0.001), share);
}

static inline size_t to_size(double bytes) {
    return bytes >= (double)(SIZE_MAX / 2) ? SIZE_MAX / 2 : (size_t)bytes;
}

#endif
