#include "heap/policy.h"

/* Both halves of the first nursery fit in a core's own cache. */
#define FIRST_NURSERY (512 * KIB)
#define LARGEST_NURSERY (32 * MIB)
#define SHORTEST_PAUSE_NURSERY (32 * KIB)
/* Stopping several threads costs far more than a small collection does. */
#define NURSERY_PER_THREAD (4 * MIB)
#define LEAST_HEADROOM (4 * MIB)
#define LEAST_EXTERNAL_HEADROOM (16 * MIB)

enum {
    DEFAULT_GROWTH_PERCENT = 200,
    /* Costs are in bytes copied. The nursery grows while a collection costs more than this share of
     * it, and shrinks after several that would have been cheap even at a quarter of the size. */
    COST_SHARE = 128,
    CHEAP_MINORS_TO_SHRINK = 16,
    LONGEST_UNAGED_PERIOD = 32,
    FIRST_COPY_NS_PER_KIB = 1000
};

static size_t scale_percent(size_t bytes, unsigned percent) {
    return bytes / 100 > SIZE_MAX / percent ? SIZE_MAX : bytes / 100 * percent;
}

/* A small heap collects long before it is full, which keeps its survivors on few pages. */
static size_t least_headroom(const memory *mem) {
    return mem->limit ? min_size(LEAST_HEADROOM, mem->limit / 8) : LEAST_HEADROOM;
}

/* Even if everything survives, copying should take under half of the target. */
static size_t capacity_for_pause(const policy *pol) {
    if (!WITH_INCREMENTS || !pol->pause_target_ns) return SIZE_MAX;
    uint64_t kib = pol->pause_target_ns / 2 / pol->copy_ns_per_kib;
    return kib > SIZE_MAX / KIB ? SIZE_MAX : max_size((size_t)kib * KIB, SHORTEST_PAUSE_NURSERY);
}

size_t tni_policy_init(policy *pol, const tn_options *options, const memory *mem) {
    size_t size = options->nursery_size;
    if (size == TN_NURSERY_OFF || options->never_collect ||
        options->conservative == TN_CONSERVATIVE_ALL)
        size = 0;
    else if (!size)
        size = clamp_size(mem->limit ? mem->limit / 16 : SIZE_MAX, TN_NURSERY_MIN, FIRST_NURSERY);
    size = align_down(size, 16);

    /* A fixed buffer has no room to spare for a nursery that moves. */
    bool adapts = HOSTED && !options->nursery_size && !options->stress && !memory_is_fixed(mem);
    *pol = (policy){
        .pause_target_ns = options->pause_target_ns,
        .growth_percent =
            options->growth_percent ? options->growth_percent : DEFAULT_GROWTH_PERCENT,
        .trigger = least_headroom(mem),
        .given_nursery_size = adapts ? 0 : size,
        .copy_ns_per_kib = FIRST_COPY_NS_PER_KIB,
    };
    pol->runway = pol->trigger / 2;
    pol->wanted_capacity = min_size(size, capacity_for_pause(pol));
    return size;
}

static size_t external_growth(const policy *pol) {
    return pol->external_bytes - pol->external_major_floor;
}

bool tni_policy_major_is_due(const policy *pol, const spaces *sp, size_t incoming) {
    size_t external_headroom =
        max_size(scale_percent(saturating_add(pol->external_major_floor, pol->live_bytes),
                               pol->growth_percent - 100),
                 2 * LEAST_EXTERNAL_HEADROOM);
    return saturating_add(sp->old.used_bytes, incoming) > pol->trigger ||
           external_growth(pol) > external_headroom;
}

bool tni_policy_adjust_external(policy *pol, ptrdiff_t bytes) {
    pol->external_bytes = bytes < 0 ? saturating_sub(pol->external_bytes, 0 - (size_t)bytes)
                                    : saturating_add(pol->external_bytes, (size_t)bytes);
    pol->external_minor_floor = min_size(pol->external_minor_floor, pol->external_bytes);
    pol->external_major_floor = min_size(pol->external_major_floor, pol->external_bytes);
    return pol->external_bytes - pol->external_minor_floor > LEAST_EXTERNAL_HEADROOM;
}

/* Aging copies a survivor twice, and pays only if many die in between. While few do, it is skipped
 * for longer and longer periods. */
static void adapt_aging(policy *pol, const minor_report *report) {
    if (pol->unaged_minors) pol->unaged_minors--;
    if (report->aged_bytes <= report->allocated_bytes / 32) return;
    if (report->aged_survivor_bytes < report->aged_bytes / 3 * 2) {
        pol->unaged_period = 0;
        return;
    }
    pol->unaged_period =
        (unsigned)clamp_size(2 * (size_t)pol->unaged_period, 2, LONGEST_UNAGED_PERIOD);
    pol->unaged_minors = pol->unaged_period;
}

static size_t capacity_for_cost(policy *pol, size_t capacity, const minor_report *report) {
    size_t cost = report->new_survivor_bytes + report->scanned_slots + pol->large_bytes;
    pol->cheap_minors = cost < capacity / 4 / COST_SHARE ? pol->cheap_minors + 1 : 0;
    if (cost > capacity / 8) return 4 * capacity;
    if (cost > capacity / COST_SHARE) return 2 * capacity;
    if (pol->cheap_minors < CHEAP_MINORS_TO_SHRINK) return capacity;
    pol->cheap_minors = 0;
    return capacity / 2;
}

/* Near the limit, the nursery leaves most of the free memory to the old generation. */
static size_t largest_capacity(const policy *pol, spaces *sp) {
    size_t live = max_size(pol->live_bytes, sp->old.used_bytes / 2);
    size_t spare = saturating_sub(tni_memory_limit(&sp->mem), live) / 6;
    size_t largest = sp->young.first_space_size;
    while (2 * largest <= min_size(spare, LARGEST_NURSERY)) largest *= 2;
    return largest;
}

static void learn_copy_speed(policy *pol, size_t capacity, const minor_report *report) {
    size_t copied = report->new_survivor_bytes + report->aged_survivor_bytes;
    if (copied < capacity / 4 || copied < KIB) return;
    uint64_t sample = report->duration_ns / (copied / KIB) + 1;
    /* One slow sample may be the OS's doing, so it counts for at most a doubling. */
    uint64_t known = pol->copy_ns_per_kib;
    if (sample > 2 * known) sample = 2 * known;
    uint64_t learnt = sample > known ? (known + sample) / 2 : (15 * known + sample) / 16;
    pol->copy_ns_per_kib = (unsigned)clamp_size((size_t)learnt, 16, 1000000);
}

void tni_policy_after_minor(policy *pol, spaces *sp, const minor_report *report, size_t mutators) {
    if (!HOSTED) return;
    size_t capacity = sp->young.capacity;
    adapt_aging(pol, report);
    if (WITH_INCREMENTS && pol->pause_target_ns) learn_copy_speed(pol, capacity, report);

    size_t wanted = pol->given_nursery_size;
    if (!wanted) {
        size_t least = mutators > 1 ? mutators * NURSERY_PER_THREAD : sp->young.first_space_size;
        wanted = max_size(capacity_for_cost(pol, capacity, report), least);
        if (wanted > sp->young.first_space_size)
            wanted = min_size(wanted, largest_capacity(pol, sp));
    }
    pol->wanted_capacity = min_size(wanted, capacity_for_pause(pol));
    pol->large_bytes = 0;
}

void tni_policy_after_major(policy *pol, spaces *sp, size_t live_bytes, bool requested) {
    pol->live_bytes = live_bytes;
    pol->external_major_floor = pol->external_bytes;
    if (HOSTED && !pol->given_nursery_size && sp->young.space_size > sp->young.first_space_size)
        pol->wanted_capacity = min_size(pol->wanted_capacity, largest_capacity(pol, sp));

    size_t headroom =
        max_size(scale_percent(live_bytes, pol->growth_percent - 100), least_headroom(&sp->mem));
    /* A heap that was large a moment ago is likely to be so again, and its memory is paid for. */
    if (HOSTED && !requested)
        headroom = max_size(headroom, saturating_sub(pol->trigger / 8 * 7, live_bytes));

    size_t ceiling = saturating_sub(tni_memory_limit(&sp->mem) / 16 * 15, 2 * pol->wanted_capacity);
    headroom = min_size(headroom, max_size(saturating_sub(ceiling, live_bytes), live_bytes / 16));
    pol->runway = headroom / 2 + 1;
    if (WITH_INCREMENTS && pol->pause_target_ns) {
        /* Marking starts early, and must end before the ceiling. */
        headroom = min_size(headroom / 4 * 3, saturating_sub(ceiling, live_bytes) / 2);
        headroom = max_size(headroom, pol->runway / 2);
    }
    pol->trigger = saturating_add(live_bytes, headroom);
}

/* At worst all that was there when marking began is alive. That much must be marked by the time the
 * runway is used up. */
size_t tni_policy_marking_debt(const policy *pol, const spaces *sp) {
    size_t added =
        saturating_add(sp->old.used_bytes - pol->marking_origin, external_growth(pol) / 4);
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
