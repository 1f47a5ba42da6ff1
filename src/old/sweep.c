#include "old/sweep.h"

void tni_sweep_begin(old_space *old) {
    old->marking = false;
    old->unswept = old->swept;
    old->swept = NULL;
    memset(old->available, 0, sizeof old->available);
}

static void free_page(old_space *old, page *pg) {
    size_t pages = page_count(pg);
    tni_page_map_remove(&old->map, pg, pages);
    tni_pool_give(&old->pool, (page_run){pg, pg->chunk}, pages);
}

static void poison_dead_cells(const old_space *old, const page *pg) {
    for (size_t i = 0; i < pg->cell_count; i++)
        if (pg->marks[i] == other_colour(old->colour))
            memory_died(old->pool.mem, page_cell(pg, i), pg->cell_size);
}

/* Written without branches so that it is vectorised. Returns the count of live cells. */
static size_t free_dead_marks(unsigned char *marks, size_t count, unsigned char colour) {
    uint16_t live = 0;
    for (size_t i = 0; i < count; i++) {
        bool is_live = marks[i] == colour;
        marks[i] = is_live ? colour : MARK_FREE;
        live = (uint16_t)(live + is_live);
    }
    return live;
}

static void sweep_page(old_space *old, page *pg) {
    if (memory_tracks_death(old->pool.mem)) poison_dead_cells(old, pg);
    size_t live = free_dead_marks(pg->marks, pg->cell_count, old->colour);
    if (!live) {
        free_page(old, pg);
        return;
    }
    pg->next = old->swept;
    old->swept = pg;
    if (page_is_large(pg)) {
        pg->marked_up_to = 0;
    } else if (live < pg->cell_count) {
        page **available = &old->available[size_class_of(pg->cell_size)];
        pg->next_available = *available;
        *available = pg;
    }
}

bool tni_sweep(old_space *old, size_t page_budget) {
    for (; old->unswept && page_budget; page_budget--) {
        page *pg = old->unswept;
        old->unswept = pg->next;
        prefetch(pg->next);
        sweep_page(old, pg);
    }
    return !old->unswept;
}

static void free_list(old_space *old, page *pg) {
    for (page *next; pg; pg = next) {
        next = pg->next;
        free_page(old, pg);
    }
}

void tni_sweep_everything_away(old_space *old) {
    free_list(old, old->swept);
    free_list(old, old->unswept);
    old->swept = old->unswept = NULL;
}
