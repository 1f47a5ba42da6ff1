/* Allocation in the old generation. Each mutator owns one page for each cell class that it uses,
 * and takes cells from those with no lock. The other calls need the lock, or a stopped world. */
#ifndef TENURE_OLD_CELLS_H
#define TENURE_OLD_CELLS_H

#include "old/space.h"

/* The free cells in one word of a page's `used` bitmap. Taking a cell clears its bit, lowest first,
 * so a fragmented page costs no more than an empty one. The page hears of it when the run is
 * committed. */
typedef struct cell_run {
    tn_word free;
    char *first; /* NULL if it owns no page */
    size_t cell_size;
    page *pg;
} cell_run;

_Static_assert(sizeof(cell_run) == sizeof(tn_impl_cells) &&
                   offsetof(cell_run, first) == offsetof(tn_impl_cells, first) &&
                   TN_IMPL_CELL_MAX <= EXACT_SIZE_MAX,
               "the inline code takes cells from runs");

typedef struct cell_cache {
    cell_run runs[CELL_CLASSES];
    size_t unreported_bytes;
} cell_cache;

/* Free cells are seldom in the cache, and a store that misses soon stalls those after it. */
enum { CELL_LOOKAHEAD = 1024 };

/* What the old generation needs to know about a new object. */
typedef struct old_request {
    size_t size;
    bool is_aligned; /* to 16 bytes */
    bool is_leaf;
} old_request;

/* For an object that is not aligned, and fits a cell. */
static inline size_t cell_class_of(const old_space *old, size_t size, bool is_leaf) {
    return size_class_of(size) + (is_leaf ? old->leaf_classes : 0);
}

/* Needs no lock. NULL if the run is used up. */
static inline object *cell_run_take(cell_run *run) {
    tn_word free = run->free;
    if (UNLIKELY(!free)) return NULL;
    run->free = free & (free - 1);
    char *cell = run->first + lowest_bit(free) * run->cell_size;
    if (!cell) __builtin_unreachable();
    prefetch(cell + CELL_LOOKAHEAD);
    if (run->cell_size > 64) prefetch_bytes((tn_word)cell + CELL_LOOKAHEAD + 64, 128);
    return (object *)(void *)cell;
}

/* Needs no lock. Moves a run that is used up along its page, and takes a cell; or returns NULL. */
object *tni_cell_run_advance(const old_space *old, cell_cache *cache, cell_run *run);

/* Needs no lock. Takes a cell from a page that the cache owns, or returns NULL. */
object *tni_old_allocate_cached(const old_space *old, cell_cache *cache, old_request wanted);

/* Finds room for any object, or returns NULL. Both of these write the size prefix if it needs one.
 * Outside `*unzeroed`, the room is known to hold zeroes. */
object *tni_old_allocate(old_space *old, cell_cache *cache, old_request wanted,
                         address_range *unzeroed);

/* Needs no lock. Makes the cells that were taken from a run count as used. */
void tni_old_commit_run(const old_space *old, cell_cache *cache, const cell_run *run);

/* Commits all runs and reports their bytes. The pages' bitmaps are complete only after this. */
void tni_old_commit_runs(old_space *old, cell_cache *cache);

/* Commits all runs, and makes their pages available to others. */
void tni_old_return_cache(old_space *old, cell_cache *cache);

#endif
