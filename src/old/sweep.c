#include "old/sweep.h"

#include "old/ages.h"

void tni_sweep_begin(old_space *old) {
    old->marking = false;
    old->cycle++;
    old->unswept = old->swept;
    old->swept = NULL;
    memset(old->available, 0, sizeof old->available);
    tni_ages_restore(old);
}

static void free_page(old_space *old, page *pg) {
    address_range run = page_run_of(pg);
    tni_page_map_remove(&old->map, old->pool.mem, run);
    tni_pool_give(&old->pool, (page_run){.start = (char *)run.base, .descriptor = pg}, run.size);
}

/* Returns whether there were any. */
static bool poison_dead_cells(const old_space *old, page *pg) {
    bool found = false;
    for (size_t i = 0; i < pg->cell_count; i++) {
        if (!page_cell_is_used(pg, i) || page_is_marked(pg, (tn_word)page_cell(pg, i))) continue;
        tni_memory_died(old->pool.mem, page_cell(pg, i), page_usable_cell_bytes(pg));
        found = true;
    }
    return found;
}

static size_t count_in_bitmap(const tn_word *bitmap) {
    size_t count = 0;
    for (size_t i = 0; i < BITMAP_WORDS; i++) count += count_bits(bitmap[i]);
    return count;
}

static void keep_only_marked_cells(page *pg) {
    tn_word used[BITMAP_WORDS] = {0};
    for (size_t word = 0; word < BITMAP_WORDS; word++) {
        for (tn_word marks = pg->marks[word]; marks; marks &= marks - 1) {
            size_t index = page_cell_of_bit(pg, word, lowest_bit(marks));
            used[index / WORD_BITS] |= bit_in_word(index);
        }
    }
    memcpy(pg->used, used, sizeof used);
}

size_t tni_sweep_cells(old_space *old, page *pg) {
    size_t live = count_in_bitmap(pg->marks);
    bool has_dead = live != pg->cell_count && (!live || live != count_in_bitmap(pg->used));
    bool seems_full = false;
    if (has_dead && old->destroy_unmarked) old->destroy_unmarked(old, pg);
    if (has_dead && memory_tracks_death(old->pool.mem))
        seems_full = poison_dead_cells(old, pg) && old->pool.mem->delays_reuse;
    if (!live && !seems_full) return 0;
    if (has_dead) keep_only_marked_cells(pg);
    if (LOAD(&old->ages) == AGES_NONE) memset(pg->marks, 0, sizeof pg->marks);
    return seems_full ? pg->cell_count : live;
}

void tni_sweep_file_page(old_space *old, page *pg, size_t live) {
    if (!live) {
        free_page(old, pg);
        return;
    }
    pg->swept_in = old->cycle;
    pg->next = old->swept;
    old->swept = pg;
    if (page_is_large(pg)) {
        pg->scanned_up_to = 0;
    } else if (live < pg->cell_count) {
        old_make_available(old, pg);
    }
}

page *tni_sweep_take_page(old_space *old) {
    page *pg = old->unswept;
    if (!pg || tni_sweep_must_wait(old)) return NULL;
    old->unswept = pg->next;
    prefetch_bytes((tn_word)pg->next, sizeof *pg);
    return pg;
}

bool tni_sweep(old_space *old, size_t page_budget) {
    for (; old->unswept && page_budget; page_budget--) {
        page *pg = tni_sweep_take_page(old);
        if (pg) tni_sweep_file_page(old, pg, tni_sweep_cells(old, pg));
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
