/* What keeps each step of sweeping short, however large the heap and its objects are. */
#include "old/ages.h"
#include "old/sweep.h"
#include "old/weak_waiters.h"

enum { WEAK_OBJECTS_PER_STEP = 64, PAGES_FREED_PER_STEP = 256 };

/* Freeing takes time for each page, so a very large dead object loses its end first. */
static bool shorten_dead_object(old_space *old, page *pg) {
    if (pg->cell_size <= 2 * PAGES_FREED_PER_STEP * PAGE_BYTES ||
        page_is_marked(pg, (tn_word)pg->cells) || memory_tracks_death(old->pool.mem))
        return false;
    if (old->destroy_unmarked) old->destroy_unmarked(old, pg);
    pg->used_by_large_object = 0;
    tn_word end = align_up(range_end(page_run_of(pg)), PAGE_BYTES);
    pg->cell_size -= PAGES_FREED_PER_STEP * PAGE_BYTES;
    tn_word cut = align_up(range_end(page_run_of(pg)), PAGE_BYTES);
    tni_page_map_remove(&old->map, old->pool.mem, (address_range){cut, end - cut});
    tni_pool_give(&old->pool, (page_run){.start = (char *)cut, .descriptor = pg}, end - cut);
    return true;
}

bool tni_sweep_must_wait(old_space *old) {
    if (tni_ages_erase_some(old)) return true;
    if (!old->next_to_clear) return shorten_dead_object(old, old->unswept);
    tni_waiters_clear(old, WEAK_OBJECTS_PER_STEP);
    return true;
}
