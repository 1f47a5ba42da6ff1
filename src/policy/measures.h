/* All that a policy is told. */
#ifndef TENURE_POLICY_MEASURES_H
#define TENURE_POLICY_MEASURES_H

#include "core/base.h"

/* The time that the OS has taken to provide fresh memory, as totals since the heap was created. */
typedef struct touch_cost {
    uint64_t bytes, ns;
} touch_cost;

typedef struct touch_costs {
    touch_cost small_pages, huge_pages;
} touch_costs;

/* The heap as it is now. */
typedef struct heap_readings {
    uint64_t now_ns;          /* when the latest pause began */
    uint64_t paused_ns;       /* in all earlier pauses */
    uint64_t allocated_bytes; /* up to then */

    size_t limit;              /* both are SIZE_MAX until the machine has been asked */
    size_t machine_bytes;      /* for the heap and its external bytes together */
    size_t held_bytes;         /* all that counts against the limit */
    size_t free_page_bytes;    /* held, and ready for old objects */
    size_t old_page_bytes;     /* in pages that hold old objects */
    size_t old_bytes;          /* in old objects not yet found dead */
    size_t record_bytes;       /* in handles, finalizers and mutators */
    size_t spare_record_bytes; /* held for more of them */
    size_t external_bytes;     /* owned by objects, outside the heap */
    size_t oversized_bytes; /* born old since the last minor, only because the nursery is small */
    size_t nursery_space, nursery_capacity, nursery_used;
    size_t dirty_cards;
    size_t mutators;     /* that are awake; at least 1 */
    size_t marked_bytes; /* so far, while an incremental collection is marking */
    bool is_marking;
    bool marker_has_work; /* that it can do with no minor collection first */
    bool is_reclaiming;
    bool has_background;          /* a thread that marks and reclaims while the program runs */
    bool background_awaits_pause; /* it can go no further without one */
    bool nursery_is_bypassed;
} heap_readings;

/* What the program wants, and has not been given. */
typedef struct demand {
    size_t old_bytes;
    uint64_t now_ns; /* when they were asked for, if that was outside a pause; or 0 */
    bool nursery_is_full;
    bool was_refused; /* memory ran out in a call that could not collect */
} demand;

/* What one evacuation of the nursery did. */
typedef struct minor_report {
    bool nursery_was_full;
    bool is_part_of_major;
    size_t allocated_bytes; /* in the nursery, since the one before */
    size_t aged_bytes;      /* had survived the one before */
    size_t new_survivor_bytes, aged_survivor_bytes;
    size_t dead_survivor_bytes; /* among the new: queued for finalizers, or cleared weak objects */
    size_t copied_objects;
    size_t sampled_objects, sampled_bytes; /* a few new objects, dead or alive */
    size_t fixed_slots;                    /* roots, and slots outside the heap */
    size_t cards, card_slots, logged_slots;
    uint64_t stop_ns; /* spent waiting for other threads */
    uint64_t duration_ns;
    touch_costs touched;
    /* The part of its duration that any nursery would take for these objects: destructors, weak
     * handles and arrays, and sweeping in place. */
    uint64_t unavoidable_ns;
} minor_report;

typedef struct major_report {
    size_t kept_bytes;        /* found alive or queued for finalizers, or about to be allocated */
    size_t queued_bytes;      /* among those */
    size_t root_bytes;        /* scanned outside the heap */
    size_t added_bytes;       /* to the old generation between the last one and this one's start */
    size_t young_bytes;       /* found alive in the nursery */
    size_t born_marked_bytes; /* added to the old generation while increments marked */
    size_t added_samples, surviving_samples; /* of the objects in `added_bytes` */
    uint64_t duration_ns;                    /* of marking and sweeping, increments included */
    bool was_requested;
    bool was_exhaustive; /* so the program wants its memory back */
    touch_costs touched;
} major_report;

#endif
