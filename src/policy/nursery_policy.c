#include "policy/nursery_policy.h"

#define CACHED_NURSERY (8 * MIB)
#define LARGE_NURSERY (32 * MIB)
#define LARGEST_NURSERY (64 * MIB)
#define SHORTEST_PAUSE_NURSERY (32 * KIB)
/* Stopping several threads costs far more than a small collection does. */
#define NURSERY_PER_THREAD (2 * MIB)

enum {
    /* Costs are in bytes copied. A nursery that is out of the cache slows allocation by about as
     * much as copying this share of it would, so that is the cost to aim for. */
    COST_SHARE = 32,
    MOST_THREAD_SHARES = 128,
    FILLS_TO_RELEASE_SPACE = 128,
    SHORTEST_UNAGED_RUN = 8,
    LONGEST_UNAGED_PERIOD = 8,
    LONGEST_PRETENURE_PERIOD = 16,
    FIRST_COPY_NS_PER_KIB = 1000
};

/* Even if everything survives, copying should take under half of the target. */
static size_t capacity_for_pause(const nursery_policy *pol) {
    if (!pol->pause_target_ns) return SIZE_MAX;
    uint64_t kib = pol->pause_target_ns / 2 / pol->copy_ns_per_kib;
    return kib > SIZE_MAX / KIB ? SIZE_MAX : max_size((size_t)kib * KIB, SHORTEST_PAUSE_NURSERY);
}

void tni_nursery_policy_init(nursery_policy *pol, const tn_options *options, size_t limit) {
    pol->least_size = pol->space_size = first_nursery_size(options, limit);
    /* A fixed buffer has no room to spare for a nursery that moves. */
    pol->adapts = pol->space_size && !options->nursery_size && !options->stress && !options->buffer;
    pol->pause_target_ns = options->pause_target_ns;
    pol->copy_ns_per_kib = FIRST_COPY_NS_PER_KIB;
    pol->capacity = min_size(pol->space_size, capacity_for_pause(pol));
}

static unsigned doubled(unsigned period, unsigned longest) {
    return (unsigned)clamp_size(2 * (size_t)period, 1, longest);
}

/* Aging copies a survivor twice, and pays only if many die in between. While few do, it is skipped
 * for longer and longer periods. */
static void adapt_aging(nursery_policy *pol, const minor_report *report) {
    if (pol->unaged_minors) pol->unaged_minors--;
    /* With few survivors aging is cheap, whatever it gains. */
    if (report->new_survivor_bytes < report->allocated_bytes / 32) pol->unaged_minors = 0;
    if (report->aged_bytes <= report->allocated_bytes / 32) return;
    pol->aging_pays = report->aged_survivor_bytes < report->aged_bytes / 3 * 2;
    pol->unaged_period = pol->aging_pays ? 0 : doubled(pol->unaged_period, LONGEST_UNAGED_PERIOD);
    pol->unaged_minors = SHORTEST_UNAGED_RUN * pol->unaged_period;
}

/* When even the largest nursery frees little, copying is wasted. Such phases end without warning,
 * so the periods start short. */
static void adapt_pretenuring(nursery_policy *pol, const minor_report *report, bool can_grow) {
    bool futile = !can_grow && !pol->aging_pays && !pol->pause_target_ns &&
                  report->new_survivor_bytes > report->allocated_bytes / 4 * 3;
    pol->pretenure_period = futile ? doubled(pol->pretenure_period, LONGEST_PRETENURE_PERIOD) : 0;
    pol->pretenure_bytes = pol->pretenure_period * pol->capacity;
}

static size_t capacity_for_cost(nursery_policy *pol, size_t capacity, const minor_report *report) {
    size_t cost = report->new_survivor_bytes + report->scanned_slots + report->oversized_bytes;
    pol->recent_cost = max_size(cost, pol->recent_cost / 2);
    pol->excess_cost =
        saturating_sub(saturating_add(pol->excess_cost, cost), capacity / COST_SHARE);
    /* Beyond the cache, growing has a price, so it waits until staying small has cost as much. */
    if (pol->excess_cost > (capacity < CACHED_NURSERY ? 0 : capacity / 4 * 3)) {
        pol->excess_cost = 0;
        return cost > capacity / 8 && 4 * capacity <= CACHED_NURSERY ? 4 * capacity : 2 * capacity;
    }
    return pol->recent_cost < capacity / 4 / COST_SHARE ? capacity / 2 : capacity;
}

/* Near the limit, most of the free memory is left to the old generation. */
static size_t largest_space(const nursery_policy *pol, size_t limit, size_t live_bytes) {
    size_t spare = saturating_sub(limit, live_bytes) / 6;
    size_t largest = pol->least_size;
    while (2 * largest <= min_size(spare, max_size(LARGEST_NURSERY, pol->for_threads)))
        largest *= 2;
    return largest;
}

static void adapt_size(nursery_policy *pol, const heap_readings *heap, const minor_report *report,
                       size_t live_bytes) {
    size_t least = pol->least_size;
    size_t wanted = capacity_for_cost(pol, heap->nursery_capacity, report);
    /* The last doubling is for a large heap whose objects only just outlive the nursery. */
    if (!(pol->aging_pays && live_bytes > LARGEST_NURSERY))
        wanted = min_size(wanted, max_size(LARGE_NURSERY, heap->nursery_space));
    pol->for_threads =
        heap->mutators > 1 ? min_size(heap->mutators, MOST_THREAD_SHARES) * NURSERY_PER_THREAD : 0;
    wanted = min_size(max_size(wanted, pol->for_threads), capacity_for_pause(pol));
    if (wanted > least) wanted = min_size(wanted, largest_space(pol, heap->limit, live_bytes));
    pol->capacity = max_size(wanted, least);
    adapt_pretenuring(pol, report, pol->capacity > heap->nursery_capacity);

    pol->small_streak =
        pol->capacity > pol->space_size / 4 ? 0 : pol->small_streak + report->allocated_bytes / KIB;
    if (pol->small_streak > pol->space_size / KIB * FILLS_TO_RELEASE_SPACE) pol->space_size = least;
    while (pol->space_size < pol->capacity) pol->space_size *= 2;
}

static void learn_copy_speed(nursery_policy *pol, size_t capacity, const minor_report *report) {
    size_t copied = report->new_survivor_bytes + report->aged_survivor_bytes;
    if (copied < capacity / 4 || copied < KIB) return;
    uint64_t sample = report->duration_ns / (copied / KIB) + 1;
    /* One slow sample may be the OS's doing, so it counts for at most a doubling. */
    uint64_t known = pol->copy_ns_per_kib;
    if (sample > 2 * known) sample = 2 * known;
    uint64_t learnt = sample > known ? (known + sample) / 2 : (15 * known + sample) / 16;
    pol->copy_ns_per_kib = (unsigned)clamp_size((size_t)learnt, 16, 1000000);
}

void tni_nursery_policy_learn(nursery_policy *pol, const heap_readings *heap,
                              const minor_report *report, size_t live_bytes) {
    adapt_aging(pol, report);
    if (pol->pause_target_ns) learn_copy_speed(pol, heap->nursery_capacity, report);
    if (pol->adapts)
        adapt_size(pol, heap, report, live_bytes);
    else
        pol->capacity = pol->space_size;
    pol->capacity = min_size(pol->capacity, capacity_for_pause(pol));
}

void tni_nursery_policy_fit(nursery_policy *pol, size_t limit, size_t live_bytes, bool tightly) {
    if (!pol->adapts || pol->space_size == pol->least_size) return;
    size_t largest = tightly ? pol->least_size : largest_space(pol, limit, live_bytes);
    pol->space_size = min_size(pol->space_size, largest);
    pol->capacity = min_size(pol->capacity, pol->space_size);
}
