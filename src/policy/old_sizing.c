#include "policy/old_sizing.h"

#include "policy/rules.h"

#define LEAST_EXTERNAL_ALLOWANCE (32 * MIB)
#define LEAST_RECORD_ALLOWANCE (4 * MIB)
#define SMALL_HEAP (8 * MIB) /* not worth collecting for the clock's sake */
#define SECOND 1e9
#define MAJORS_OF_WAITING 16.0

enum { MOST_PATIENCE = 32 };

/* The model may choose between a quarter of the live size and all of it. Roots count as live, since
 * they are marked too. */
static void bound_headroom(const old_sizing *sizing, cost_model *model, size_t root_bytes,
                           size_t limit) {
    double least = (double)least_headroom(limit) + 1;
    double marked = model->live_bytes + (double)root_bytes;
    double given = marked * (sizing->growth_percent / 100.0 - 1);
    model->least_headroom = most_of(sizing->growth_percent ? given : model->live_bytes / 4, least);
    model->most_headroom = most_of(sizing->growth_percent ? given : marked, least);
}

void tni_old_sizing_init(old_sizing *sizing, cost_model *model, const tn_options *options,
                         size_t limit) {
    *sizing = (old_sizing){
        .growth_percent = options->growth_percent,
        .is_incremental = options->pause_target_ns || options->concurrent,
        .trigger = least_headroom(limit),
        .runway = least_headroom(limit) / 2 + 1,
        .patience = 1,
    };
    bound_headroom(sizing, model, 0, limit);
}

/* Memory outside objects may grow in proportion to itself and the heap. */
static size_t allowance(const old_sizing *sizing, size_t floor, size_t least) {
    unsigned percent = sizing->growth_percent ? sizing->growth_percent - 100 : 100;
    return max_size(scale_percent(saturating_add(floor, sizing->kept_bytes), percent), least);
}

/* It may take half of what the machine has left, or a sixteenth of itself if that is more. */
static size_t external_allowance(const old_sizing *sizing, const heap_readings *heap) {
    size_t floor = sizing->external_floor;
    size_t left = saturating_sub(heap->machine_bytes, saturating_add(heap->held_bytes, floor));
    return min_size(allowance(sizing, floor, LEAST_EXTERNAL_ALLOWANCE),
                    max_size(left / 2, floor / 16 + MIB));
}

const char *tni_old_sizing_cause(old_sizing *sizing, const heap_readings *heap, size_t incoming) {
    if (saturating_add(heap->old_bytes, incoming) > sizing->trigger) return "old generation grew";
    size_t external_growth = growth_above_floor(&sizing->external_floor, heap->external_bytes);
    if (external_growth && external_growth > external_allowance(sizing, heap))
        return "external memory";
    size_t record_growth = growth_above_floor(&sizing->record_floor, heap->record_bytes);
    if (record_growth > LEAST_RECORD_ALLOWANCE &&
        record_growth > allowance(sizing, sizing->record_floor, 0))
        return "handles and finalizers";
    return sizing->is_overdue ? "time passed" : NULL;
}

/* Old objects die without any sign. The wait is long enough that looking takes a small share of the
 * time, and a smaller one while it finds nothing. Idle time is cheaper. */
void tni_old_sizing_watch_clock(old_sizing *sizing, const cost_model *model,
                                const heap_readings *heap, uint64_t now_ns, bool is_idle) {
    double major_ns = model->major_ns * ((double)heap->old_bytes + MIB) / (model->live_bytes + MIB);
    double wait_ns =
        most_of(SECOND, major_ns * (is_idle ? MAJORS_OF_WAITING / 4 : MAJORS_OF_WAITING));
    if (heap->is_marking) {
        /* Growth paces the marker, so with none it would crawl. After one wait it gets one more. */
        if (!sizing->marking_seen_ns) sizing->marking_seen_ns = now_ns;
        sizing->share_due = ((double)now_ns - (double)sizing->marking_seen_ns) / wait_ns - 1;
        return;
    }
    sizing->is_overdue |= heap->held_bytes > SMALL_HEAP &&
                          (double)now_ns > (double)sizing->ended_ns + sizing->patience * wait_ns;
}

static void adapt_patience(old_sizing *sizing, const major_report *report) {
    size_t before = sizing->kept_bytes;
    bool is_steady =
        report->kept_bytes > before - before / 8 && report->kept_bytes < before + before / 8 + MIB;
    if (!is_steady)
        sizing->patience = 1;
    else if (sizing->is_overdue && sizing->patience < MOST_PATIENCE)
        sizing->patience *= 2;
}

/* A heap that was large a moment ago is likely to be so again, and its pages are resident. That
 * claim fades with each collection, and within about a second. */
static size_t headroom_paid_for(const old_sizing *sizing, const heap_readings *heap,
                                const major_report *report, double elapsed_ns) {
    if (report->was_exhaustive || sizing->is_overdue) return 0;
    double resident =
        least_of((double)sizing->trigger, (double)(heap->old_page_bytes + heap->free_page_bytes));
    return saturating_sub(to_size(resident * 7 / 8 / (1 + elapsed_ns / SECOND)),
                          report->kept_bytes);
}

static size_t room_for_headroom(const heap_readings *heap, size_t kept_bytes, size_t nursery_size) {
    heap_readings planned = *heap;
    planned.nursery_capacity = min_size(heap->nursery_capacity, nursery_size);
    planned.held_bytes += 2 * nursery_size - 2 * heap->nursery_space;
    planned.limit =
        min_size(heap->limit, saturating_sub(heap->machine_bytes, heap->external_bytes));
    return room_under_limit(&planned, kept_bytes);
}

/* The time that increments took is not the program's. */
static double growth_per_ns(const old_sizing *sizing, const heap_readings *heap,
                            const major_report *report, double elapsed_ns) {
    double paused_ns = (double)(heap->paused_ns - sizing->paused_ns);
    if (sizing->is_incremental) elapsed_ns -= least_of(paused_ns, (double)report->duration_ns);
    return (double)(report->added_bytes + report->born_marked_bytes) / most_of(elapsed_ns, 1);
}

void tni_old_sizing_after_major(old_sizing *sizing, cost_model *model, const heap_readings *heap,
                                const major_report *report, size_t nursery_size) {
    size_t kept = report->kept_bytes;
    double elapsed_ns = most_of((double)heap->now_ns - (double)sizing->ended_ns, 1);
    /* A collection for the clock's sake shows that the growth which was expected has stopped. */
    if (!report->was_requested || sizing->is_overdue)
        blend(&sizing->growth_per_ns, growth_per_ns(sizing, heap, report, elapsed_ns),
              sizing->growth_per_ns == 0 || sizing->is_overdue ? 1 : 0.5);
    /* Of the handles, those that finalizers are about to release do not count. */
    size_t records = heap->record_bytes + heap->spare_record_bytes;
    bound_headroom(sizing, model,
                   saturating_sub(report->root_bytes, records) + sizing->record_floor, heap->limit);
    /* Near the limit the heap collects more often, but never for less than a sixteenth. */
    size_t room = room_for_headroom(heap, kept, nursery_size);
    model->most_headroom = least_of(model->most_headroom, (double)max_size(room, kept / 16) + 1);

    size_t headroom = to_size(tni_costs_best_headroom(model, sizing->growth_per_ns, nursery_size));
    headroom =
        max_size(headroom, min_size(headroom_paid_for(sizing, heap, report, elapsed_ns), room));
    /* A background thread usually finishes long before the end of its runway. */
    sizing->runway =
        (heap->has_background ? min_size(headroom, max_size(room, headroom) / 2) : headroom / 2) +
        1;
    /* The heap grows while it is marked, and must not reach the limit meanwhile. */
    if (sizing->is_incremental) headroom = max_size(min_size(headroom, room / 2), headroom / 4);

    adapt_patience(sizing, report);
    sizing->trigger = saturating_add(kept, headroom);
    sizing->kept_bytes = kept;
    sizing->external_floor = heap->external_bytes;
    sizing->record_floor = heap->record_bytes;
    sizing->ended_ns =
        heap->now_ns +
        (heap->now_ns < sizing->ended_ns || sizing->is_incremental ? 0 : report->duration_ns);
    sizing->paused_ns = heap->paused_ns;
    sizing->largest_request = 0;
    sizing->is_overdue = false;
    sizing->marking_seen_ns = 0;
    sizing->share_due = 0;
}

/* At worst all that was there when marking began is alive. That much must be marked by the time the
 * runway is used up. A background thread has the first half of the runway to itself.
 *
 * One large object, such as a table that has doubled, does not show that the program is too fast.
 * The debt for it is paid in pauses of the usual length. */
marking_pace tni_old_sizing_pace(const old_sizing *sizing, const heap_readings *heap) {
    double added = (double)saturating_sub(heap->old_bytes, sizing->marking_origin) +
                   (double)saturating_sub(heap->external_bytes, sizing->external_floor) / 4 +
                   (double)saturating_sub(heap->record_bytes, sizing->record_floor);
    if (heap->has_background) added = 2 * added - (double)sizing->runway;
    double origin = (double)sizing->marking_origin;
    double rate = origin / (double)sizing->runway + 1;
    double debt = added * rate - (double)heap->marked_bytes;
    double excused = (double)sizing->largest_request * (heap->has_background ? 2 : 1) * rate;
    if (debt - excused > most_of(origin / 2, 16 * MIB)) return PACE_OUTRUN;
    bool is_late = (double)heap->marked_bytes < sizing->share_due * origin;
    return debt > 0 || is_late || heap->background_awaits_pause ? PACE_BEHIND : PACE_ON_SCHEDULE;
}
