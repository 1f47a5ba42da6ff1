/* Parallel marking. Each worker runs the ordinary loop on its own stack and its own queue of grey
 * pages. While a worker is idle, the others move their pages, or the bottoms of their stacks, to a
 * queue that all take from. Marking ends when all are idle and that queue is empty.
 *
 * Two workers may both scan one young object, which is harmless. Ephemerons are only discovered
 * here; they are resolved afterwards by one thread. */
#include "old/mark.h"

#include "platform/crew.h"
#include "weak/ephemeron.h"

enum { BATCH_SLOTS = 4096, PAGES_PER_SHARE = 8 };

typedef struct marking_crew {
    crew base;
    marker *leader;
    marking *shared;
    page_queue offered;
    /* The helpers' results. */
    tracer found;
    size_t marked_bytes, overflows;
} marking_crew;

static bool has_grey_page(const crew *base) {
    return LOAD(&CONTAINER_OF(base, marking_crew, base)->offered.first) != NULL;
}

/* While an array is being scanned, its pages collect more grey objects. Taken now, each would bring
 * only one or two. Entries near the bottom of a stack lead to the most work. */
static void offer_work(marking_crew *team, marker *mk) {
    if (mk->has_scanned_piece || has_grey_page(&team->base)) return;
    if (!mk->grey_pages.first) tni_marker_spill(mk, (size_t)(mk->top - mk->bottom) / 2);
    if (!mk->grey_pages.first) return;
    lock_acquire(&team->base.guard);
    tni_page_queue_move(&team->offered, &mk->grey_pages, SIZE_MAX);
    lock_notify(&team->base.guard);
    lock_release(&team->base.guard);
}

static bool take_offered_work(marking_crew *team, marker *mk) {
    lock_acquire(&team->base.guard);
    tni_page_queue_move(&mk->grey_pages, &team->offered, PAGES_PER_SHARE);
    lock_release(&team->base.guard);
    return mk->grey_pages.first != NULL;
}

static void work_until_done(crew *base, marker *mk) {
    marking_crew *team = CONTAINER_OF(base, marking_crew, base);
    do {
        for (mk->has_scanned_piece = false; !tni_marker_work(mk, BATCH_SLOTS);
             mk->has_scanned_piece = false)
            if (crew_has_idle_worker(base)) offer_work(team, mk);
    } while (take_offered_work(team, mk) || tni_crew_await_work(base, has_grey_page));
}

static void lead(crew *base) {
    work_until_done(base, CONTAINER_OF(base, marking_crew, base)->leader);
}

static void help(crew *base) {
    marking_crew *team = CONTAINER_OF(base, marking_crew, base);
    marker mk;
    tni_marker_init(&mk, team->shared);
    work_until_done(base, &mk);
    tni_marker_release_stack(&mk);

    lock_acquire(&base->guard);
    tni_weak_merge(&team->found, &mk.base);
    team->marked_bytes += mk.marked_bytes;
    team->overflows += mk.overflows;
    lock_release(&base->guard);
}

void tni_marker_work_in_parallel(marker *mk, unsigned helpers) {
    marking_crew team = {.leader = mk, .shared = mk->shared};
    mk->shared->is_parallel = true;
    tni_crew_run(&team.base, helpers, lead, help);
    mk->shared->is_parallel = false;

    tni_weak_merge(&mk->base, &team.found);
    mk->marked_bytes += team.marked_bytes;
    mk->overflows += team.overflows;
}
