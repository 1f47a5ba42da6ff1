/* A sample of the objects that have entered the old generation since it was last marked, spread
 * evenly over their bytes. How many of them the next marking reaches tells the policy how long
 * objects live. */
#ifndef TENURE_OLD_AGE_SAMPLE_H
#define TENURE_OLD_AGE_SAMPLE_H

#include "old/page_map.h"

enum { AGE_SAMPLES = HOSTED ? 128 : 2 };

typedef struct age_sample {
    size_t count;
    size_t first_at, next_at, stride; /* in the old generation's used bytes */
    object *objects[AGE_SAMPLES];
} age_sample;

static inline void age_sample_restart(age_sample *sample, size_t used_bytes) {
    sample->count = 0;
    sample->first_at = sample->next_at = used_bytes;
    sample->stride = PAGE_BYTES;
}

/* When the sample is full, every other object leaves it, and it fills half as fast. */
static inline void age_sample_offer(age_sample *sample, object *obj, size_t used_bytes) {
    if (used_bytes < sample->next_at) return;
    if (sample->count == AGE_SAMPLES) {
        sample->count /= 2;
        sample->stride *= 2;
        for (size_t i = 0; i < sample->count; i++) sample->objects[i] = sample->objects[2 * i];
    }
    sample->objects[sample->count++] = obj;
    sample->next_at = used_bytes + sample->stride;
}

/* Between marking and sweeping. The map spares reading the pages themselves, which are cold. */
static inline size_t age_sample_count_marked(const age_sample *sample, const page_map *map) {
    size_t marked = 0;
    for (size_t i = 0; i < sample->count; i++) {
        tn_word address = (tn_word)sample->objects[i];
        marked += page_is_marked(page_map_find(map, address), address);
    }
    return marked;
}

#endif
