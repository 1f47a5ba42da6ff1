#include "policy/cost_model.h"

/* A unit of work is about what it takes to test one root. These ratios were measured on the
 * benchmarks, and need only be roughly right. */
#define WORK_PER_COLLECTION 4000.0
#define WORK_PER_COPIED_OBJECT 24.0
#define WORK_PER_COPIED_BYTE 0.25
#define WORK_PER_CARD_SLOT 2.0
#define WORK_PER_LOGGED_SLOT 24.0
#define WORK_PER_OLD_OBJECT 12.0 /* beyond what it costs to be born young */
#define WORK_PER_OLD_BYTE 0.2

#define WORK_PER_UNCACHED_BYTE 0.05 /* allocated in a nursery that does not fit the cache */
#define CACHED_NURSERY (512.0 * KIB)

#define SLOWEST_MARKING_NS_PER_BYTE 1.0

#define RECENT (1.0 / 4) /* the weight of the latest collection in an average */
#define UNSEEN \
    (1.0 / 512) /* how fast an average fades while the nursery's size hides its subject */

void tni_costs_init(cost_model *model, size_t nursery_size, bool is_in_place) {
    *model = (cost_model){
        .is_in_place = is_in_place,
        .program_ns_per_byte = 1,
        .ns_per_work = 0.3,
        .stop_ns = 1000,
        .major_ns = 500000,
        .last_major_ns = 1e18,
        .measured_size = (double)nursery_size,
        /* In place this is never measured. Growth that does not pay is noticed all the same. */
        .second_survival = is_in_place ? 0.5 : 1,
    };
}

/* ---- Learning ---- */

double tni_costs_living_survivors(const minor_report *report) {
    double survivors =
        (double)saturating_sub(report->new_survivor_bytes, report->dead_survivor_bytes);
    double displaced = (double)report->aged_bytes / ((double)report->allocated_bytes + 1);
    return survivors + (double)report->aged_survivor_bytes * least_of(displaced, 1);
}

/* A nursery that takes these objects no longer sees them. If it forgot them at once, it would
 * shrink and grow again without end. */
static void learn_oversized(cost_model *model, size_t bytes, double share) {
    double sample = (double)bytes / model->measured_size;
    if (sample > model->oversized_share / 2 && model->measured_size > model->too_small_size)
        model->too_small_size = model->measured_size;
    blend(&model->oversized_share, sample,
          model->measured_size > model->too_small_size ? UNSEEN : share);
}

static void learn_survival(cost_model *model, const minor_report *report, double share) {
    /* Those that were known to be dead say nothing about how long the living last. */
    double aged = (double)report->aged_bytes - model->dead_bytes;
    if (aged > 0)
        blend(&model->second_survival, least_of((double)report->aged_survivor_bytes / aged, 1),
              least_of(aged / (model->survivor_bytes + 1), 0.5));
    blend(&model->survivor_bytes, tni_costs_living_survivors(report), share);
    blend(&model->dead_bytes, (double)report->dead_survivor_bytes, share);
    /* More survive this nursery than outlived a far longer time: the program has changed. */
    if (model->survivor_bytes > 2 * model->far_survivors) model->far_size = 0;
}

void tni_costs_learn_minor(cost_model *model, const heap_readings *heap, const minor_report *report,
                           uint64_t program_ns) {
    double copied = (double)(report->new_survivor_bytes + report->aged_survivor_bytes);
    double fixed_work = WORK_PER_COLLECTION + (double)report->fixed_slots;
    double copy_work = WORK_PER_COPIED_OBJECT * (double)report->copied_objects +
                       WORK_PER_COPIED_BYTE * copied +
                       WORK_PER_CARD_SLOT * (double)report->card_slots +
                       WORK_PER_LOGGED_SLOT * (double)report->logged_slots;
    double allocated = (double)(report->allocated_bytes + heap->oversized_bytes);
    bool is_first = model->fixed_work == 0;
    double share = is_first ? 1 : RECENT;

    double pace = (double)(program_ns + report->unavoidable_ns) / allocated;
    double working_ns = (double)(report->duration_ns - report->unavoidable_ns);
    blend_time(&model->program_ns_per_byte, pace,
               pace < model->program_ns_per_byte ? 2 * RECENT : RECENT);
    blend_time(&model->ns_per_work, working_ns / (fixed_work + copy_work), RECENT / 2);
    blend_time(&model->stop_ns, (double)report->stop_ns + 100, RECENT);
    blend(&model->fixed_work, fixed_work, share);
    blend(&model->copied_bytes, copied, share);
    blend(&model->copy_work, copy_work, share);
    blend(&model->sampled_objects, (double)report->sampled_objects, share);
    blend(&model->sampled_bytes, (double)report->sampled_bytes, share);
    learn_oversized(model, heap->oversized_bytes, share);
    learn_survival(model, report, share);
}

void tni_costs_learn_major(cost_model *model, const major_report *report,
                           uint64_t allocated_bytes) {
    double live = (double)(report->kept_bytes - report->queued_bytes);
    /* The time is expected to follow the live size. */
    model->major_ns *= (live + MIB) / (model->live_bytes + MIB);
    /* It can also rise at once, as when a large array fills with references. The OS gets the blame
     * for one long time, and for a time that no heap of this size would need. */
    double confirmed_ns = least_of((double)report->duration_ns, model->last_major_ns);
    double believable_ns =
        most_of(2 * model->major_ns, least_of(confirmed_ns, live * SLOWEST_MARKING_NS_PER_BYTE));
    model->last_major_ns = (double)report->duration_ns;
    double sample_ns = least_of((double)report->duration_ns, believable_ns);
    bool is_surprise = model->live_bytes == 0 || sample_ns > 2 * model->major_ns;
    blend(&model->major_ns, sample_ns, is_surprise ? 1 : 0.5);
    model->live_bytes = live;
    if (!report->added_samples || (double)allocated_bytes < MIB) return; /* too little to go by */

    double survival = (double)report->surviving_samples / (double)report->added_samples;
    /* Major collections are rare, so one that surprises counts for more. */
    double surprise = most_of(survival - model->far_survival, model->far_survival - survival);
    double share = model->far_size == 0 ? 1 : most_of(surprise, RECENT);
    blend(&model->far_survival, survival, share);
    double survivors = survival * (double)report->added_bytes + (double)report->young_bytes;
    blend(&model->far_survivors, survivors, share);
    model->last_far_survivors = survivors;
    blend(&model->far_size, (double)allocated_bytes, share);
    /* Dead old objects can keep young ones alive, which minor collections take for survivors.
     * That cannot be so if most of them die in the nursery after all. */
    if (survival < RECENT && model->second_survival > 0.5)
        model->survivor_bytes = least_of(model->survivor_bytes, survivors);
}

/* ---- Predicting ---- */

/* What doubling a nursery of this size multiplies its survivors by. */
static double doubling(const cost_model *model, size_t size, double second_survival) {
    return model->futile_size > 0 && (double)size >= model->futile_size ? 2 : 1 + second_survival;
}

/* Some survivors outlive any nursery, and major collections show how many. If that is more than
 * even survive twice, the program has changed since. */
static double lasting_survivors(const cost_model *model) {
    double lasting = model->far_survivors * model->measured_size / (model->far_size + 1);
    double twice = model->survivor_bytes * model->second_survival;
    return lasting > 2 * twice ? 0 : least_of(lasting, twice);
}

/* Doubling a nursery adds the survivors that would have survived twice. All but the lasting ones
 * are taken to die at a steady rate, so each doubling adds a smaller share than the one before. */
static double survivors_near(const cost_model *model, double size) {
    double survivors = model->survivor_bytes;
    for (size_t at = (size_t)model->measured_size; (double)at > 1.5 * size; at /= 2)
        survivors /= doubling(model, at / 2, model->second_survival);
    if (size <= model->measured_size) return survivors;

    double lasting = lasting_survivors(model);
    double mortal = survivors - lasting;
    double again = least_of((survivors * model->second_survival - lasting) / (mortal + 1), 1);
    for (size_t at = (size_t)model->measured_size; 1.5 * (double)at < size; at *= 2) {
        lasting *= 2;
        mortal *= doubling(model, at, again);
        again *= again;
    }
    return lasting + mortal;
}

/* The survivors of one minor collection in a nursery of another size.
 *
 * Major collections give one point much further on, and no smaller nursery has more survivors
 * than that. Beyond it, lifetimes are taken to be exponential. */
static double survivors_at(const cost_model *model, double size) {
    double survivors = survivors_near(model, size);
    if (model->far_size == 0 || size <= model->measured_size) return least_of(survivors, size);

    double far = model->far_survivors;
    double survival = model->far_survival;
    size_t at = to_size(model->far_size);
    for (; 2 * (double)at < size; at *= 2) {
        survival *= survival;
        far *= doubling(model, at, survival);
    }
    if ((double)at < size)
        far *= 1 + (doubling(model, at, survival * survival) - 1) * (size / (double)at - 1);
    /* Nor will a larger one keep a greater share, and what has been measured there comes first. */
    return model->far_size > size ? least_of(survivors, most_of(far, model->survivor_bytes))
                                  : clamp(far, model->survivor_bytes,
                                          model->survivor_bytes * size / model->measured_size);
}

/* The same rule, read backwards. It matters where all survive twice now, but would not if the
 * nursery were larger. */
static double second_survival_at(const cost_model *model, double size) {
    if (size <= model->measured_size) return model->second_survival;
    double added = (survivors_at(model, 2 * size) + 1) / (survivors_at(model, size) + 1) - 1;
    return clamp(added, 0, model->second_survival);
}

/* Objects that await finalizers are copied although they are dead, so a nursery in which more die
 * has more of them. They are taken to stay the same share of all that die. */
static double dead_at(const cost_model *model, double size, double survivors) {
    double dying = most_of(model->measured_size - model->survivor_bytes, model->dead_bytes);
    return model->dead_bytes * most_of(size - survivors, 1) / (dying + 1);
}

void tni_costs_resize(cost_model *model, size_t size) {
    double survivors = survivors_at(model, (double)size);
    double ratio = (survivors + 1) / (model->survivor_bytes + 1);
    model->dead_bytes = dead_at(model, (double)size, survivors);
    model->survivor_bytes = survivors;
    model->copied_bytes *= ratio;
    model->copy_work *= ratio;
    model->measured_size = (double)size;
}

/* Newton's method, to spare runtimes from linking libm. It is quick only from a close start. */
static double square_root(double value) {
    double root = 1;
    while (root * root < value) root *= 256;
    while (root * root > 4 * value && root > 1) root /= 2;
    while (root * root > 1.001 * value + 1) root = (root + value / root) / 2;
    return root;
}

/* With headroom H, marking adds major_ns * bytes_per_ns / H to each nanosecond, and H to the
 * memory. The product is least where H is the geometric mean of these two. */
static double best_headroom(const cost_model *model, double grown_during_major,
                            size_t nursery_size) {
    double other_memory = FREE_MEMORY + model->live_bytes + 2.0 * (double)nursery_size;
    return clamp(square_root(grown_during_major * other_memory), model->least_headroom,
                 model->most_headroom);
}

double tni_costs_best_headroom(const cost_model *model, double bytes_per_ns, size_t nursery_size) {
    return best_headroom(model, model->major_ns * bytes_per_ns, nursery_size);
}

/* For each byte that the program allocates. */
typedef struct rates {
    double work, stops, old_bytes;
} rates;

static rates rates_when_bypassed(const cost_model *model) {
    double objects =
        model->is_in_place ? 0 : (model->sampled_objects + 1) / (model->sampled_bytes + 32);
    return (rates){WORK_PER_OLD_OBJECT * objects + WORK_PER_OLD_BYTE, 0, 1};
}

/* Objects that were too large for a nursery are taken to fit one that is twice as large. */
static rates rates_in_nursery(const cost_model *model, double size, bool ages) {
    double survivors = survivors_at(model, size);
    double dead = dead_at(model, size, survivors);
    double promoted = ages ? survivors * second_survival_at(model, size) : survivors;
    double copied = (ages ? survivors + promoted : survivors) + dead;
    double oversized = size > model->too_small_size ? 0 : model->oversized_share * size;
    double work =
        model->fixed_work + (copied + 64) * model->copy_work / (model->copied_bytes + 64) +
        WORK_PER_OLD_BYTE * oversized + WORK_PER_UNCACHED_BYTE * most_of(size - CACHED_NURSERY, 0);
    double allocated = size + oversized;
    return (rates){work / allocated, 1 / allocated, (promoted + oversized) / allocated};
}

forecast tni_costs_forecast(const cost_model *model, nursery_choice choice) {
    rates per_byte = choice.bypasses ? rates_when_bypassed(model)
                                     : rates_in_nursery(model, (double)choice.size, choice.ages);
    double ns = model->program_ns_per_byte + per_byte.work * model->ns_per_work +
                per_byte.stops * model->stop_ns;
    /* A major collection ends with a minor one, and a bypass is suspended for two more. */
    double cycle_ns =
        model->major_ns + (choice.bypasses ? 3 : 1) * model->fixed_work * model->ns_per_work;
    double headroom = best_headroom(model, cycle_ns * per_byte.old_bytes / ns, choice.size);
    return (forecast){.ns_per_byte = ns + cycle_ns * per_byte.old_bytes / headroom,
                      .bytes = model->live_bytes + headroom + 2.0 * (double)choice.size};
}

double tni_costs_of(const cost_model *model, nursery_choice choice) {
    forecast expected = tni_costs_forecast(model, choice);
    return expected.ns_per_byte * (FREE_MEMORY + expected.bytes);
}
