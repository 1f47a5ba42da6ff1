#include "steady.h"

/* How often a run replaces all that is alive. A light run is for the sanitizers' sake: it is too
 * short to show growth. */
enum { TURNOVERS = 32, LIGHT_TURNOVERS = 3, SAMPLES_PER_TURNOVER = 16 };

/* Both semi-spaces, at the most that docs/options.md allows a small heap. */
#define LARGEST_NURSERY (64 * MIB)
#define LARGEST_IDLE_NURSERY (8 * MIB)

typedef struct peaks {
    size_t heap, nursery, external;
    size_t first_nursery;
} peaks;

void *new_item(state *s) {
    return new_object(s->m, TN_LAYOUT_BYTES, ITEM_BYTES);
}

void *new_finalizable(state *s, unsigned kind, size_t size) {
    void *object = new_object(s->m, kind, size);
    assert_true(tn_finalize_register(s->m, object));
    return object;
}

void *get_entry(const state *s, size_t index) {
    return slots_of(s->pool)[index];
}

void set_entry(state *s, size_t index, const void *object) {
    set_slot(s->m, s->pool, index, object);
}

void replace_item(state *s, size_t index) {
    set_entry(s, index, new_item(s));
}

void drop_finalized(state *s, void *object) {
    (void)s;
    (void)object;
}

static void run_finalizers(state *s) {
    if (!s->program->finalize) return;
    for (void *dead; (dead = tn_finalize_next(s->m));) s->program->finalize(s, dead);
}

/* The first steps fill the entries in order. */
void take_steps(state *s, size_t steps) {
    for (; steps > 0; steps--, s->steps++) {
        size_t index =
            s->steps < s->length ? (size_t)s->steps : random_below(&s->random, s->length);
        s->program->step(s, index);
        run_finalizers(s);
    }
}

static uint64_t count_turnovers(const program *p) {
    size_t usual = TURNOVERS * (p->constant / USUAL_CONSTANT);
    const char *text = getenv("TENURE_STEADY_SCALE");
    if (!text) return scaled(usual, LIGHT_TURNOVERS);
    char *end = NULL;
    unsigned long scale = strtoul(text, &end, 10);
    if (*end || scale < 1 || scale > 1000000)
        fail_msg("TENURE_STEADY_SCALE must be a number from 1 to 1000000");
    return (uint64_t)scale * usual;
}

static void raise_to(size_t *peak, uint64_t value) {
    if (value > *peak) *peak = (size_t)value;
}

static void sample(tn_mutator *m, peaks *seen) {
    tn_stats stats = tn_stats_get(m);
    raise_to(&seen->heap, stats.peak_heap_bytes);
    raise_to(&seen->external, stats.external_bytes);
    raise_to(&seen->nursery, m->young_size);
}

static size_t allowed_bytes(const program *p, const peaks *seen) {
    size_t largest = p->keeps_nothing ? LARGEST_IDLE_NURSERY : LARGEST_NURSERY;
    size_t nursery = seen->nursery < largest ? seen->nursery : largest;
    /* A nursery that moves holds its old block too, for a moment, and one promotion from it can
     * take the old generation a semi-space past its trigger. */
    if (seen->nursery > seen->first_nursery) nursery *= 2;
    return p->multiple * ALIVE_BYTES + p->constant + nursery;
}

static double in_mib(size_t bytes) {
    return (double)bytes / MIB;
}

/* A program that kept more than it claims would be blamed on the collector. */
static void assert_claim_is_true(state *s) {
    collect_full(s->m);
    run_finalizers(s);
    collect_full(s->m);
    tn_stats stats = tn_stats_get(s->m);
    size_t claimed = s->program->keeps_nothing ? 0 : ALIVE_BYTES;
    assert_at_most(stats.live_bytes + stats.external_bytes, claimed + ALIVE_BYTES / 4);
}

void assert_levels_off(tn_mutator *m, program p) {
    if (!p.constant) p.constant = USUAL_CONSTANT;
    state s = {.m = m, .length = ALIVE_BYTES / p.entry_bytes, .random = RANDOM_SEED, .program = &p};
    s.pool = tn_persist(m, new_vector(m, TN_LAYOUT_SLOTS, s.length));
    s.handles = calloc(s.length, sizeof *s.handles);
    assert_true(tn_handle_ok(s.pool) && s.handles);

    peaks seen = {.first_nursery = m->young_size};
    uint64_t end = count_turnovers(&p) * s.length;
    while (s.steps < end && seen.heap + seen.external <= allowed_bytes(&p, &seen)) {
        (p.drive ? p.drive : take_steps)(&s, s.length / SAMPLES_PER_TURNOVER + 1);
        sample(m, &seen);
    }
    free(s.handles);
    print_message("peak %.1f MiB of %.1f allowed, with a nursery of %.1f, after %zu turnovers\n",
                  in_mib(seen.heap + seen.external), in_mib(allowed_bytes(&p, &seen)),
                  in_mib(seen.nursery), (size_t)(s.steps / s.length));
    assert_at_most(seen.heap + seen.external, allowed_bytes(&p, &seen));
    assert_claim_is_true(&s);
}
