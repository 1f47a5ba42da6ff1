#include "old/cells.h"

#include "old/ages.h"

/* The cells in one word of the bitmap that the page does not count as used. */
static tn_word unused_cells(const page *pg, size_t word) {
    size_t count = pg->cell_count - word * WORD_BITS;
    return ~pg->used[word] & (count >= WORD_BITS ? ~(tn_word)0 : bit_in_word(count) - 1);
}

static size_t word_of(const cell_run *run) {
    return page_cell_index(run->pg, (tn_word)run->first) / WORD_BITS;
}

/* Points the run at the page's next free cells from `word` on, or empties it. */
static void find_run(const old_space *old, cell_run *run, page *pg, size_t word) {
    tn_word free = 0;
    while (word * WORD_BITS < pg->cell_count && !(free = unused_cells(pg, word))) word++;
    *run =
        (cell_run){free, free ? (char *)page_cell(pg, word * WORD_BITS) : NULL, pg->cell_size, pg};
    if (LIKELY(!old->pool.mem->watched)) return;
    for (cell_run rest = *run; rest.free;)
        tni_memory_mark_usable(cell_run_take(&rest), page_usable_cell_bytes(pg));
}

/* Of the lowest of these cells of the run. */
static tn_word cell_address(const cell_run *run, tn_word cells) {
    return (tn_word)run->first + lowest_bit(cells) * run->cell_size;
}

/* The background marker may be setting other marks of the same words. */
static void mark_cells(const cell_run *run, tn_word cells) {
    while (cells) {
        tn_word *word = page_mark_word(run->pg, cell_address(run, cells));
        tn_word marks = 0;
        for (; cells && page_mark_word(run->pg, cell_address(run, cells)) == word;
             cells &= cells - 1)
            marks |= mark_bit(cell_address(run, cells));
        OR_IN_ORDER(word, marks);
    }
}

void tni_old_commit_run(const old_space *old, cell_cache *cache, const cell_run *run) {
    if (!run->first) return;
    page *pg = run->pg;
    size_t word = word_of(run);
    tn_word taken = unused_cells(pg, word) & ~run->free;
    if (old_is_being_marked(old)) mark_cells(run, taken);
    STORE_RELEASE(&pg->used[word], pg->used[word] | taken);
    cache->unreported_bytes += count_bits(taken) * run->cell_size;
}

object *tni_cell_run_advance(const old_space *old, cell_cache *cache, cell_run *run) {
    if (!run->first) return NULL;
    tni_old_commit_run(old, cache, run);
    find_run(old, run, run->pg, word_of(run) + 1);
    return cell_run_take(run);
}

static size_t best_class(const old_space *old, old_request wanted) {
    return cell_class_of(old, wanted.is_aligned ? align_up(wanted.size, 16) : wanted.size,
                         wanted.is_leaf);
}

/* An object whose size does not fit in its header only gets a paired cell, which has room before
 * it. */
static object *with_prefix(object *obj, size_t size) {
    if (obj && size > TN_SMALL_MAX) special_write(obj - 1, SPECIAL_PREFIX, size);
    return obj;
}

static size_t first_class_for(const old_space *old, old_request wanted) {
    if (wanted.size > TN_SMALL_MAX) wanted.size = LARGEST_IN_CELL;
    return best_class(old, wanted);
}

static object *take_owned_cell(const old_space *old, cell_cache *cache, size_t cell_class) {
    cell_run *run = &cache->runs[cell_class];
    return run->free ? cell_run_take(run) : tni_cell_run_advance(old, cache, run);
}

object *tni_old_allocate_cached(const old_space *old, cell_cache *cache, old_request wanted) {
    if (wanted.size > LARGEST_IN_CELL) return NULL;
    return with_prefix(take_owned_cell(old, cache, first_class_for(old, wanted)), wanted.size);
}

static void report_bytes(old_space *old, cell_cache *cache) {
    old->used_bytes += cache->unreported_bytes;
    cache->unreported_bytes = 0;
}

static object *allocate_cell(old_space *old, cell_cache *cache, size_t cell_class,
                             bool may_add_page) {
    object *obj = take_owned_cell(old, cache, cell_class);
    if (obj) return obj;

    report_bytes(old, cache);
    page *pg = tni_old_take_page(old, cell_class, may_add_page);
    if (!pg) return NULL;
    find_run(old, &cache->runs[cell_class], pg, 0);
    prefetch_bytes((tn_word)cache->runs[cell_class].first, CELL_LOOKAHEAD);
    return cell_run_take(&cache->runs[cell_class]);
}

/* When every page is taken, a cell that is too large is better than none. A leaf may also go on a
 * page of objects with slots. */
static object *allocate_any_cell(old_space *old, cell_cache *cache, old_request wanted) {
    object *obj = NULL;
    size_t least = first_class_for(old, wanted) % SIZE_CLASSES;
    for (size_t size_class = least; !obj && size_class < SIZE_CLASSES; size_class++) {
        if (wanted.is_aligned && tni_cell_sizes[size_class] % 16) continue;
        if (wanted.is_leaf) obj = allocate_cell(old, cache, size_class + old->leaf_classes, false);
        if (!obj) obj = allocate_cell(old, cache, size_class, false);
    }
    return obj;
}

object *tni_old_allocate(old_space *old, cell_cache *cache, old_request wanted,
                         address_range *unzeroed) {
    object *obj = NULL;
    if (wanted.size <= LARGEST_IN_CELL) {
        obj = allocate_cell(old, cache, first_class_for(old, wanted), true);
        if (!obj) obj = allocate_any_cell(old, cache, wanted);
        *unzeroed = (address_range){(tn_word)obj, wanted.size};
    }
    if (!obj && wanted.size > TN_SMALL_MAX)
        obj = tni_old_allocate_large(old, wanted.size, wanted.is_leaf, unzeroed);
    if (obj && !old_is_being_marked(old) && !tni_ages_are_known(old))
        tni_age_sample_offer(&old->newcomers, obj, old->used_bytes);
    return with_prefix(obj, wanted.size);
}

void tni_old_commit_runs(old_space *old, cell_cache *cache) {
    for (size_t i = 0; i < CELL_CLASSES; i++)
        if (cache->runs[i].first) tni_old_commit_run(old, cache, &cache->runs[i]);
    report_bytes(old, cache);
}

void tni_old_return_cache(old_space *old, cell_cache *cache) {
    tni_old_commit_runs(old, cache);
    for (size_t i = 0; i < CELL_CLASSES; i++) {
        cell_run *run = &cache->runs[i];
        if (!run->first) continue;
        find_run(old, run, run->pg, 0);
        /* A page with young objects waits for the minor collection. */
        if (run->free && !tni_ages_are_known(old)) old_make_available(old, run->pg);
        *run = (cell_run){0};
    }
}
