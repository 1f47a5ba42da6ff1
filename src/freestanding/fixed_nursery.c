/* In place of collect/resize.c and heap/progress.c. The nursery keeps the plan that it was created
 * with, and the policy learns nothing. */
#include "collect/resize.h"

void tni_follow_nursery_plan(pause *p) {
    (void)p;
}

void tni_heap_read_progress(const tn_heap *heap, heap_readings *readings) {
    (void)heap, (void)readings;
}
