/* The one place that decides when to collect, and how large the nursery and the old generation are.
 * The collector acts without asking only when the program tells it to, or when memory has run out.
 *
 * A policy takes measurements and returns decisions. It never touches a heap or a clock, so it can
 * be tested without either. The build links one: adaptive.c, or fixed.c on a small machine. No
 * decision can make a collection wrong, which the model test shows by linking one that decides at
 * random.
 *
 * Callers hold the heap's lock or have stopped the world. */
#ifndef TENURE_POLICY_POLICY_H
#define TENURE_POLICY_POLICY_H

#include "policy/measures.h"

typedef struct policy policy;

/* ---- Decisions ---- */

typedef enum work {
    WORK_NONE,
    WORK_INCREMENT,
    WORK_MINOR,
    WORK_MINOR_AND_INCREMENT,
    WORK_MAJOR,
    WORK_EXHAUSTIVE_MAJOR
} work;

/* An increment can wait for the next slow path. */
static inline bool work_blocks_allocation(work due) {
    return due != WORK_NONE && due != WORK_INCREMENT;
}

typedef struct decision {
    work work;
    bool may_begin_marking; /* in the increment */
    const char *cause;
} decision;

/* A heap has a nursery in every plan or in none, and with none `largest_object` is 0. `space_size`
 * is a multiple of 16, and `buffer_bytes` of 8. */
typedef struct nursery_plan {
    size_t space_size;     /* of each semi-space; 0 for no nursery */
    size_t capacity;       /* how much of one to fill before collecting */
    size_t largest_object; /* that is born young */
    size_t buffer_bytes;   /* that a mutator claims at a time */
    size_t card_budget;    /* above this many dirty cards, ask whether a collection is due */
    size_t log_bytes;      /* the most that logs of slots may take */
    bool logs_slots;       /* rather than dirty a card for each scattered store */
    bool promotes_all;     /* survivors do not age in the nursery */
    bool copies_in_parallel;
    bool bypasses; /* all objects are born old */
} nursery_plan;

typedef enum marking_pace {
    PACE_ON_SCHEDULE,
    PACE_BEHIND,
    PACE_OUTRUN /* the pause target must give way */
} marking_pace;

typedef struct idle_plan {
    bool may_begin_marking;
    bool wants_minor;
    uint64_t minor_ns, major_ns; /* how long each might take */
} idle_plan;

/* How many free pages a background thread should keep resident, in bytes. */
typedef struct page_plan {
    size_t least_free_bytes, most_free_bytes;
} page_plan;

/* ---- The interface ---- */

/* The caller provides this many zeroed bytes. */
extern const size_t tni_policy_bytes;

/* `limit` is SIZE_MAX if it is not known yet. */
void tni_policy_init(policy *pol, const tn_options *options, size_t limit);

/* If memory was refused, the manual promises an exhaustive collection. */
decision tni_policy_decide(policy *pol, const heap_readings *heap, demand wanted);
nursery_plan tni_policy_plan_nursery(const policy *pol);
idle_plan tni_policy_plan_idle(policy *pol, const heap_readings *heap);
marking_pace tni_policy_marking_pace(const policy *pol, const heap_readings *heap);

/* How long a pause with an increment may last; 0 for no bound. */
uint64_t tni_policy_increment_ns(const policy *pol);

/* How many free pages the old generation will want before its next collection, in bytes. */
size_t tni_policy_free_bytes_to_keep(const policy *pol, const heap_readings *heap);

/* For the background thread. `now_ns` in the readings is the present. */
page_plan tni_policy_plan_pages(policy *pol, const heap_readings *heap);

void tni_policy_after_minor(policy *pol, const heap_readings *heap, const minor_report *report);
void tni_policy_marking_begins(policy *pol, const heap_readings *heap);
void tni_policy_after_increment(policy *pol, const heap_readings *heap);
void tni_policy_after_major(policy *pol, const heap_readings *heap, const major_report *report);

/* Whether fresh memory should come as huge pages. */
bool tni_policy_wants_huge_pages(const policy *pol);

/* Whether collecting has become so futile that an allocation should fail. It says so once. */
bool tni_policy_gives_up(policy *pol);

/* An allocation is about to fail, so the nursery should give up what it can. */
void tni_policy_memory_is_short(policy *pol);

#endif
