/* A sample of the objects that have entered the old generation since it was last marked, spread
 * evenly over their bytes. How many of them the next marking reaches tells the policy how long
 * objects live. */
#ifndef TENURE_OLD_AGE_SAMPLE_H
#define TENURE_OLD_AGE_SAMPLE_H

#include "old/page_map.h"

enum { AGE_SAMPLES = HOSTED ? 128 : 1 };

typedef struct age_sample {
    size_t count;
    size_t first_at, next_at, stride; /* in the old generation's used bytes */
    object *objects[AGE_SAMPLES];
} age_sample;

void tni_age_sample_restart(age_sample *sample, size_t used_bytes);
void tni_age_sample_offer(age_sample *sample, object *obj, size_t used_bytes);

/* Between marking and sweeping. */
size_t tni_age_sample_count_marked(const age_sample *sample, const page_map *map);

#endif
