#include "simulator.h"

#include "policy/cost_model.h"
#include "policy/policy.h"

#include <math.h>
#include <stdlib.h>

/* The simulator's own prices. The policy is not told them, and its ratios differ a little. */
#define PROGRAM_NS_PER_BYTE 0.5
#define MINOR_NS 2000.0
#define ROOT_NS 0.5
#define COPY_NS_PER_BYTE 0.45
#define BORN_OLD_NS_PER_BYTE 0.3
#define MARK_NS_PER_BYTE 0.25
#define SWEEP_NS_PER_BYTE 0.01
#define CACHE_MISS_NS_PER_BYTE 0.02
#define SMALL_PAGE_NS_PER_BYTE 0.25
#define HUGE_PAGE_NS_PER_BYTE 0.08
#define INTERRUPTION_NS 3e8

#define CACHE_BYTES (1.0 * MIB)
#define OBJECT_BYTES 32
#define LEAST_ROOT_SLOTS 100
#define AGE_SAMPLES 100
#define OLD_STEP_BYTES (256.0 * KIB)  /* allocated in the old generation between two decisions */
#define IDLE_STEP_BYTES (128.0 * KIB) /* allocated between two offers of idle time */
#define MARK_STEP_BYTES (64.0 * KIB)

/* Which bytes are young: all since `new_from`, and a share of those since `aged_from`. */
typedef struct young_ages {
    double aged_from, new_from, aged_share;
} young_ages;

typedef struct simulation {
    const program *program;
    const phase *phase;
    machine host;
    policy *policy;
    nursery_plan plan;
    size_t limit;
    uint64_t random;

    double allocated;
    double clock_ns, pause_began_ns, paused_ns;
    touch_costs touched;

    young_ages ages;
    size_t space, capacity;
    double untouched_bytes; /* of a new nursery; the program pays for them, not the pause */
    double aged_bytes, new_bytes, oversized_bytes;

    double old_bytes, page_bytes; /* the pages hold the old bytes, and the rest of them is free */
    young_ages ages_at_major;
    double old_bytes_at_major;

    bool is_marking;
    major_report report; /* of the marking under way */
    double old_bytes_at_marking, to_mark, marked;

    outcome outcome;
    stretch ignored, *half;
} simulation;

double cost_of(stretch s) {
    return s.ns / s.allocated_bytes * (s.mean_held_bytes + FREE_MEMORY);
}

/* ---- Time and memory ---- */

static void spend(simulation *s, double ns) {
    s->random = s->random * 6364136223846793005U + 1442695040888963407U;
    s->clock_ns += ns * (1 + s->host.noise * (double)(s->random >> 54) / 1024);
}

static void touch(simulation *s, double bytes) {
    bool is_huge = tni_policy_wants_huge_pages(s->policy);
    touch_cost *total = is_huge ? &s->touched.huge_pages : &s->touched.small_pages;
    double began_ns = s->clock_ns;
    spend(s, bytes * (is_huge ? s->host.huge_page_ns_per_byte : SMALL_PAGE_NS_PER_BYTE));
    total->bytes += (uint64_t)bytes;
    total->ns += (uint64_t)(s->clock_ns - began_ns);
}

static void add_old(simulation *s, double bytes) {
    s->old_bytes += bytes;
    if (s->old_bytes <= s->page_bytes) return;
    touch(s, s->old_bytes - s->page_bytes);
    s->page_bytes = s->old_bytes;
}

static double held_bytes(const simulation *s) {
    return s->page_bytes + 2.0 * (double)s->space;
}

static bool is_over_limit(const simulation *s) {
    return s->old_bytes + 2.0 * (double)s->space > (double)s->limit;
}

static heap_readings read_heap(const simulation *s) {
    return (heap_readings){
        .now_ns = (uint64_t)s->pause_began_ns,
        .paused_ns = (uint64_t)s->paused_ns,
        .allocated_bytes = (uint64_t)s->allocated,
        .limit = s->limit,
        .machine_bytes = SIZE_MAX,
        .held_bytes = (size_t)held_bytes(s),
        .free_page_bytes = (size_t)(s->page_bytes - s->old_bytes),
        .old_page_bytes = (size_t)s->old_bytes,
        .old_bytes = (size_t)s->old_bytes,
        .oversized_bytes = (size_t)s->oversized_bytes,
        .nursery_space = s->space,
        .nursery_capacity = s->capacity,
        .nursery_used = (size_t)(s->aged_bytes + s->new_bytes),
        .mutators = 1,
        .marked_bytes = s->is_marking ? (size_t)s->marked : 0,
        .is_marking = s->is_marking,
        .marker_has_work = s->is_marking && s->marked < s->to_mark,
        .nursery_is_bypassed = s->plan.bypasses,
    };
}

static double alive_between(const simulation *s, double from, double to) {
    return alive_bytes(s->program, from, to, s->allocated);
}

static double alive_and_aged(const simulation *s, young_ages ages) {
    return ages.aged_share * alive_between(s, ages.aged_from, ages.new_from);
}

static double alive_and_old(const simulation *s, young_ages ages) {
    return fmax(alive_between(s, 0, ages.new_from) - alive_and_aged(s, ages), 0);
}

static double root_slots(const simulation *s) {
    return LEAST_ROOT_SLOTS + s->phase->root_slots;
}

/* ---- Minor collections ---- */

static minor_report evacuate(simulation *s, bool promotes_all) {
    double began_ns = s->clock_ns;
    double aged = alive_and_aged(s, s->ages);
    double alive = alive_between(s, s->ages.new_from, s->allocated);
    double dead = (s->new_bytes - alive) * s->phase->finalized_share;
    double fresh = alive + dead + s->new_bytes * s->phase->pruned_share;
    double staying = promotes_all ? 0 : fmin(fresh, (double)s->capacity / 2);
    spend(s, MINOR_NS + ROOT_NS * root_slots(s) + COPY_NS_PER_BYTE * (aged + fresh));
    add_old(s, aged + fresh - staying);
    if (s->host.interrupted_at_mib > 0 && s->allocated >= s->host.interrupted_at_mib * MIB) {
        s->host.interrupted_at_mib = 0;
        spend(s, INTERRUPTION_NS);
    }

    size_t sampled = s->new_bytes > 0 ? 16 : 0;
    minor_report report = {
        .allocated_bytes = (size_t)s->new_bytes,
        .aged_bytes = (size_t)s->aged_bytes,
        .new_survivor_bytes = (size_t)fresh,
        .aged_survivor_bytes = (size_t)aged,
        .dead_survivor_bytes = (size_t)dead,
        .copied_objects = (size_t)(aged + fresh) / OBJECT_BYTES,
        .sampled_objects = sampled,
        .sampled_bytes = sampled * OBJECT_BYTES,
        .fixed_slots = (size_t)root_slots(s),
        .duration_ns = (uint64_t)(s->clock_ns - began_ns),
        .touched = s->touched,
    };
    s->ages = (young_ages){s->ages.new_from, s->allocated, fresh > 0 ? staying / fresh : 0};
    s->aged_bytes = staying;
    s->new_bytes = 0;
    return report;
}

static bool nursery_is_full(const simulation *s) {
    return s->new_bytes > 0 && s->aged_bytes + s->new_bytes + 1 >= (double)s->capacity;
}

static void empty_nursery(simulation *s, bool is_part_of_major, bool promotes_all) {
    bool was_full = nursery_is_full(s);
    promotes_all |= s->is_marking || (s->plan.promotes_all && !is_part_of_major);
    minor_report report = evacuate(s, promotes_all);
    report.nursery_was_full = was_full;
    report.is_part_of_major = is_part_of_major;
    heap_readings heap = read_heap(s);
    tni_policy_after_minor(s->policy, &heap, &report);
    s->oversized_bytes = 0;
}

static void move_nursery(simulation *s, nursery_plan plan) {
    if (s->aged_bytes > 0 && (plan.bypasses || s->aged_bytes > (double)plan.space_size / 2))
        evacuate(s, true);
    if (plan.space_size == s->space) return;
    spend(s, COPY_NS_PER_BYTE * s->aged_bytes);
    s->space = plan.space_size;
    s->outcome.whole.resizes++;
    s->half->resizes++;
    s->untouched_bytes = 2.0 * (double)s->space;
}

static void follow_plan(simulation *s) {
    if (!s->space) return;
    s->plan = tni_policy_plan_nursery(s->policy);
    if (!s->is_marking) move_nursery(s, s->plan);
    s->plan.bypasses &= s->aged_bytes == 0;
    s->capacity = min_size(s->plan.capacity, s->space);
}

static void collect_minor(simulation *s) {
    empty_nursery(s, false, false);
    follow_plan(s);
    s->outcome.whole.minors++;
    s->half->minors++;
}

/* ---- Major collections ---- */

static void begin_marking(simulation *s) {
    heap_readings heap = read_heap(s);
    tni_policy_marking_begins(s->policy, &heap);
    s->is_marking = true;
    s->old_bytes_at_marking = s->old_bytes;
    s->to_mark = fmin(alive_and_old(s, s->ages), s->old_bytes);
    s->marked = 0;

    double added = s->old_bytes - s->old_bytes_at_major;
    double surviving = fmax(s->to_mark - alive_and_old(s, s->ages_at_major), 0);
    s->report = (major_report){.added_bytes = (size_t)added,
                               .root_bytes = (size_t)root_slots(s) * sizeof(double)};
    if (added < 1) return;
    s->report.added_samples = AGE_SAMPLES;
    s->report.surviving_samples = (size_t)lround(AGE_SAMPLES * fmin(surviving / added, 1));
}

static void spend_on_major(simulation *s, double ns) {
    double began_ns = s->clock_ns;
    spend(s, ns);
    s->report.duration_ns += (uint64_t)(s->clock_ns - began_ns);
}

static void mark(simulation *s, double bytes) {
    s->marked += bytes;
    spend_on_major(s, MARK_NS_PER_BYTE * bytes);
}

typedef enum major_kind { USUAL, IN_IDLE_TIME, EXHAUSTIVE } major_kind;

static void collect_major(simulation *s, major_kind kind) {
    bool after_increments = s->is_marking;
    if (!after_increments) begin_marking(s);
    double young = alive_and_aged(s, s->ages) + alive_between(s, s->ages.new_from, s->allocated);
    mark(s, fmax(s->to_mark - s->marked, 0) + young);
    spend_on_major(s, MINOR_NS + ROOT_NS * root_slots(s));
    if (!after_increments) spend_on_major(s, SWEEP_NS_PER_BYTE * s->old_bytes);

    double born_black = s->old_bytes - s->old_bytes_at_marking;
    s->old_bytes = s->old_bytes_at_major = s->to_mark + born_black;
    s->ages_at_major = s->ages;
    s->is_marking = false;
    empty_nursery(s, true, kind == EXHAUSTIVE);

    s->report.kept_bytes = (size_t)(s->old_bytes + s->aged_bytes - born_black);
    s->report.young_bytes = (size_t)young;
    s->report.born_marked_bytes = (size_t)born_black;
    s->report.was_requested = kind == IN_IDLE_TIME;
    s->report.was_exhaustive = kind == EXHAUSTIVE;
    s->report.touched = s->touched;
    heap_readings heap = read_heap(s);
    tni_policy_after_major(s->policy, &heap, &s->report);
    follow_plan(s);

    heap = read_heap(s);
    size_t spare = kind == EXHAUSTIVE ? 0 : tni_policy_free_bytes_to_keep(s->policy, &heap);
    s->page_bytes = fmin(s->page_bytes, s->old_bytes + (double)spare);
    s->outcome.whole.majors++;
    s->half->majors++;
}

static bool should_go_on_marking(const simulation *s) {
    heap_readings heap = read_heap(s);
    marking_pace pace = tni_policy_marking_pace(s->policy, &heap);
    bool has_time = s->clock_ns - s->pause_began_ns < (double)tni_policy_increment_ns(s->policy);
    return pace == PACE_OUTRUN || (pace == PACE_BEHIND && has_time);
}

static void run_increment(simulation *s, decision chosen) {
    if (chosen.may_begin_marking && !s->is_marking) begin_marking(s);
    if (s->is_marking) {
        do mark(s, MARK_STEP_BYTES);
        while (s->marked < s->to_mark && should_go_on_marking(s));
        if (s->marked >= s->to_mark && chosen.work == WORK_MINOR_AND_INCREMENT)
            collect_major(s, USUAL);
    }
    heap_readings heap = read_heap(s);
    tni_policy_after_increment(s->policy, &heap);
}

/* ---- Pauses ---- */

static void count_pause(stretch *during, double ns) {
    during->paused_ns += ns;
    during->longest_pause_ns = fmax(during->longest_pause_ns, ns);
}

static void end_pause(simulation *s) {
    double ns = s->clock_ns - s->pause_began_ns;
    s->paused_ns += ns;
    count_pause(&s->outcome.whole, ns);
    count_pause(s->half, ns);
}

/* The step that crosses the limit is allowed, and stands for an allocation that was refused. */
static void make_room(simulation *s) {
    if (is_over_limit(s)) collect_major(s, USUAL);
    if (is_over_limit(s)) {
        tni_policy_memory_is_short(s->policy);
        collect_major(s, EXHAUSTIVE);
    }
    if (is_over_limit(s)) s->outcome.ending = OUT_OF_MEMORY;
    s->page_bytes = fmin(s->page_bytes, (double)s->limit - 2.0 * (double)s->space);
}

static void collect_what_is_due(simulation *s) {
    heap_readings heap = read_heap(s);
    demand wanted = {.nursery_is_full = nursery_is_full(s), .old_bytes = s->oversized_bytes > 0};
    if (!s->capacity || s->plan.bypasses) wanted.now_ns = (uint64_t)s->clock_ns;
    decision chosen = tni_policy_decide(s->policy, &heap, wanted);
    if (chosen.work == WORK_NONE && !is_over_limit(s)) return;
    s->pause_began_ns = s->clock_ns;
    if (chosen.work == WORK_MINOR || chosen.work == WORK_MINOR_AND_INCREMENT) collect_minor(s);
    if (chosen.work == WORK_INCREMENT || chosen.work == WORK_MINOR_AND_INCREMENT)
        run_increment(s, chosen);
    if (chosen.work == WORK_MAJOR) collect_major(s, USUAL);
    make_room(s);
    if (tni_policy_gives_up(s->policy)) s->outcome.ending = GAVE_UP;
    end_pause(s);
}

/* There is enough of it for any work. */
static void use_idle_time(simulation *s) {
    s->pause_began_ns = s->clock_ns;
    heap_readings heap = read_heap(s);
    idle_plan plan = tni_policy_plan_idle(s->policy, &heap);
    if (plan.wants_minor) collect_minor(s);
    if (plan.may_begin_marking) begin_marking(s);
    if (s->is_marking) collect_major(s, IN_IDLE_TIME);
    end_pause(s);
}

/* ---- The program ---- */

static double allocate_old(simulation *s, double most) {
    /* An increment that is due runs when the mutator next takes a page. */
    double bytes = fmin(most, s->is_marking ? (double)PAGE_BYTES : OLD_STEP_BYTES);
    spend(s, BORN_OLD_NS_PER_BYTE * bytes);
    add_old(s, bytes);
    s->allocated += bytes;
    s->ages = (young_ages){s->allocated, s->allocated, 0};
    s->outcome.whole.bypassed_bytes += bytes;
    s->half->bypassed_bytes += bytes;
    return bytes;
}

static double allocate_young(simulation *s, double most) {
    touch(s, s->untouched_bytes);
    s->untouched_bytes = 0;
    /* An increment that is due runs when the mutator next refills its buffer. */
    if (s->is_marking) most = fmin(most, (double)s->plan.buffer_bytes);
    double old_share = LARGE_OBJECT_BYTES > s->plan.largest_object ? s->phase->large_share : 0;
    double room = fmax((double)s->capacity - s->aged_bytes - s->new_bytes, 1);
    double bytes = ceil(fmin(most, old_share > 0 ? fmin(room, OLD_STEP_BYTES) : room));
    double missing_share = fmax(1 - CACHE_BYTES / (2.0 * (double)s->capacity), 0);
    spend(s, bytes * (CACHE_MISS_NS_PER_BYTE * missing_share + BORN_OLD_NS_PER_BYTE * old_share));
    add_old(s, bytes * old_share);
    s->oversized_bytes += bytes * old_share;
    s->new_bytes += bytes * (1 - old_share);
    s->allocated += bytes;
    return bytes;
}

static void count_step(stretch *during, const simulation *s, double bytes, double held, double ns) {
    during->ns += ns;
    during->allocated_bytes += bytes;
    blend(&during->mean_held_bytes, held, bytes / during->allocated_bytes);
    during->peak_held_bytes = fmax(during->peak_held_bytes, held);
    during->last_nursery_size = s->space;
    during->last_held_bytes = held_bytes(s);
}

static void run_until(simulation *s, double end) {
    const phase *ph = s->phase;
    while (s->allocated < end && s->outcome.ending == FINISHED) {
        double began_ns = s->clock_ns;
        double most = fmin(end - s->allocated, ph->offers_idle_time ? IDLE_STEP_BYTES : end);
        bool is_old = !s->space || s->plan.bypasses;
        double bytes = is_old ? allocate_old(s, most) : allocate_young(s, most);
        double held = held_bytes(s);
        spend(s, bytes * (ph->ns_per_byte > 0 ? ph->ns_per_byte : PROGRAM_NS_PER_BYTE));
        collect_what_is_due(s);
        if (ph->offers_idle_time) use_idle_time(s);
        count_step(&s->outcome.whole, s, bytes, held, s->clock_ns - began_ns);
        count_step(s->half, s, bytes, held, s->clock_ns - began_ns);
    }
}

outcome simulate(const program *p, const tn_options *options, machine host) {
    if (host.huge_page_ns_per_byte == 0) host.huge_page_ns_per_byte = HUGE_PAGE_NS_PER_BYTE;
    simulation s = {.program = p,
                    .host = host,
                    .policy = calloc(1, tni_policy_bytes),
                    .limit = options->heap_limit ? options->heap_limit : SIZE_MAX};
    if (!s.policy) abort();
    tni_policy_init(s.policy, options, s.limit);
    s.plan = tni_policy_plan_nursery(s.policy);
    s.space = s.plan.space_size;
    s.capacity = s.plan.capacity;
    s.untouched_bytes = 2.0 * (double)s.space;

    size_t count = phase_count(p);
    double start = 0;
    for (size_t i = 0; i < count * (p->repeats + 1); i++) {
        s.phase = &p->phases[i % count];
        s.half = &s.ignored;
        run_until(&s, start + phase_bytes(s.phase) / 2);
        s.half = &s.outcome.second_halves[i % count];
        start += phase_bytes(s.phase);
        run_until(&s, start);
    }
    free(s.policy);
    s.outcome.huge_page_bytes = (double)s.touched.huge_pages.bytes;
    s.outcome.small_page_bytes = (double)s.touched.small_pages.bytes;
    return s.outcome;
}
