/* Chooses the nursery's size, whether survivors age in it, and whether it is bypassed. */
#ifndef TENURE_POLICY_NURSERY_SIZING_H
#define TENURE_POLICY_NURSERY_SIZING_H

#include "policy/cost_model.h"

enum { NURSERY_SIZES = 17 }; /* from TN_NURSERY_MIN to the largest */

typedef struct nursery_sizing {
    nursery_choice choice;
    size_t least_size, largest_size;
    /* For the least size and each doubling: the time that it would lately have saved. */
    double regret_ns[NURSERY_SIZES];

    /* A choice that hides a measurement is suspended now and then. */
    unsigned minors_until_aging;
    size_t bypass_bytes;        /* the length of the latest bypass */
    size_t bypass_left;         /* of that, for after the next major collection */
    size_t bypass_until;        /* in old bytes */
    unsigned minors_to_measure; /* before the next change */

    bool must_age; /* whatever the model says */

    /* Whether the last growth paid. */
    double size_before_growth, survivors_before_growth,
        expected_survivors; /* 0 once that is known */
    double doubted_size;    /* from which it last did not */
    unsigned minors_of_doubt, longest_doubt;

    double pause_ns_per_byte; /* copied; follows a rise faster than a fall */
} nursery_sizing;

void tni_nursery_sizing_init(nursery_sizing *sizing, const tn_options *options, size_t limit);

/* The model has learnt from the report already. */
void tni_nursery_sizing_after_minor(nursery_sizing *sizing, cost_model *model,
                                    const minor_report *report);

/* What else bounds a choice. */
typedef struct nursery_bounds {
    size_t largest_size;
    size_t old_bytes;
    size_t old_room; /* until the next major collection */
    size_t headroom; /* between the last one and the next */
    bool may_bypass_now;
    double elapsed_ns, allocated_bytes; /* since the last choice */
    double touch_ns_per_byte;
} nursery_bounds;

void tni_nursery_sizing_choose(nursery_sizing *sizing, cost_model *model, nursery_bounds bounds);

/* Shrinks the nursery at once, if it is larger than this. */
void tni_nursery_sizing_shrink(nursery_sizing *sizing, cost_model *model, size_t largest_size);

#endif
