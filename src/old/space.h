/* The old generation: its pages, and allocation from them.
 *
 * Invariants:
 * - Every page is on the swept list or the unswept list. Marking starts only when all are swept.
 * - While marking, a cell of the current colour is black and one of the other colour is white.
 *   Otherwise a cell of the other colour is dead, and its slots must not be read.
 * - New objects take the current colour, so those made while marking are black.
 *
 * Callers hold the heap's lock or have stopped the world, except where noted. */
#ifndef TENURE_OLD_SPACE_H
#define TENURE_OLD_SPACE_H

#include "memory/page_pool.h"
#include "old/page_map.h"
#include "old/size_class.h"

typedef struct old_space {
    page_map map;
    unsigned char colour;
    bool marking;
    bool sweeps_briefly; /* allocation must not sweep for long */
    page *swept, *unswept;
    size_t used_bytes; /* cells not yet found dead, as far as their owners have reported */
    page *available[SIZE_CLASSES];
    page_pool pool;
} old_space;

/* A word's worth of consecutive cells, on a page that one mutator owns. Taking a cell clears its
 * bit, lowest first, so a fragmented page costs no more than an empty one. The cell gets its mark
 * later, when the run is recorded. */
typedef struct cell_run {
    tn_word free;
    char *first; /* NULL if it owns no page */
    size_t cell_size;
    tn_word free_when_recorded;
} cell_run;

typedef struct cell_cache {
    cell_run runs[SIZE_CLASSES];
    size_t unreported_bytes;
} cell_cache;

/* Needs no lock. NULL if the run is used up. */
static inline object *cell_run_take(cell_run *run) {
    tn_word free = run->free;
    if (UNLIKELY(!free)) return NULL;
    run->free = free & (free - 1);
    char *cell = run->first + (unsigned)__builtin_ctzl(free) * run->cell_size;
    if (!cell) __builtin_unreachable();
    prefetch(cell + 1024);
    return (object *)(void *)cell;
}

static inline size_t size_class_for(uint64_t header, size_t size) {
    return size_class_of(header & HEADER_ALIGN16 ? align_up(size, 16) : size);
}

static inline bool old_mark_is_object(const old_space *old, unsigned char mark) {
    return mark == old->colour || (old->marking && mark != MARK_FREE);
}

/* While marking: whether the marker has yet to begin on the object at an address of a head page. */
static inline bool address_is_white(const old_space *old, tn_word address) {
    const page *pg = page_of((void *)address);
    size_t index = page_cell_index(pg, address);
    return index < pg->cell_count && pg->marks[index] != MARK_FREE &&
           !page_scanning_began(pg, index, old->colour);
}

static inline bool object_is_white(const old_space *old, const object *obj) {
    return address_is_white(old, (tn_word)obj);
}

bool tni_old_init(old_space *old, memory *mem);
void tni_old_destroy(old_space *old);

/* Needs no lock. Takes a cell from the page that the cache owns, or returns NULL. */
object *tni_old_allocate_cached(const old_space *old, cell_cache *cache, size_t size_class);

/* Finds room for an object and writes its size prefix if it is large. NULL if there is none. */
object *tni_old_allocate(old_space *old, cell_cache *cache, uint64_t header, size_t size);

/* Needs no lock. Gives the run's new objects their marks. */
void tni_old_record_run(const old_space *old, cell_cache *cache, cell_run *run);

/* Records all runs and reports their bytes. Marks are complete only after this. */
void tni_old_record(old_space *old, cell_cache *cache);

/* Records all runs, and makes their pages available to others. */
void tni_old_return_cache(old_space *old, cell_cache *cache);

/* The object that contains an address, or NULL. */
object *tni_old_find_object(const old_space *old, tn_word address);

/* Returns false if `visit` did. */
bool tni_old_walk(const old_space *old, bool (*visit)(void *obj, void *context), void *context);

#endif
