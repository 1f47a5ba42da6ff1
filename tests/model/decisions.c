#include "decisions.h"

#include "delays.h"
#include "random_policy.h"
#undef COUNT_OF /* the library has its own */
#include "memory/os_memory.h"
#include "mutator/mutator.h"

/* The heap as a minor collection, a major one or an increment began or ended. */
typedef struct sighting {
    nursery_plan plan;
    nursery young;
    counters totals;
    size_t oversized_bytes;
    size_t old_page_bytes;
    uint64_t huge_page_bytes;
    size_t marked_bytes;
    bool is_marking;
} sighting;

/* Those three spans never nest, and a run has one heap. */
static sighting last;

static sighting look_at(const tn_heap *heap) {
    const heap_spaces *spaces = &heap->spaces;
    return (sighting){.plan = heap->plan,
                      .young = spaces->young,
                      .totals = heap->counters,
                      .oversized_bytes = heap->oversized_bytes,
                      .old_page_bytes = spaces->old.pool.taken_bytes,
                      .huge_page_bytes = spaces->mem.os.touched.huge_pages.bytes,
                      .marked_bytes = spaces->marker.marked_bytes,
                      .is_marking = heap_is_marking(heap)};
}

static bool has_cause(const tn_event *event, const char *cause) {
    return event->cause && strcmp(event->cause, cause) == 0;
}

static bool has_logged_slots(const tn_heap *heap) {
    const slot_log *log = heap->spaces.cards.logs;
    while (log && !log->count) log = log->next;
    return log != NULL;
}

/* What the program met since the last collection. */
static void count_allocation(const sighting *now, uint64_t *counts) {
    uint64_t young_bytes = now->totals.young_bytes - last.totals.young_bytes;
    uint64_t old_bytes = now->totals.old_bytes - last.totals.old_bytes;
    const nursery_plan *plan = &now->plan;
    counts[DECISION_BYPASS] += plan->bypasses && old_bytes && !young_bytes;
    counts[DECISION_BYPASS_WHILE_MARKING] += plan->bypasses && old_bytes && last.is_marking;
    counts[DECISION_BYPASS_ENDED] += last.plan.bypasses && !plan->bypasses;
    counts[DECISION_SMALL_OBJECT_BORN_OLD] +=
        plan->largest_object < now->young.capacity / 8 && young_bytes && now->oversized_bytes;
    counts[DECISION_SHORT_BUFFERS] += plan->buffer_bytes < 256 && young_bytes > 4 * KIB;
    counts[DECISION_MARKED_IN_BACKGROUND] +=
        last.is_marking && now->marked_bytes > last.marked_bytes;
    counts[DECISION_HUGE_PAGES] += now->huge_page_bytes > last.huge_page_bytes;
}

static void count_work(const tn_event *event, const tn_heap *heap, uint64_t *counts) {
    const nursery *young = &heap->spaces.young;
    if (event->span == TN_SPAN_MINOR) {
        counts[DECISION_MINOR] += has_cause(event, CAUSE_RANDOM_MINOR);
        counts[DECISION_LOGGED_SLOTS] += has_logged_slots(heap);
        counts[DECISION_LOG_WHILE_MARKING] += has_logged_slots(heap) && heap_is_marking(heap);
        counts[DECISION_BORN_CLEAN] += has_cause(event, "large object");
        counts[DECISION_CARD_BUDGET] += has_cause(event, CAUSE_DIRTY_CARDS);
        counts[DECISION_REDUCED_CAPACITY] +=
            has_cause(event, "nursery full") && nursery_used(young) < young->space_size / 2;
    } else if (event->span == TN_SPAN_MAJOR) {
        counts[DECISION_WAITERS] += heap->spaces.marking.has_waiters;
        counts[DECISION_LOG_BEFORE_MARKING] += has_logged_slots(heap);
        counts[DECISION_MAJOR] += has_cause(event, CAUSE_RANDOM_MAJOR);
        counts[DECISION_MAJOR_WHILE_MARKING] +=
            has_cause(event, CAUSE_RANDOM_MAJOR) && heap_is_marking(heap);
        counts[DECISION_EXHAUSTIVE_MAJOR] +=
            has_cause(event, "out of memory") && memory_known_limit(&heap->spaces.mem) > 64 * MIB;
    } else {
        counts[DECISION_INCREMENT] += has_cause(event, CAUSE_RANDOM_INCREMENT);
        counts[DECISION_MINOR_AND_INCREMENT] += has_cause(event, CAUSE_RANDOM_MINOR_AND_INCREMENT);
    }
}

static void count_evacuation(const tn_event *event, const tn_heap *heap, const sighting *now,
                             uint64_t *counts) {
    bool has_survivors = nursery_used(&now->young) != 0;
    size_t size = now->young.space_size;
    if (size > last.young.space_size) {
        counts[has_survivors ? DECISION_GROWTH_WITH_SURVIVORS : DECISION_EMPTY_GROWTH]++;
        counts[DECISION_HUGE_PAGES] +=
            2 * size >= HUGE_PAGE_BYTES && heap->spaces.mem.os.may_use_huge_pages;
    }
    if (size < last.young.space_size)
        counts[has_survivors ? DECISION_SHRINKING_WITH_SURVIVORS : DECISION_EMPTY_SHRINKING]++;
    counts[DECISION_BYPASS_ENDED] += last.plan.bypasses && !now->plan.bypasses;
    if (event->span != TN_SPAN_MINOR || last.is_marking) return;
    if (now->totals.survived_bytes == last.totals.survived_bytes) return;
    counts[DECISION_LOG_KEPT] += has_logged_slots(heap);
    counts[DECISION_AGING] += !last.plan.promotes_all && has_survivors;
    counts[DECISION_NO_AGING] += last.plan.promotes_all && !has_survivors;
}

static void count_returned_pages(const tn_event *event, const tn_heap *heap, uint64_t *counts) {
    const page_pool *pool = &heap->spaces.old.pool;
    if (!has_cause(event, CAUSE_RANDOM_MAJOR) || heap->state != COLLECTOR_RESTING) return;
    if (memory_is_fixed(pool->mem) || pool->taken_bytes >= last.old_page_bytes) return;
    counts[pool->free_bytes ? DECISION_FREE_PAGES_KEPT : DECISION_FREE_PAGES_RETURNED]++;
}

static void count_increment(const tn_event *event, tn_heap *heap, uint64_t *counts) {
    bool is_paced = has_cause(event, CAUSE_RANDOM_INCREMENT) ||
                    has_cause(event, CAUSE_RANDOM_MINOR_AND_INCREMENT);
    if (!heap_is_marking(heap)) return;
    counts[is_paced ? DECISION_MARKING_BEGUN : DECISION_MARKING_BEGUN_WHEN_IDLE] +=
        !last.is_marking && (is_paced || has_cause(event, "idle"));
    heap_readings readings = tni_heap_read(heap);
    if (is_paced) counts[DECISION_PACE + tni_policy_marking_pace(heap_policy(heap), &readings)]++;
}

static void watch(const tn_event *event, coverage *reached) {
    /* Workers read the cards as a part of copying. */
    static tn_span last_span;
    reached->by_decision[DECISION_PARALLEL_COPY] +=
        event->span == TN_SPAN_WEAK && last_span == TN_SPAN_COPY;
    last_span = event->span;
    if (event->span > TN_SPAN_INCREMENT) return;
    tn_heap *heap = mutator_of(event->mutator)->heap;
    uint64_t *counts = reached->by_decision;
    sighting now = look_at(heap);
    if (event->begins) {
        count_allocation(&now, counts);
        count_work(event, heap, counts);
    } else if (event->span == TN_SPAN_INCREMENT) {
        count_increment(event, heap, counts);
    } else {
        count_evacuation(event, heap, &now, counts);
        count_returned_pages(event, heap, counts);
    }
    last = now;
}

static void begin_run(uint64_t seed) {
    last = (sighting){0};
    random_policy_seed(seed);
    delays_seed(seed);
}

const forced_policy random_decisions = {begin_run, watch};
