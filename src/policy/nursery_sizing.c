#include "policy/nursery_sizing.h"

#include "policy/rules.h"

/* A minor collection in which all of this survives already takes a tenth of a second. */
#define LARGEST_NURSERY (64 * MIB)
/* Trying the nursery again costs a few percent of this. A longer bypass would miss a change. */
#define LONGEST_BYPASS (32 * MIB)
#define PRICE_OF_SHRINKING 3.0

enum {
    MINORS_TO_MEASURE = 2, /* the second shows how many survive twice */
    MINORS_BETWEEN_AGING_TRIALS = 16,
    SHORTEST_DOUBT = 8,
    LONGEST_DOUBT = 4096
};

void tni_nursery_sizing_init(nursery_sizing *sizing, const tn_options *options, size_t limit) {
    size_t size = first_nursery_size(options, limit);
    /* A fixed buffer has no room to spare for a nursery that moves. */
    bool adapts = size && !options->nursery_size && !options->stress && !options->buffer;
    *sizing = (nursery_sizing){
        .choice = {.size = size, .ages = true},
        .least_size = size,
        .largest_size = adapts ? LARGEST_NURSERY : size,
        .minors_to_measure = MINORS_TO_MEASURE,
        .pause_ns_per_byte = 1,
    };
}

/* Survivors can grow with the nursery although few survive twice, as with a table that is pruned
 * only after collections. The model is then told not to expect better, for ever longer times. */
static void judge_growth(nursery_sizing *sizing, cost_model *model, double survivors) {
    double size_before = sizing->size_before_growth;
    double in_proportion = sizing->survivors_before_growth * model->measured_size / size_before;
    sizing->size_before_growth = 0;
    if (survivors < most_of(0.8 * in_proportion, sizing->expected_survivors)) {
        if (model->measured_size > sizing->doubted_size) sizing->longest_doubt = 0;
        return;
    }
    sizing->doubted_size =
        sizing->longest_doubt ? least_of(sizing->doubted_size, size_before) : size_before;
    model->futile_size = sizing->doubted_size;
    model->survivor_bytes = most_of(model->survivor_bytes, least_of(survivors, in_proportion));
    sizing->longest_doubt =
        (unsigned)clamp_size(4 * (size_t)sizing->longest_doubt, SHORTEST_DOUBT, LONGEST_DOUBT);
    sizing->minors_of_doubt = sizing->longest_doubt;
}

static void learn_pause(nursery_sizing *sizing, const minor_report *report) {
    size_t copied = report->new_survivor_bytes + report->aged_survivor_bytes;
    if (copied < report->allocated_bytes / 4 || copied < KIB) return;
    double sample = (double)report->duration_ns / (double)copied;
    blend_time(&sizing->pause_ns_per_byte, sample,
               sample > sizing->pause_ns_per_byte ? 1.0 / 2 : 1.0 / 16);
}

/* If a major collection finds far fewer young survivors than is usual, dead old objects may have
 * kept the rest alive. Promoting at once would start that again, so survivors age for as long as
 * most of them die of it. */
static bool must_age(const nursery_sizing *sizing, const cost_model *model,
                     const minor_report *report) {
    if (report->is_part_of_major)
        return tni_costs_living_survivors(report) < model->survivor_bytes / 2;
    return sizing->must_age && report->aged_survivor_bytes < report->aged_bytes / 2;
}

void tni_nursery_sizing_after_minor(nursery_sizing *sizing, cost_model *model,
                                    const minor_report *report) {
    if (!report->nursery_was_full) return;
    learn_pause(sizing, report);
    if (sizing->minors_until_aging) sizing->minors_until_aging--;
    sizing->must_age = must_age(sizing, model, report);
    if (sizing->minors_of_doubt && --sizing->minors_of_doubt == 0) model->futile_size = 0;
    if (sizing->minors_to_measure) sizing->minors_to_measure--;
    if (sizing->size_before_growth != 0 && !sizing->minors_to_measure)
        judge_growth(sizing, model, tni_costs_living_survivors(report));
}

/* Aging few survivors costs next to nothing, and promoting them could keep much garbage alive. */
static nursery_choice best_use_of(const cost_model *model, size_t size) {
    nursery_choice aging = {.size = size, .ages = true};
    nursery_choice promoting = {.size = size};
    if (model->is_in_place) return promoting;
    return tni_costs_of(model, promoting) < 0.99 * tni_costs_of(model, aging) ? promoting : aging;
}

static nursery_choice best_use_within(const nursery_sizing *sizing, const cost_model *model,
                                      size_t size) {
    nursery_choice used = best_use_of(model, size);
    nursery_choice bypassed = {.size = size, .bypasses = true};
    bool may_bypass = size == sizing->least_size && size < sizing->largest_size;
    return may_bypass && tni_costs_of(model, bypassed) < tni_costs_of(model, used) ? bypassed
                                                                                   : used;
}

/* Fresh memory takes time to touch, now if the nursery grows and later if it must grow back. So it
 * moves to the best of the sizes that would by now have saved that much time. Growing back also
 * means learning each doubling again, so shrinking must save more. What is known only near the
 * present size is trusted for two doublings. */
static nursery_choice best_choice(nursery_sizing *sizing, const cost_model *model,
                                  nursery_bounds bounds) {
    size_t present = sizing->choice.size;
    /* The bound wavers, and would soon undo a growth that only just fitted. */
    size_t largest = min_size(sizing->largest_size, max_size(bounds.largest_size / 4 * 3, present));
    if (model->far_size == 0) largest = min_size(largest, 4 * present);
    nursery_choice best = best_use_within(sizing, model, present);
    const double present_cost = tni_costs_of(model, best);
    double best_cost = present_cost;
    /* Time in which the process did not run would have saved nothing. */
    double usual_ns = bounds.allocated_bytes * tni_costs_forecast(model, best).ns_per_byte;
    double elapsed_ns = least_of(bounds.elapsed_ns, 2 * usual_ns);
    for (size_t i = 0; i < NURSERY_SIZES && sizing->least_size <= largest >> i; i++) {
        nursery_choice choice = best_use_within(sizing, model, sizing->least_size << i);
        double cost = tni_costs_of(model, choice);
        double *regret_ns = &sizing->regret_ns[i];
        *regret_ns = most_of(*regret_ns + (1 - cost / present_cost) * elapsed_ns, 0);
        double touch_ns = 2.0 * (double)max_size(choice.size, present) * bounds.touch_ns_per_byte;
        double price_ns = choice.size < present ? PRICE_OF_SHRINKING * touch_ns : touch_ns;
        if (cost < best_cost && *regret_ns >= price_ns) {
            best = choice;
            best_cost = cost;
        }
    }
    return best;
}

static void resize(nursery_sizing *sizing, cost_model *model, size_t size) {
    bool grows_for_survivors =
        size > sizing->choice.size && model->survivor_bytes > model->measured_size / 16;
    sizing->size_before_growth = grows_for_survivors ? model->measured_size : 0;
    sizing->survivors_before_growth = model->survivor_bytes;
    tni_costs_resize(model, size);
    sizing->expected_survivors = model->survivor_bytes;
    sizing->choice.size = size;
    memset(sizing->regret_ns, 0, sizeof sizing->regret_ns);
    sizing->minors_to_measure = MINORS_TO_MEASURE;
}

/* A phase in which all survives ends without warning, so bypasses start short. A long one goes on
 * through major collections that are close together. Its last stretch ends in time for the nursery
 * to fill before the next, which then finds the newest objects young: see major_waits_for_nursery
 * in adaptive.c. */
static void begin_bypass(nursery_sizing *sizing, const cost_model *model, nursery_bounds bounds) {
    size_t reserved = to_size((double)MINORS_TO_MEASURE * model->survivor_bytes);
    if (bounds.old_room <= 2 * reserved) return;
    if (!sizing->bypass_left) {
        sizing->bypass_bytes =
            clamp_size(4 * sizing->bypass_bytes, 4 * sizing->least_size, LONGEST_BYPASS);
        sizing->bypass_left = sizing->bypass_bytes;
    }
    sizing->choice.bypasses = true;
    if (sizing->bypass_left / 2 > bounds.headroom) {
        sizing->bypass_left -= bounds.headroom;
        sizing->bypass_until = SIZE_MAX;
        return;
    }
    sizing->bypass_until =
        bounds.old_bytes + min_size(sizing->bypass_left, bounds.old_room - reserved);
    sizing->bypass_left = 0;
    sizing->minors_to_measure = MINORS_TO_MEASURE;
}

static void choose_aging(nursery_sizing *sizing, const cost_model *model) {
    bool is_trial = !sizing->minors_until_aging || sizing->minors_to_measure == MINORS_TO_MEASURE;
    sizing->choice.ages =
        is_trial || sizing->must_age || best_use_of(model, sizing->choice.size).ages;
    if (sizing->choice.ages) sizing->minors_until_aging = MINORS_BETWEEN_AGING_TRIALS;
}

void tni_nursery_sizing_choose(nursery_sizing *sizing, cost_model *model, nursery_bounds bounds) {
    sizing->choice.bypasses = false;
    tni_nursery_sizing_shrink(sizing, model, bounds.largest_size);
    /* Less outlived a whole cycle of the bypass than outlived the nursery: the program changed. */
    if (sizing->bypass_left && model->last_far_survivors < model->survivor_bytes) {
        sizing->bypass_bytes = sizing->bypass_left = 0;
        sizing->minors_to_measure = MINORS_TO_MEASURE;
    }
    if (!sizing->minors_to_measure) {
        nursery_choice best = best_choice(sizing, model, bounds);
        if (best.size != sizing->choice.size) resize(sizing, model, best.size);
        if (!best.bypasses) sizing->bypass_bytes = sizing->bypass_left = 0;
        if (best.bypasses && bounds.may_bypass_now) begin_bypass(sizing, model, bounds);
    }
    choose_aging(sizing, model);
}

void tni_nursery_sizing_shrink(nursery_sizing *sizing, cost_model *model, size_t largest_size) {
    size_t size = sizing->choice.size;
    while (size > sizing->least_size && size > largest_size) size /= 2;
    if (size != sizing->choice.size) resize(sizing, model, size);
}
