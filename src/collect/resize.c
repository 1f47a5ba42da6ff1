#include "collect/resize.h"

#include "collect/minor.h"

/* The survivors are copied once more. They stay young if they leave room, since promoting a few
 * objects early can keep much garbage alive. */
static void move_nursery(pause *p, nursery_plan plan) {
    nursery *young = &p->heap->spaces.young;
    minor_report unused = {0};
    bool must_empty = plan.bypasses || nursery_used(young) > plan.space_size / 2;
    if (must_empty && nursery_used(young) && p->heap->state != COLLECTOR_OUT_OF_ROOM)
        tni_evacuate(p, (minor_request){.promotes_all = true}, young->space_size, &unused);
    /* Survivors that cannot be promoted still let it shrink part of the way. */
    size_t space_size = plan.space_size;
    while (space_size < nursery_used(young)) space_size *= 2;
    if (space_size == young->space_size) return;
    if (nursery_used(young)) {
        tni_evacuate(p, (minor_request){.keeps_young = true}, space_size, &unused);
    } else {
        tni_nursery_replace_block(young, space_size);
    }
}

void tni_follow_nursery_plan(pause *p) {
    tn_heap *heap = p->heap;
    nursery *young = &heap->spaces.young;
    nursery_plan plan = tni_policy_plan_nursery(heap_policy(heap));
    if (!nursery_exists(young)) {
        if (plan.bypasses) tni_ages_lose(&heap->spaces.old);
        plan.largest_object = 0;
        heap->plan = plan;
        return;
    }
    /* The marker knows the nursery by its address. */
    if (!heap_is_marking(heap) && (plan.bypasses || plan.space_size != young->space_size))
        move_nursery(p, plan);
    tni_nursery_set_capacity(young, plan.capacity);

    plan.bypasses &= !nursery_used(young);
    plan.largest_object = min_size(plan.largest_object, young->capacity / 4);
    heap->plan = plan;
}
