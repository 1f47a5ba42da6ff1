#include "heap/policy.h"

#define LEAST_HEADROOM (4 * MIB)
#define LEAST_EXTERNAL_HEADROOM (16 * MIB)

enum { DEFAULT_GROWTH_PERCENT = 200 };

static size_t scale_percent(size_t bytes, unsigned percent) {
    return bytes / 100 > SIZE_MAX / percent ? SIZE_MAX : bytes / 100 * percent;
}

/* A small heap collects long before it is full, which keeps its survivors on few pages. */
static size_t least_headroom(const memory *mem) {
    return !HOSTED || mem->limit ? min_size(LEAST_HEADROOM, mem->limit / 8) : LEAST_HEADROOM;
}

void tni_policy_init(policy *pol, const tn_options *options, const memory *mem) {
    if (WITH_INCREMENTS) pol->pause_target_ns = options->pause_target_ns;
    pol->growth_percent =
        options->growth_percent ? options->growth_percent : DEFAULT_GROWTH_PERCENT;
    pol->trigger = least_headroom(mem);
    if (WITH_INCREMENTS) pol->runway = pol->trigger / 2 + 1;
}

static size_t external_growth(const policy *pol) {
    return pol->external_bytes - pol->external_major_floor;
}

static size_t record_growth(const spaces *sp) {
    return sp->mem.record_bytes - sp->mem.least_record_bytes;
}

/* Each such collection comes when half of the room is gone, so there are few of them. */
bool tni_policy_records_are_urgent(const policy *pol, const spaces *sp) {
    (void)pol;
    size_t room = saturating_sub(sp->mem.limit, sp->mem.used);
    return sp->mem.limit &&
           record_growth(sp) > room + sp->old.pool.resident_free_pages * PAGE_BYTES;
}

static bool records_have_grown(const policy *pol, const spaces *sp) {
    size_t kept = saturating_add(sp->mem.least_record_bytes, pol->live_bytes);
    return record_growth(sp) >
           max_size(scale_percent(kept, pol->growth_percent - 100), LEAST_HEADROOM);
}

/* An incremental collector takes one step for each stretch of growth. */
bool tni_policy_records_are_due(const policy *pol, const spaces *sp) {
    if (sp->mem.record_bytes <= pol->record_bytes_at_minor) return false;
    return tni_policy_records_are_urgent(pol, sp) ||
           (records_have_grown(pol, sp) &&
            sp->mem.record_bytes - pol->record_bytes_at_minor > 64 * KIB);
}

bool tni_policy_major_is_due(const policy *pol, const spaces *sp, size_t incoming) {
    size_t external_headroom =
        max_size(scale_percent(saturating_add(pol->external_major_floor, pol->live_bytes),
                               pol->growth_percent - 100),
                 2 * LEAST_EXTERNAL_HEADROOM);
    return saturating_add(sp->old.used_bytes, incoming) > pol->trigger ||
           external_growth(pol) > external_headroom || records_have_grown(pol, sp);
}

void tni_policy_adjust_external(policy *pol, ptrdiff_t bytes) {
    pol->external_bytes = bytes < 0 ? saturating_sub(pol->external_bytes, 0 - (size_t)bytes)
                                    : saturating_add(pol->external_bytes, (size_t)bytes);
    pol->external_minor_floor = min_size(pol->external_minor_floor, pol->external_bytes);
    pol->external_major_floor = min_size(pol->external_major_floor, pol->external_bytes);
}

bool tni_policy_external_is_due(const policy *pol) {
    return pol->external_bytes - pol->external_minor_floor > LEAST_EXTERNAL_HEADROOM;
}

void tni_policy_after_major(policy *pol, spaces *sp, size_t live_bytes, bool requested) {
    pol->live_bytes = live_bytes;
    pol->external_major_floor = pol->external_bytes;
    sp->mem.least_record_bytes = sp->mem.record_bytes;

    size_t headroom =
        max_size(scale_percent(live_bytes, pol->growth_percent - 100), least_headroom(&sp->mem));
    /* A heap that was large a moment ago is likely to be so again, and its memory is paid for. */
    if (HOSTED && !requested)
        headroom = max_size(headroom, saturating_sub(pol->trigger / 8 * 7, live_bytes));

    size_t ceiling = saturating_sub(tni_memory_limit(&sp->mem) / 16 * 15,
                                    2 * sp->young.space_size + sp->mem.record_bytes);
    headroom = min_size(headroom, max_size(saturating_sub(ceiling, live_bytes), live_bytes / 16));
    if (WITH_INCREMENTS) pol->runway = headroom / 2 + 1;
    if (WITH_INCREMENTS && pol->pause_target_ns) {
        /* The heap grows while it is marked, and must not reach the ceiling meanwhile. */
        headroom = min_size(headroom, saturating_sub(ceiling, live_bytes) / 2);
        headroom = max_size(headroom, pol->runway / 2);
    }
    pol->trigger = saturating_add(live_bytes, headroom);
}

/* At worst all that was there when marking began is alive. That much must be marked by the time the
 * runway is used up. */
size_t tni_policy_marking_debt(const policy *pol, const spaces *sp) {
    size_t added = saturating_add(sp->old.used_bytes - pol->marking_origin,
                                  external_growth(pol) / 4 + record_growth(sp));
    size_t rate = pol->marking_origin / pol->runway + 1;
    size_t due = added > SIZE_MAX / rate ? SIZE_MAX : added * rate;
    return saturating_sub(due, sp->marker.marked_bytes);
}

bool tni_policy_marker_is_outrun(const policy *pol, const spaces *sp) {
    return tni_policy_marking_debt(pol, sp) > max_size(pol->marking_origin / 2, 4 * LEAST_HEADROOM);
}

size_t tni_policy_pages_to_keep(const policy *pol, const spaces *sp) {
    size_t peak =
        saturating_add(pol->trigger, WITH_INCREMENTS && pol->pause_target_ns ? pol->runway : 0);
    return saturating_sub(peak / 8 * 9 / PAGE_BYTES, sp->old.pool.taken_pages);
}
