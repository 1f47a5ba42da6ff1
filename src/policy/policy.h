/* The one place that decides when to collect, and how large the nursery and the old generation are.
 *
 * A policy takes measurements and returns decisions. It never touches a heap or a clock, so it can
 * be tested without either. The build links one: adaptive.c, or fixed.c on a small machine. No
 * decision can make a collection wrong, which the model test shows by linking one that decides at
 * random.
 *
 * Callers hold the heap's lock or have stopped the world. */
#ifndef TENURE_POLICY_POLICY_H
#define TENURE_POLICY_POLICY_H

#include "core/base.h"

typedef struct policy policy;

/* ---- Measurements ---- */

/* The heap as it is now. */
typedef struct heap_readings {
    size_t limit;           /* SIZE_MAX until the machine has been asked */
    size_t held_bytes;      /* all that counts against the limit */
    size_t free_page_bytes; /* held, and ready for old objects */
    size_t old_page_bytes;  /* in pages that hold old objects */
    size_t old_bytes;       /* in old objects not yet found dead */
    size_t record_bytes;    /* in handles, finalizers and mutators */
    size_t external_bytes;  /* owned by objects, outside the heap */
    size_t nursery_space, nursery_capacity, nursery_used;
    size_t dirty_cards;
    size_t mutators;
    size_t marked_bytes; /* so far, while an incremental collection is marking */
    bool is_marking;
    bool marker_has_work; /* that it can do with no minor collection first */
    bool nursery_is_bypassed;
} heap_readings;

/* What the program wants, and has not been given. */
typedef struct demand {
    size_t old_bytes;
    bool nursery_is_full;
    bool was_refused; /* memory ran out in a call that could not collect */
} demand;

/* What one evacuation of the nursery did. */
typedef struct minor_report {
    bool nursery_was_full;
    size_t allocated_bytes; /* since the one before */
    size_t aged_bytes;      /* had survived the one before */
    size_t new_survivor_bytes, aged_survivor_bytes;
    size_t oversized_bytes; /* were born old, only because the nursery is small */
    size_t scanned_slots;   /* of roots and cards */
    uint64_t duration_ns;
} minor_report;

typedef struct major_report {
    size_t kept_bytes;   /* found alive, or about to be allocated */
    bool was_exhaustive; /* so the program wants its memory back */
} major_report;

/* ---- Decisions ---- */

/* In order of urgency. */
typedef enum work {
    WORK_NONE,
    WORK_INCREMENT, /* allocation need not wait for this one */
    WORK_MINOR,
    WORK_MINOR_AND_INCREMENT,
    WORK_MAJOR,
    WORK_EXHAUSTIVE_MAJOR
} work;

typedef struct decision {
    work work;
    bool may_begin_marking; /* in the increment */
    const char *cause;
} decision;

typedef struct nursery_plan {
    size_t space_size;     /* of each semi-space; 0 for no nursery */
    size_t capacity;       /* how much of one to fill before collecting */
    size_t largest_object; /* that is born young */
    size_t buffer_bytes;   /* that a mutator claims at a time */
    size_t card_budget;    /* above this many dirty cards, ask whether a collection is due */
    bool promotes_all;     /* survivors do not age in the nursery */
    bool bypasses;         /* all objects are born old */
} nursery_plan;

typedef enum marking_pace {
    PACE_ON_SCHEDULE,
    PACE_BEHIND,
    PACE_OUTRUN /* the pause target must give way */
} marking_pace;

typedef struct idle_plan {
    bool may_begin_marking;
    bool wants_minor;
    uint64_t minor_ns; /* how long one might take */
} idle_plan;

/* ---- The interface ---- */

/* The caller provides this many zeroed bytes. */
extern const size_t tni_policy_bytes;

/* `limit` is SIZE_MAX if it is not known yet. */
void tni_policy_init(policy *pol, const tn_options *options, size_t limit);

decision tni_policy_decide(policy *pol, const heap_readings *heap, demand wanted);
nursery_plan tni_policy_plan_nursery(const policy *pol);
idle_plan tni_policy_plan_idle(policy *pol, const heap_readings *heap);
marking_pace tni_policy_marking_pace(const policy *pol, const heap_readings *heap);

/* How long a pause with an increment may last; 0 for no bound. */
uint64_t tni_policy_increment_ns(const policy *pol);

/* How many free pages the old generation will want before its next collection, in bytes. */
size_t tni_policy_free_bytes_to_keep(const policy *pol, const heap_readings *heap);

void tni_policy_after_minor(policy *pol, const heap_readings *heap, const minor_report *report);
void tni_policy_marking_begins(policy *pol, const heap_readings *heap);
void tni_policy_after_increment(policy *pol, const heap_readings *heap);
void tni_policy_after_major(policy *pol, const heap_readings *heap, const major_report *report);

/* An allocation is about to fail, so the nursery should give up what it can. */
void tni_policy_memory_is_short(policy *pol);

#endif
