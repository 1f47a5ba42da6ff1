/* A page's waiters form a ring, so that all can join another list in one step. */
#include "old/weak_waiters.h"

#include "weak/ephemeron.h"

/* A chain of ephemerons wakes a page once for each key in it. The last pause takes linear time. */
enum { MOST_EXAMINATIONS_EACH = 4 };
enum { SLOTS_PER_EXAMINATION = 8 };

static void wait_for_key(marking *shared, weak_object *weak) {
    page *pg = page_of((void *)(weak->key & shared->model->format.address_mask));
    weak_object *last = pg->last_waiter;
    STORE(&weak->link, last ? last->link : weak);
    if (last) STORE(&last->link, weak);
    pg->last_waiter = weak;
    shared->has_waiters = true;
}

/* Returns whether there may be more. */
static bool examine(marker *mk, size_t budget) {
    tracer *tr = &mk->base;
    marking *shared = mk->shared;
    for (; budget; budget--) {
        size_t first_visits = tr->weak_steps - shared->examinations;
        if (!tr->discovered || shared->examinations / MOST_EXAMINATIONS_EACH > first_visits)
            return false;
        weak_object *weak = tni_weak_pop(&tr->discovered);
        shared->examinations++;
        tr->weak_steps++;
        if (!tr->has_reached(tr, weak->key))
            wait_for_key(shared, weak);
        else if (weak_has_value(weak))
            visit_held(&tr->visitor, &weak->head, &weak->value, 1);
    }
    return true;
}

bool tni_marker_step_with_weak_objects(marker *mk, size_t budget) {
    return tni_marker_step(mk, budget) && !examine(mk, budget / SLOTS_PER_EXAMINATION) &&
           !tni_marker_has_work(mk);
}

/* Parallel workers may come here for the same page. */
void tni_waiters_wake(marker *mk, page *pg) {
    weak_object *last = TAKE_IN_ORDER(&pg->last_waiter);
    if (!last) return;
    weak_object *first = last->link;
    STORE(&last->link, mk->base.discovered ? mk->base.discovered : last);
    mk->base.discovered = first;
}

void tni_waiters_doom(marking *shared) {
    if (shared->has_waiters) shared->old->next_to_clear = shared->old->swept;
    shared->has_waiters = false;
}

/* Each is cleared before it leaves its ring, and all before next_to_clear says that none is doomed.
 * A reader that sees either of those therefore sees the cleared fields. */
void tni_waiters_clear(old_space *old, size_t budget) {
    for (page *pg; budget && (pg = old->next_to_clear); budget--) {
        weak_object *last = pg->last_waiter;
        if (!last) {
            STORE_RELEASE(&old->next_to_clear, pg->next);
            continue;
        }
        weak_object *first = last->link;
        if (first == last) pg->last_waiter = NULL;
        STORE(&last->link, first->link);
        tni_weak_clear(first);
        STORE_RELEASE(&first->link, NULL);
        old->doomed_cleared++;
    }
}

bool tni_waiter_is_doomed(const weak_object *weak) {
    page_pool *pool = tni_pool_of(page_of(weak), sizeof(page));
    return LOAD_ACQUIRE(&CONTAINER_OF(pool, old_space, pool)->next_to_clear) != NULL;
}
