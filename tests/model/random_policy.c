/* Three things are not left to chance: what the options promise, the preconditions of policy.h, and
 * enough major collections to keep a run's memory bounded.
 *
 * The functions that take a const policy cannot draw numbers, so their answers are drawn after
 * collections. No answer depends on the clock, so a seed replays them. */
#include "random_policy.h"

#include "choice.h"
#undef COUNT_OF /* the library has its own */
#include "policy/rules.h"

/* Each semi-space of the largest nursery is a huge page. */
#define LARGEST_SPACE (2 * MIB)

struct policy {
    chooser choice;
    size_t first_space_size;
    bool may_skip_nursery; /* or a part of it: no size was given */
    bool may_move_nursery;
    size_t work_odds; /* one question in this many is answered with work that nothing calls for */
    size_t plan_odds; /* one collection in this many is followed by new answers */

    decision pending; /* the heap asks again before it acts */
    size_t kept_bytes;
    bool memory_is_short; /* until the end of the next exhaustive collection */

    nursery_plan plan;
    marking_pace pace;
    uint64_t increment_ns;
    size_t free_bytes_to_keep;
    bool wants_huge_pages;
};

const size_t tni_policy_bytes = sizeof(policy);

static uint64_t next_seed;

void random_policy_seed(uint64_t seed) {
    next_seed = seed;
}

/* ---- How large things are ---- */

/* From `least` to `most`, and often one of the two. */
static size_t choose_size(chooser *c, size_t least, size_t most) {
    if (one_in(c, 4)) return one_in(c, 2) ? least : most;
    return least + choose(c, ((most - least) >> choose(c, 10)) + 1);
}

/* Under a limit the manual promises that the nursery gives way to live objects. */
static size_t choose_space_size(policy *pol, size_t limit) {
    chooser *c = &pol->choice;
    if (!pol->may_move_nursery || one_in(c, 4)) return pol->first_space_size;
    size_t most = clamp_size(limit / 16, TN_NURSERY_MIN, one_in(c, 8) ? LARGEST_SPACE : 256 * KIB);
    return align_down(choose_size(c, TN_NURSERY_MIN, most), 16);
}

static void choose_nursery(policy *pol, size_t space_size) {
    chooser *c = &pol->choice;
    nursery_plan *plan = &pol->plan;
    *plan = (nursery_plan){.space_size = space_size, .capacity = space_size};
    plan->card_budget = one_in(c, 4) ? choose_scale(c, 8) : SIZE_MAX;
    plan->logs_slots = one_in(c, 2);
    plan->log_bytes = choose_size(c, 0, 256 * KIB);
    if (!space_size) return;
    if (pol->may_skip_nursery) {
        if (one_in(c, 2)) plan->capacity = choose_size(c, TN_NURSERY_MIN, space_size);
        plan->bypasses = one_in(c, 5);
    }
    size_t largest = largest_young_object(plan->capacity);
    plan->largest_object = one_in(c, 2) ? largest : choose_size(c, 0, largest);
    plan->buffer_bytes = align_down(choose_size(c, 0, plan->capacity), 8);
    plan->copies_in_parallel = !one_in(c, 4);
    plan->promotes_all = one_in(c, 3);
}

/* An increment of one nanosecond is always over after its first step, whatever the clock says. */
static void choose_marking(policy *pol) {
    chooser *c = &pol->choice;
    pol->pace = one_in(c, 2) ? PACE_ON_SCHEDULE : (marking_pace)choose(c, PACE_OUTRUN + 1);
    pol->increment_ns = one_in(c, 4) ? 0 : 1;
}

static void choose_memory(policy *pol) {
    chooser *c = &pol->choice;
    pol->free_bytes_to_keep = one_in(c, 4) ? SIZE_MAX : choose_size(c, 0, 4 * MIB);
    pol->wants_huge_pages = one_in(c, 2);
}

void tni_policy_init(policy *pol, const tn_options *options, size_t limit) {
    chooser *c = &pol->choice;
    c->state = scramble(~next_seed);
    pol->first_space_size = first_nursery_size(options, limit);
    pol->may_skip_nursery = pol->first_space_size && !options->nursery_size;
    pol->may_move_nursery = pol->may_skip_nursery && !options->buffer;
    pol->work_odds = (size_t)4 << choose(c, 6);
    pol->plan_odds = (size_t)1 << choose(c, 4);
    choose_nursery(pol, pol->first_space_size);
    choose_marking(pol);
    choose_memory(pol);
}

nursery_plan tni_policy_plan_nursery(const policy *pol) {
    return pol->plan;
}

marking_pace tni_policy_marking_pace(const policy *pol, const heap_readings *heap) {
    (void)heap;
    return pol->pace;
}

uint64_t tni_policy_increment_ns(const policy *pol) {
    return pol->increment_ns;
}

size_t tni_policy_free_bytes_to_keep(const policy *pol, const heap_readings *heap) {
    (void)heap;
    return pol->free_bytes_to_keep;
}

page_plan tni_policy_plan_pages(policy *pol, const heap_readings *heap) {
    (void)heap;
    size_t most = pol->free_bytes_to_keep;
    return (page_plan){most > 2 * MIB ? MIB / 2 : 0, most};
}

bool tni_policy_wants_huge_pages(const policy *pol) {
    return pol->wants_huge_pages;
}

/* Only overhead_limit allows it, and the model does not set that. */
bool tni_policy_gives_up(policy *pol) {
    (void)pol;
    return false;
}

/* ---- When to collect ---- */

/* Marking the whole heap gets rarer as the heap grows, which keeps its share of the time level. */
static bool can_afford_marking(policy *pol, const heap_readings *heap) {
    return one_in(&pol->choice, 2 + (heap->old_bytes >> 17));
}

static decision choose_work(policy *pol, const heap_readings *heap) {
    work chosen = (work)choose(&pol->choice, WORK_EXHAUSTIVE_MAJOR + 1);
    bool may_mark = can_afford_marking(pol, heap);
    if (chosen >= WORK_MAJOR && !may_mark) chosen = WORK_MINOR;
    static const char *const causes[] = {
        [WORK_INCREMENT] = CAUSE_RANDOM_INCREMENT,
        [WORK_MINOR] = CAUSE_RANDOM_MINOR,
        [WORK_MINOR_AND_INCREMENT] = CAUSE_RANDOM_MINOR_AND_INCREMENT,
        [WORK_MAJOR] = CAUSE_RANDOM_MAJOR,
        [WORK_EXHAUSTIVE_MAJOR] = CAUSE_RANDOM_MAJOR,
    };
    return (decision){chosen, may_mark, causes[chosen]};
}

/* Even a full nursery is sometimes refused its collection. */
decision tni_policy_decide(policy *pol, const heap_readings *heap, demand wanted) {
    if (wanted.was_refused) return (decision){WORK_EXHAUSTIVE_MAJOR, false, "out of memory"};
    if (heap->old_bytes > 2 * pol->kept_bytes + 4 * MIB)
        return (decision){WORK_MAJOR, false, "old generation grew"};
    if (one_in(&pol->choice, pol->work_odds)) pol->pending = choose_work(pol, heap);
    if (pol->pending.work != WORK_NONE) return pol->pending;
    if (heap->background_awaits_pause)
        return (decision){WORK_MINOR_AND_INCREMENT, false, "marking"};
    if (heap->dirty_cards > pol->plan.card_budget)
        return (decision){WORK_MINOR, false, CAUSE_DIRTY_CARDS};
    return (decision){wanted.nursery_is_full ? WORK_MINOR : WORK_NONE, false, "nursery full"};
}

idle_plan tni_policy_plan_idle(policy *pol, const heap_readings *heap) {
    chooser *c = &pol->choice;
    idle_plan plan = {.may_begin_marking = one_in(c, 4) && can_afford_marking(pol, heap)};
    plan.wants_minor = one_in(c, 2);
    return plan;
}

/* ---- Drawing again ---- */

void tni_policy_after_minor(policy *pol, const heap_readings *heap, const minor_report *report) {
    (void)report;
    pol->pending.work = WORK_NONE;
    if (!one_in(&pol->choice, pol->plan_odds)) return;
    choose_marking(pol);
    if (pol->memory_is_short) return;
    bool moves = one_in(&pol->choice, 2);
    choose_nursery(pol, moves ? choose_space_size(pol, heap->limit) : pol->plan.space_size);
    choose_memory(pol);
}

void tni_policy_marking_begins(policy *pol, const heap_readings *heap) {
    (void)heap;
    choose_marking(pol);
}

void tni_policy_after_increment(policy *pol, const heap_readings *heap) {
    (void)heap;
    pol->pending.work = WORK_NONE;
}

void tni_policy_after_major(policy *pol, const heap_readings *heap, const major_report *report) {
    pol->kept_bytes = heap->old_bytes;
    if (report->was_exhaustive) pol->memory_is_short = false;
}

void tni_policy_memory_is_short(policy *pol) {
    pol->memory_is_short = true;
    choose_nursery(pol, pol->first_space_size);
}
