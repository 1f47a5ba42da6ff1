/* In place of old/age_sample.c. The fixed policy does not ask how long objects live. */
#include "old/age_sample.h"

void tni_age_sample_restart(age_sample *sample, size_t used_bytes) {
    (void)sample, (void)used_bytes;
}

void tni_age_sample_offer(age_sample *sample, object *obj, size_t used_bytes) {
    (void)sample, (void)obj, (void)used_bytes;
}

size_t tni_age_sample_count_marked(const age_sample *sample, const page_map *map) {
    (void)sample, (void)map;
    return 0;
}
