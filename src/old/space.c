#include "old/space.h"

#include "old/sweep.h"

/* With a pause target, an allocation sweeps at most this many pages before it takes fresh ones. */
enum { BRIEF_SWEEP_PAGES = 16 };

#define EACH_BYTE 0x0101010101010101U

bool tni_old_init(old_space *old, memory *mem) {
    old->colour = MARK_COLOUR_A;
    tni_pool_init(&old->pool, mem);
    return tni_page_map_init(&old->map, mem);
}

void tni_old_destroy(old_space *old) {
    old->pool.mem->poisons = false;
    tni_sweep_everything_away(old);
    tni_pool_destroy(&old->pool);
    tni_page_map_destroy(&old->map, old->pool.mem);
}

static size_t sweep_allowance(const old_space *old) {
    return old->sweeps_briefly ? BRIEF_SWEEP_PAGES : SIZE_MAX;
}

/* Dead pages are reused before the heap grows. */
static page *add_page(old_space *old, size_t pages) {
    page_run run = tni_pool_take(&old->pool, pages, false);
    for (size_t allowance = sweep_allowance(old); !run.start; allowance = SIZE_MAX) {
        bool all_swept = tni_sweep(old, allowance);
        run = tni_pool_take(&old->pool, pages, true);
        if (all_swept) break;
    }
    if (!run.start) return NULL;
    if (!tni_page_map_add(&old->map, old->pool.mem, run.start, pages)) {
        tni_pool_give(&old->pool, run, pages);
        return NULL;
    }
    page *pg = run.start;
    *pg = (page){.chunk = run.owner, .next = old->swept};
    old->swept = pg;
    return pg;
}

static void format_small_page(page *pg, size_t cell_size) {
    size_t fixed = offsetof(page, marks) + CARDS_PER_PAGE;
    size_t count = (PAGE_BYTES - fixed) / (cell_size + 1);
    pg->cell_size = cell_size;
    pg->reciprocal = UINT32_MAX / (uint32_t)cell_size + 1;
    pg->cell_count = (uint16_t)count;
    /* Cells end at the page's end, which aligns them as far as their size allows. */
    pg->first_cell = (uint16_t)(PAGE_BYTES - count * cell_size);
    pg->cards = pg->marks + count;
    memset(pg->marks, MARK_FREE, count + CARDS_PER_PAGE);
}

/* This is the lazy sweep: it goes only as far as it must to find room. */
static page *take_page(old_space *old, size_t size_class, bool may_add_page) {
    page **available = &old->available[size_class];
    for (size_t left = sweep_allowance(old);
         left && old->unswept && !*available && !old->pool.resident_free_pages; left--)
        tni_sweep(old, 1);

    page *pg = !*available && may_add_page ? add_page(old, 1) : NULL;
    if (pg)
        format_small_page(pg, tni_cell_sizes[size_class]);
    else if ((pg = *available))
        *available = pg->next_available;
    return pg;
}

/* Bit i says whether cell `index + i` is free. */
static tn_word free_cells(const page *pg, size_t index) {
    size_t count = min_size(pg->cell_count - index, WORD_BITS);
    const unsigned char *marks = pg->marks + index;
    tn_word free = 0;
    size_t i = 0;
    for (uint64_t eight; FOR_SPEED && i + sizeof eight <= count; i += sizeof eight) {
        /* A mark has two bits. The product gathers one bit of each byte in its top byte. */
        memcpy(&eight, marks + i, sizeof eight);
        free |= (tn_word)((~(eight | eight >> 1) & EACH_BYTE) * 0x0102040810204080U >> 56) << i;
    }
    for (; i < count; i++) free |= (tn_word)(marks[i] == MARK_FREE) << i;
    return free;
}

/* Points the run at the page's next free cells from `index` on, or empties it. */
static void find_run(const old_space *old, cell_run *run, const page *pg, size_t index) {
    tn_word free = 0;
    while (index < pg->cell_count && !(free = free_cells(pg, index))) index += WORD_BITS;
    *run = (cell_run){free, free ? (char *)page_cell(pg, index) : NULL, pg->cell_size, free};
    if (!HOSTED || LIKELY(!old->pool.mem->watched)) return;
    for (cell_run rest = *run; rest.free;)
        tni_memory_mark_usable(cell_run_take(&rest), pg->cell_size);
}

void tni_old_record_run(const old_space *old, cell_cache *cache, cell_run *run) {
    tn_word taken = run->free_when_recorded ^ run->free;
    if (!taken) return;
    run->free_when_recorded = run->free;
    unsigned char *marks = object_mark((object *)(void *)run->first);
    size_t count = 0;
    if (FOR_SPEED && taken == ~(tn_word)0) {
        count = WORD_BITS;
        memset(marks, old->colour, WORD_BITS);
    } else {
        for (; taken; taken &= taken - 1, count++) marks[__builtin_ctzl(taken)] = old->colour;
    }
    cache->unreported_bytes += count * run->cell_size;
}

object *tni_old_allocate_cached(const old_space *old, cell_cache *cache, size_t size_class) {
    cell_run *run = &cache->runs[size_class];
    if (run->first && !run->free) {
        tni_old_record_run(old, cache, run);
        const page *pg = page_of(run->first);
        find_run(old, run, pg, page_cell_index(pg, (tn_word)run->first) + WORD_BITS);
    }
    return cell_run_take(run);
}

static void report_bytes(old_space *old, cell_cache *cache) {
    old->used_bytes += cache->unreported_bytes;
    cache->unreported_bytes = 0;
}

static object *allocate_large(old_space *old, size_t size) {
    page *pg = add_page(old, large_page_count(size));
    if (!pg) return NULL;
    pg->cell_size = size;
    pg->cell_count = 1;
    pg->first_cell = (uint16_t)LARGE_OBJECT_OFFSET;
    pg->marks[0] = old->colour;
    pg->marked_up_to = old->marking ? size : 0;
    pg->cards = memset((char *)pg + LARGE_OBJECT_OFFSET + size, 0, large_card_table_bytes(size));
    old->used_bytes += large_page_count(size) * PAGE_BYTES;

    object *obj = page_cell(pg, 0);
    special_write(obj - 1, SPECIAL_PREFIX, size);
    return obj;
}

static object *allocate_cell(old_space *old, cell_cache *cache, size_t size_class,
                             bool may_add_page) {
    object *obj = tni_old_allocate_cached(old, cache, size_class);
    if (obj) return obj;

    report_bytes(old, cache);
    const page *pg = take_page(old, size_class, may_add_page);
    if (pg) find_run(old, &cache->runs[size_class], pg, 0);
    return cell_run_take(&cache->runs[size_class]);
}

/* When every page is taken, a cell that is too large is better than none. */
object *tni_old_allocate(old_space *old, cell_cache *cache, uint64_t header, size_t size) {
    if (size > TN_SMALL_MAX) return allocate_large(old, size);
    size_t best = size_class_for(header, size);
    object *obj = NULL;
    for (size_t size_class = best; !obj && size_class < SIZE_CLASSES; size_class++)
        if (!(header & HEADER_ALIGN16) || tni_cell_sizes[size_class] % 16 == 0)
            obj = allocate_cell(old, cache, size_class, size_class == best);
    return obj;
}

void tni_old_record(old_space *old, cell_cache *cache) {
    for (size_t i = 0; i < SIZE_CLASSES; i++) tni_old_record_run(old, cache, &cache->runs[i]);
    report_bytes(old, cache);
}

void tni_old_return_cache(old_space *old, cell_cache *cache) {
    tni_old_record(old, cache);
    for (size_t i = 0; i < SIZE_CLASSES; i++) {
        cell_run *run = &cache->runs[i];
        if (!run->first) continue;
        page *pg = page_of(run->first);
        find_run(old, run, pg, 0);
        if (run->free) {
            pg->next_available = old->available[i];
            old->available[i] = pg;
        }
        *run = (cell_run){0};
    }
}

object *tni_old_find_object(const old_space *old, tn_word address) {
    const page *pg = tni_page_map_find(&old->map, address);
    if (!pg) return NULL;
    size_t index = page_cell_index(pg, address);
    if (index >= pg->cell_count || !old_mark_is_object(old, LOAD(&pg->marks[index]))) return NULL;
    object *obj = page_cell(pg, index);
    return address - (tn_word)obj < pg->cell_size ? obj : NULL;
}

bool tni_old_walk(const old_space *old, bool (*visit)(void *obj, void *context), void *context) {
    const page *const lists[] = {old->swept, old->unswept};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        for (const page *pg = lists[i]; pg; pg = pg->next)
            for (size_t cell = 0; cell < pg->cell_count; cell++)
                if (old_mark_is_object(old, pg->marks[cell]) &&
                    !visit(page_cell(pg, cell), context))
                    return false;
    return true;
}
