/* In place of collect/resize.c. The nursery keeps the plan that it was created with. */
#include "collect/resize.h"

void tni_follow_nursery_plan(pause *p) {
    (void)p;
}
