/* Unless they say otherwise, the thread's functions begin and end with the heap's lock held. One
 * that releases it meanwhile must return to the main loop afterwards, since a stop may have begun.
 */
#include "collect/background.h"

#include "collect/due.h"
#include "collect/increment.h"
#include "collect/reclaim.h"
#include "memory/page_loan.h"
#include "old/sweep.h"
#include "old/weak_waiters.h"
#include "platform/os.h"
#include "platform/service.h"

/* A pause waits for the end of one such batch. */
enum { BATCH_SLOTS = 1024, BATCH_PAGES = 8 };

/* How long mutators get to run a pause that is due, and the longest sleep while any may run. */
#define PATIENCE_NS 10000000U
#define LONGEST_NAP_NS 1000000000U
#define LEAST_GROWTH_PER_CALL (512 * KIB)

typedef struct background {
    service thread;
    tn_heap *heap;
    page_loan loan;
    lock loan_guard;       /* held while the OS works on the loan */
    bool os_refuses_pages; /* until the next collection, so asking again would be a busy loop */

    size_t call_at_taken_bytes;
    tally majors_seen;
    uint64_t nap_ns;
    bool may_pause;    /* the last nap was long enough for mutators to have done it */
    bool has_examined; /* a cycle has begun in a world at rest, with this many arrivals so far: */
    unsigned arrivals;
} background;

static heap_readings read_now(const tn_heap *heap) {
    heap_readings readings = tni_heap_read(heap);
    readings.now_ns = tni_os_now_ns() - heap->created_ns;
    return readings;
}

static void sleep_unlocked(background *bg, uint64_t ns) {
    lock_release(&bg->heap->guard);
    tni_service_sleep(&bg->thread, ns);
    lock_acquire(&bg->heap->guard);
}

static void ask_for_pause(tn_heap *heap) {
    heap->background_awaits_pause = true;
    tni_note_what_is_due(heap);
    tni_world_update_polls(heap);
}

/* ---- Marking and sweeping ---- */

/* A heap whose objects mostly need callbacks would otherwise pause without a break. */
static void let_program_run_as_long_as_it_paused(background *bg, uint64_t until_ns) {
    tn_heap *heap = bg->heap;
    unsigned resumptions = heap->world.resumptions;
    uint64_t now_ns = tni_os_now_ns();
    if (now_ns < until_ns)
        sleep_unlocked(bg, until_ns - now_ns < PATIENCE_NS ? until_ns - now_ns : PATIENCE_NS);
    if (!world_is_stopping(heap) && heap->world.resumptions == resumptions) ask_for_pause(heap);
}

static void mark(background *bg) {
    tn_heap *heap = bg->heap;
    marking *cycle = &heap->spaces.marking;
    marker *mk = &heap->spaces.marker;
    page_map map = heap->spaces.old.map;
    cycle->map = &map;
    cycle->reported_bytes = mk->marked_bytes;
    cycle->is_concurrent = true;

    tni_world_begin_background_work(heap);
    uint64_t began_ns = tni_os_now_ns();
    bool is_done = false;
    while (!is_done && !world_is_stopping(heap) && !service_must_stop(&bg->thread)) {
        is_done = tni_marker_step_with_weak_objects(mk, BATCH_SLOTS);
        STORE(&cycle->reported_bytes, mk->marked_bytes);
    }
    tni_page_queue_move(&mk->grey_pages, &cycle->deferred, SIZE_MAX);
    cycle->spent_ns += tni_os_now_ns() - began_ns;
    tni_world_end_background_work(heap);

    cycle->is_concurrent = false;
    cycle->map = &heap->spaces.old.map;
    if (!is_done || world_is_stopping(heap)) return;
    uint64_t pause_ns = tni_marker_has_work(mk) ? heap->pause_ended_ns - heap->pause_began_ns : 0;
    let_program_run_as_long_as_it_paused(bg, heap->created_ns + heap->pause_ended_ns + pause_ns);
}

static void sweep(tn_heap *heap) {
    old_space *old = &heap->spaces.old;
    page *pages[BATCH_PAGES];
    size_t live[BATCH_PAGES];
    size_t count = 0;
    while (count < BATCH_PAGES && (pages[count] = tni_sweep_take_page(old))) count++;

    tni_world_begin_background_work(heap);
    for (size_t i = 0; i < count; i++) live[i] = tni_sweep_cells(old, pages[i]);
    tni_world_end_background_work(heap);
    for (size_t i = 0; i < count; i++) tni_sweep_file_page(old, pages[i], live[i]);
}

/* Near the limit, an allocation must not fail for want of pages that this thread holds. And no two
 * destructors may run at once. So there it keeps the lock, and lets others have it between steps.
 */
static void reclaim_with_lock(tn_heap *heap, size_t keep_bytes) {
    old_space *old = &heap->spaces.old;
    if (old->unswept)
        tni_sweep(old, BATCH_PAGES);
    else
        heap->background->os_refuses_pages =
            tni_pool_trim(&old->pool, keep_bytes, BATCH_PAGES) && old->pool.free_bytes > keep_bytes;
    tni_world_begin_background_work(heap);
    tni_world_end_background_work(heap);
}

/* ---- Pages ---- */

/* A pause does not wait for this. */
static void carry_out_loan(background *bg) {
    lock_acquire(&bg->loan_guard);
    lock_release(&bg->heap->guard);
    tni_loan_carry_out(&bg->loan);
    lock_release(&bg->loan_guard);
    lock_acquire(&bg->heap->guard);
}

static void end_loan(background *bg) {
    if (bg->loan.kind == LOAN_NONE) return;
    bg->os_refuses_pages |= !bg->loan.succeeded;
    tni_pool_end_loan(&bg->heap->spaces.old.pool, &bg->loan);
}

static bool prepare_pages(background *bg, page_plan plan) {
    page_pool *pool = &bg->heap->spaces.old.pool;
    if (pool->free_bytes >= plan.least_free_bytes || bg->heap->spaces.old.unswept ||
        bg->os_refuses_pages || !tni_pool_may_lend(pool) ||
        !tni_pool_lend_absent_pages(pool, &bg->loan))
        return false;
    carry_out_loan(bg);
    return true;
}

/* Pages go back after a collection, and when the program no longer takes any. */
static bool return_pages(background *bg, page_plan plan) {
    tn_heap *heap = bg->heap;
    page_pool *pool = &heap->spaces.old.pool;
    size_t excess = saturating_sub(pool->free_bytes, plan.most_free_bytes);
    if (!excess || bg->os_refuses_pages) {
        if (heap->state == COLLECTOR_RETURNING) STORE(&heap->state, COLLECTOR_RESTING);
        return false;
    }
    if (heap->state != COLLECTOR_RETURNING && plan.most_free_bytes) return false;
    if (tni_pool_may_lend(pool) && tni_pool_lend_spare_pages(pool, excess, &bg->loan))
        carry_out_loan(bg);
    else
        reclaim_with_lock(heap, plan.most_free_bytes);
    return true;
}

/* ---- A program at rest ---- */

static void pause_for_program(background *bg, bool may_begin_marking) {
    mutator stand_in;
    pause p;
    tni_world_stop_at_rest(bg->heap, &stand_in);
    tni_pause_begin_stopped(&p, &stand_in, "idle", tni_os_now_ns());
    p.is_requested = true;
    tni_collect_minor_and_make_room(&p);
    tni_run_paced_increment(
        &p, (increment){.follows_minor = true, .may_begin_marking = may_begin_marking});
    tni_pause_end(&p);
    tni_world_drop_stand_in(&stand_in);
}

/* Nothing has died since the last cycle began. */
static bool has_seen_everything(const background *bg) {
    return bg->has_examined && bg->arrivals == bg->heap->world.arrivals;
}

static bool collect_for_program(background *bg, const heap_readings *readings) {
    tn_heap *heap = bg->heap;
    if (!bg->may_pause) return false;
    bool begins = !heap->background_awaits_pause && !has_seen_everything(bg) &&
                  tni_policy_plan_idle(heap_policy(heap), readings).may_begin_marking;
    if (!(begins || heap->background_awaits_pause) || !tni_world_is_at_rest(heap) ||
        !tni_ambiguous_roots_are_known(&heap->spaces.roots))
        return false;
    if (begins) {
        bg->has_examined = true;
        bg->arrivals = heap->world.arrivals;
    }
    pause_for_program(bg, begins);
    return true;
}

/* Returns how long to sleep. */
static uint64_t plan_sleep(background *bg, page_plan plan) {
    tn_heap *heap = bg->heap;
    const page_pool *pool = &heap->spaces.old.pool;
    size_t spare_bytes = saturating_sub(pool->free_bytes, plan.least_free_bytes / 2);
    bg->call_at_taken_bytes = pool->taken_bytes + max_size(spare_bytes, LEAST_GROWTH_PER_CALL);
    bool is_finished =
        has_seen_everything(bg) ? !heap->background_awaits_pause : !heap->world.mutator_count;
    if (is_finished && !plan.most_free_bytes) {
        heap->world.to_call = &bg->thread;
        return UNTIL_CALLED;
    }
    bg->nap_ns = clamp_size(2 * (size_t)bg->nap_ns, PATIENCE_NS, LONGEST_NAP_NS);
    return bg->nap_ns;
}

/* ---- The thread ---- */

static void wait_out_stop(background *bg) {
    tn_heap *heap = bg->heap;
    lock_release(&heap->guard);
    uint64_t deadline_ns = 0;
    while (world_is_stopping(heap) && tni_thread_spin(&deadline_ns)) continue;
    lock_acquire(&heap->guard);
    if (!world_is_stopping(heap)) return;
    heap->world.to_call = &bg->thread;
    sleep_unlocked(bg, UNTIL_CALLED);
}

/* Returns false if there was nothing to do. */
static bool work_on_old_generation(background *bg, page_plan plan) {
    tn_heap *heap = bg->heap;
    old_space *old = &heap->spaces.old;
    if (heap->state == COLLECTOR_SWEEPING && !old->unswept)
        STORE(&heap->state, COLLECTOR_RETURNING);
    if (prepare_pages(bg, plan)) return true;
    if (old->unswept && !old->destroy_unmarked && tni_pool_may_lend(&old->pool))
        sweep(heap);
    else if (old->unswept)
        reclaim_with_lock(heap, 0);
    else if (heap->background_awaits_pause)
        return false;
    else if (heap->state == COLLECTOR_MARKING)
        mark(bg);
    else if (heap->state == COLLECTOR_SWEEPING_TO_MARK)
        ask_for_pause(heap);
    else
        return return_pages(bg, plan);
    return true;
}

static void take_step(background *bg) {
    tn_heap *heap = bg->heap;
    end_loan(bg);
    heap_readings readings = read_now(heap);
    page_plan plan = tni_policy_plan_pages(heap_policy(heap), &readings);
    if (work_on_old_generation(bg, plan) || collect_for_program(bg, &readings)) {
        bg->nap_ns = 0;
        bg->may_pause &= has_seen_everything(bg);
        return;
    }
    uint64_t ns = plan_sleep(bg, plan);
    uint64_t began_ns = tni_os_now_ns();
    sleep_unlocked(bg, ns);
    bg->may_pause = tni_os_now_ns() - began_ns >= PATIENCE_NS;
}

static void run(service *self) {
    background *bg = CONTAINER_OF(self, background, thread);
    tn_heap *heap = bg->heap;
    lock_acquire(&heap->guard);
    while (!service_must_stop(self)) {
        if (world_is_stopping(heap))
            wait_out_stop(bg);
        else
            take_step(bg);
    }
    STORE(&heap->has_background, false);
    lock_release(&heap->guard);
}

/* ---- What others call ---- */

void tni_background_start(tn_heap *heap) {
    if (!heap->background)
        heap->background =
            tni_memory_allocate(&heap->spaces.mem, sizeof(background), sizeof(uint64_t));
    background *bg = heap->background;
    if (!bg) return;
    *bg = (background){.heap = heap};
    lock_init(&bg->loan_guard);
    heap->world.background_thread = &bg->thread;
    heap->world.to_call = NULL;
    heap->has_background = true;
    if (!tni_service_start(&bg->thread, run)) heap->has_background = false;
}

void tni_background_stop(tn_heap *heap) {
    background *bg = heap->background;
    if (!bg) return;
    tni_service_stop(&bg->thread);
    end_loan(bg);
    lock_destroy(&bg->loan_guard);
    lock_destroy(&bg->thread.alarm);
    tni_memory_release(&heap->spaces.mem, bg, sizeof *bg);
    heap->background = NULL;
    heap->world.background_thread = heap->world.to_call = NULL;
}

void tni_background_after_pause(tn_heap *heap) {
    background *bg = heap->background;
    if (!bg) return;
    bool has_collected = bg->majors_seen != heap->counters.majors;
    bg->majors_seen = heap->counters.majors;
    bg->os_refuses_pages &= !has_collected;
    heap->background_awaits_pause = false;
    if (has_collected || heap_is_marking(heap) || heap_is_reclaiming(heap))
        tni_service_call(&bg->thread);
    else
        tni_background_after_growth(heap);
}

void tni_background_after_growth(tn_heap *heap) {
    background *bg = heap->background;
    if (!bg || heap->spaces.old.pool.taken_bytes < bg->call_at_taken_bytes) return;
    bg->call_at_taken_bytes = SIZE_MAX;
    tni_service_call(&bg->thread);
}

void tni_background_settle(tn_heap *heap) {
    background *bg = heap->background;
    if (!bg) return;
    lock_acquire(&bg->loan_guard);
    end_loan(bg);
    lock_release(&bg->loan_guard);
}
