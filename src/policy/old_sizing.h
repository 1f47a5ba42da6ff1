/* Chooses when the old generation is collected, and how fast an incremental marker must work. */
#ifndef TENURE_POLICY_OLD_SIZING_H
#define TENURE_POLICY_OLD_SIZING_H

#include "policy/cost_model.h"
#include "policy/policy.h"

typedef struct old_sizing {
    unsigned growth_percent; /* 0 leaves the headroom to the cost model */
    bool is_incremental;

    size_t kept_bytes;
    size_t trigger;         /* old bytes at which a major collection is due */
    size_t runway;          /* old bytes that may be added while an incremental one marks */
    size_t marking_origin;  /* old bytes when it began */
    size_t largest_request; /* for old bytes, since the last major collection */
    size_t external_floor, record_floor;
    double growth_per_ns;

    uint64_t ended_ns;  /* the last major collection */
    uint64_t paused_ns; /* in all, up to then */
    unsigned patience;  /* doubles each time that one made for the clock's sake finds little */
    bool is_overdue;
    uint64_t marking_seen_ns; /* when the marking under way was first noticed, or 0 */
    double share_due;         /* of that marking, by the clock alone */
} old_sizing;

void tni_old_sizing_init(old_sizing *sizing, cost_model *model, const tn_options *options,
                         size_t limit);

/* Why a major collection is due, if `incoming` more bytes are to be added; or NULL. */
const char *tni_old_sizing_cause(old_sizing *sizing, const heap_readings *heap, size_t incoming);

/* Makes one due if much memory has gone unexamined for long, and hurries one that drags on. */
void tni_old_sizing_watch_clock(old_sizing *sizing, const cost_model *model,
                                const heap_readings *heap, uint64_t now_ns, bool is_idle);

/* The model has learnt from the report already. The nursery is to have `nursery_size`. */
void tni_old_sizing_after_major(old_sizing *sizing, cost_model *model, const heap_readings *heap,
                                const major_report *report, size_t nursery_size);

marking_pace tni_old_sizing_pace(const old_sizing *sizing, const heap_readings *heap);

#endif
