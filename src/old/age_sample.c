#include "old/age_sample.h"

void tni_age_sample_restart(age_sample *sample, size_t used_bytes) {
    sample->count = 0;
    sample->first_at = sample->next_at = used_bytes;
    sample->stride = PAGE_BYTES;
}

/* When the sample is full, every other object leaves it, and it fills half as fast. */
void tni_age_sample_offer(age_sample *sample, object *obj, size_t used_bytes) {
    if (used_bytes < sample->next_at) return;
    if (sample->count == AGE_SAMPLES) {
        sample->count /= 2;
        sample->stride *= 2;
        for (size_t i = 0; i < sample->count; i++) sample->objects[i] = sample->objects[2 * i];
    }
    sample->objects[sample->count++] = obj;
    sample->next_at = used_bytes + sample->stride;
}

/* The map spares reading the pages themselves, which are cold. */
size_t tni_age_sample_count_marked(const age_sample *sample, const page_map *map) {
    size_t marked = 0;
    for (size_t i = 0; i < sample->count; i++) {
        tn_word address = (tn_word)sample->objects[i];
        marked += page_is_marked(page_map_find(map, address), address);
    }
    return marked;
}
