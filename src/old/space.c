#include "old/space.h"

#include "old/ages.h"
#include "old/sweep.h"

/* With a pause target, an allocation sweeps at most this many pages before it takes fresh ones. */
enum { BRIEF_SWEEP_PAGES = 32 };

#define LEAST_LIMIT_FOR_LEAF_PAGES (32 * MIB)

bool tni_old_init(old_space *old, memory *mem) {
    tni_age_sample_restart(&old->newcomers, 0);
    if (memory_known_limit(mem) >= LEAST_LIMIT_FOR_LEAF_PAGES)
        old->leaf_classes = CELL_CLASSES - SIZE_CLASSES;
    return tni_pool_init(&old->pool, mem, sizeof(page)) && tni_page_map_init(&old->map, mem);
}

void tni_old_destroy(old_space *old) {
    old->pool.mem->poisons = false;
    tni_ages_lose(old);
    tni_sweep_everything_away(old);
    tni_pool_destroy(&old->pool);
    tni_page_map_destroy(&old->map, old->pool.mem);
}

static size_t sweep_allowance(const old_space *old) {
    return old->sweeps_briefly ? BRIEF_SWEEP_PAGES : SIZE_MAX;
}

/* Dead pages are reused before the heap grows. The descriptor is zeroed. */
static page_run take_run(old_space *old, size_t bytes, bool only_leaves) {
    run_request wanted = {.bytes = bytes, .is_likely_used = !only_leaves};
    page_run run = tni_pool_take(&old->pool, wanted);
    wanted.may_grow = true;
    for (size_t allowance = sweep_allowance(old); !run.start; allowance = SIZE_MAX) {
        bool all_swept = tni_sweep(old, allowance);
        run = tni_pool_take(&old->pool, wanted);
        if (all_swept) break;
    }
    if (run.start) *(page *)run.descriptor = (page){0};
    return run;
}

/* Lists a page whose descriptor says where its cells and cards are. False if there is no memory. */
static bool add_page(old_space *old, page_run run, size_t bytes, bool only_leaves) {
    page *pg = run.descriptor;
    page_complete(pg, run.start);
    pg->swept_in = old->cycle;
    page_entry entry = (tn_word)pg | (only_leaves ? ENTRY_ONLY_LEAVES : 0);
    if (!tni_page_map_add(&old->map, old->pool.mem, (address_range){(tn_word)run.start, bytes},
                          entry)) {
        tni_pool_give(&old->pool, run, bytes);
        return false;
    }
    page **pages = tni_ages_list_for_new_page(old);
    pg->next = *pages;
    *pages = pg;
    return true;
}

static page *add_small_page(old_space *old, size_t cell_class) {
    size_t cell_size = tni_cell_sizes[cell_class % SIZE_CLASSES];
    size_t bytes = small_run_bytes(cell_size);
    bool only_leaves = cell_class >= SIZE_CLASSES;
    page_run run = take_run(old, bytes, only_leaves);
    if (!run.start) return NULL;
    page *pg = run.descriptor;
    pg->cards = pg->small_page_cards;
    pg->cell_class = (unsigned char)cell_class;
    pg->cell_size = cell_size;
    pg->cell_count = (cell_number)((bytes - FIRST_CELL_OFFSET) / cell_size);
    /* Cells end at the run's end, which aligns them as far as their size allows. */
    pg->cells = run.start + bytes - pg->cell_count * cell_size;
    return add_page(old, run, bytes, only_leaves) ? pg : NULL;
}

/* Pages that an incremental collection has left unswept are swept only as far as is needed. */
page *tni_old_take_page(old_space *old, size_t cell_class, bool may_add_page) {
    page **available = &old->available[cell_class];
    for (size_t left = sweep_allowance(old);
         left && old->unswept && !*available && !old->pool.free_bytes; left--)
        tni_sweep(old, 1);

    page *pg = !*available && may_add_page ? add_small_page(old, cell_class) : NULL;
    if (!pg && (pg = *available)) {
        *available = pg->next_available;
        tni_ages_note_reuse(old, pg);
    }
    return pg;
}

object *tni_old_allocate_large(old_space *old, size_t size, bool is_leaf, address_range *unzeroed) {
    page_run run = take_run(old, large_run_bytes(size), is_leaf);
    if (!run.start) return NULL;
    page *pg = run.descriptor;
    pg->cells = run.start + LARGE_OBJECT_OFFSET;
    pg->cell_size = size;
    pg->cell_count = 1;
    pg->cell_class = LARGE_CLASS;
    pg->used_by_large_object = 1;
    pg->cards = (unsigned char *)pg->cells + size;
    if (range_end(run.unzeroed) > (tn_word)pg->cards)
        memset(pg->cards, 0, large_card_table_bytes(size));
    if (old_is_being_marked(old)) {
        *page_mark_word(pg, (tn_word)pg->cells) = mark_bit((tn_word)pg->cells);
        pg->scanned_up_to = size;
    }
    if (!add_page(old, run, large_run_bytes(size), is_leaf)) return NULL;
    old->used_bytes += size;

    *unzeroed = run.unzeroed;
    return page_cell(pg, 0);
}

object *tni_old_find_object(const old_space *old, tn_word address) {
    page *pg = page_map_find(&old->map, address);
    if (!pg) return NULL;
    size_t index = page_cell_index(pg, address);
    if (index >= pg->cell_count || !old_cell_is_object(old, pg, index)) return NULL;
    object *obj = page_cell(pg, index);
    return address - (tn_word)obj < pg->cell_size ? obj : NULL;
}

bool tni_old_walk(const old_space *old, bool (*visit)(void *obj, void *context), void *context) {
    page *const lists[] = {old->swept, old->unswept, old->young_pages};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        for (page *pg = lists[i]; pg; pg = pg->next)
            for (size_t cell = 0; cell < pg->cell_count; cell++)
                if (old_cell_is_object(old, pg, cell) && !visit(page_cell(pg, cell), context))
                    return false;
    return true;
}
