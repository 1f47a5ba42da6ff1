#include "old/ages.h"

#include "old/sweep.h"

enum { PAGES_ERASED_PER_STEP = 8, USUAL_OBJECT_BYTES = 32 };

/* Sweeping a page costs as much however few of its cells were free. So a page counts as this share
 * of itself at least. With fewer free cells, it rests until the next major collection. */
enum { LEAST_FREE_SHARE = 8 };

void tni_ages_begin(old_space *old) {
    old->ages = AGES_KNOWN;
}

bool tni_ages_are_known(const old_space *old) {
    return LOAD(&old->ages) == AGES_KNOWN;
}

bool tni_ages_is_young(const old_space *old, tn_word address) {
    page *pg = tni_ages_are_known(old) ? page_map_find(&old->map, address) : NULL;
    return pg && !page_is_marked(pg, address);
}

page **tni_ages_list_for_new_page(old_space *old) {
    return tni_ages_are_known(old) ? &old->young_pages : &old->swept;
}

void tni_ages_note_reuse(old_space *old, page *pg) {
    if (!tni_ages_are_known(old)) return;
    pg->next_available = old->reused_pages;
    old->reused_pages = pg;
    old->reused_page_count++;
}

size_t tni_ages_young_bytes(const old_space *old) {
    if (!tni_ages_are_known(old)) return 0;
    return max_size(old->used_bytes - old->marked_bytes,
                    old->reused_page_count * (PAGE_BYTES / LEAST_FREE_SHARE));
}

/* A young object that died would leave the sample with a stale address, so only survivors enter. */
static void sample_survivor(old_space *old, page *pg, size_t used_bytes) {
    size_t word = 0;
    while (word + 1 < BITMAP_WORDS && !pg->marks[word]) word++;
    if (!pg->marks[word]) return;
    object *first = page_cell(pg, page_cell_of_bit(pg, word, lowest_bit(pg->marks[word])));
    tni_age_sample_offer(&old->newcomers, first, used_bytes);
}

size_t tni_ages_sweep_young(old_space *old, size_t survivor_bytes) {
    for (page *pg = NULL; (pg = old->reused_pages);) {
        old->reused_pages = pg->next_available;
        prefetch_bytes((tn_word)old->reused_pages, sizeof *pg);
        size_t free_cells = pg->cell_count - tni_sweep_cells(old, pg);
        if (free_cells && free_cells >= pg->cell_count / LEAST_FREE_SHARE)
            old_make_available(old, pg);
    }
    size_t bytes_on_new_pages = 0, objects_on_new_pages = 0;
    for (page *pg = NULL; (pg = old->young_pages);) {
        old->young_pages = pg->next;
        size_t live = tni_sweep_cells(old, pg);
        objects_on_new_pages += live;
        bytes_on_new_pages += live * pg->cell_size;
        if (live) sample_survivor(old, pg, old->marked_bytes + bytes_on_new_pages);
        tni_sweep_file_page(old, pg, live);
    }
    old->reused_page_count = 0;
    old->used_bytes = old->marked_bytes += survivor_bytes;
    return objects_on_new_pages +
           saturating_sub(survivor_bytes, bytes_on_new_pages) / USUAL_OBJECT_BYTES;
}

void tni_ages_lose(old_space *old) {
    if (!tni_ages_are_known(old)) return;
    for (page *pg = NULL; (pg = old->young_pages);) {
        old->young_pages = pg->next;
        pg->next = old->swept;
        old->swept = pg;
    }
    old->reused_pages = NULL;
    old->reused_page_count = 0;
    old->ages = AGES_LOST;
}

/* The pages wait on the unswept list. Their cycle is unchanged, so their used cells still count. */
void tni_ages_begin_erasing(old_space *old) {
    tni_ages_lose(old);
    if (old->ages != AGES_LOST) return;
    old->unswept = old->swept;
    old->swept = NULL;
    old->ages = old->unswept ? AGES_BEING_ERASED : AGES_ERASED;
}

bool tni_ages_erase_some(old_space *old) {
    if (old->ages != AGES_BEING_ERASED) return false;
    page *pg = NULL;
    for (size_t i = 0; i < PAGES_ERASED_PER_STEP && (pg = old->unswept); i++) {
        old->unswept = pg->next;
        memset(pg->marks, 0, sizeof pg->marks);
        pg->next = old->swept;
        old->swept = pg;
    }
    if (!old->unswept) STORE(&old->ages, AGES_ERASED);
    return true;
}

void tni_ages_restore(old_space *old) {
    if (old->ages == AGES_NONE) return;
    old->ages = AGES_KNOWN;
    old->marked_bytes = old->used_bytes;
}
