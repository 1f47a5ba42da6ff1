#include "memory/page_pool.h"

enum { PAGE_DISCARDED, PAGE_RESIDENT, PAGE_TAKEN };

struct chunk {
    list link;
    char *base;
    size_t page_count, free_pages, resident_free_pages;
    unsigned char states[];
};

/* Chunks grow with the heap. One of 960 KiB fits mimalloc's size classes with its alignment. */
#define SMALLEST_CHUNK_PAGES (960 * KIB / PAGE_BYTES)
#define LARGEST_CHUNK_PAGES (30 * MIB / PAGE_BYTES)

static chunk *chunk_of(const list *link) {
    return CONTAINER_OF(link, chunk, link);
}

static bool uses_chunks(const page_pool *pool) {
    return !memory_is_fixed(pool->mem);
}

static void rewind_cursors(page_pool *pool) {
    for (size_t i = 0; i < COUNT_OF(pool->cursors); i++)
        pool->cursors[i] = (search_cursor){pool->chunks.next, 0};
}

void tni_pool_init(page_pool *pool, memory *mem) {
    pool->mem = mem;
    list_init(&pool->chunks);
    rewind_cursors(pool);
}

static size_t count_pages(const chunk *ch, size_t first, size_t count, int state) {
    size_t found = 0;
    for (size_t i = first; i < first + count; i++) found += ch->states[i] == state;
    return found;
}

/* The pages of a run that taking it would add to the heap's charge. */
static size_t uncharged_pages(const page_pool *pool, const chunk *ch, size_t first, size_t count) {
    return pool->mem->charges_by_page ? count_pages(ch, first, count, PAGE_DISCARDED) : 0;
}

static void set_states(page_pool *pool, chunk *ch, size_t first, size_t count, int state) {
    size_t change =
        (state == PAGE_RESIDENT ? count : 0) - count_pages(ch, first, count, PAGE_RESIDENT);
    ch->resident_free_pages += change;
    pool->resident_free_pages += change;
    size_t uncharged_before = uncharged_pages(pool, ch, first, count);
    memset(ch->states + first, state, count);
    pool->mem->used -= uncharged_pages(pool, ch, first, count) * PAGE_BYTES;
    memory_charge(pool->mem, uncharged_before * PAGE_BYTES);
}

/* Objects stop short of the limit, so that handles and the mark stack can still grow when the heap
 * is full. */
static size_t pages_under_limit(const page_pool *pool, size_t wanted) {
    size_t room = tni_memory_room(pool->mem, wanted * PAGE_BYTES);
    return saturating_sub(room, clamp_size(pool->mem->limit / 64, 8 * KIB, 4 * MIB)) / PAGE_BYTES;
}

static page_run take_from_chunk(page_pool *pool, chunk *ch, size_t first, size_t pages) {
    set_states(pool, ch, first, pages, PAGE_TAKEN);
    ch->free_pages -= pages;
    return (page_run){ch->base + first * PAGE_BYTES, ch};
}

static page_run search(page_pool *pool, size_t pages) {
    search_cursor *at = &pool->cursors[min_size(floor_log2(pages), COUNT_OF(pool->cursors) - 1)];
    size_t room = pages_under_limit(pool, pages);
    for (; at->chunk != &pool->chunks; *at = (search_cursor){at->chunk->next, 0}) {
        chunk *ch = chunk_of(at->chunk);
        if (ch->free_pages < pages) continue;
        for (size_t run = 0; at->page < ch->page_count;) {
            run = ch->states[at->page++] == PAGE_TAKEN ? 0 : run + 1;
            if (run < pages) continue;
            size_t first = at->page - pages;
            if (uncharged_pages(pool, ch, first, pages) <= room)
                return take_from_chunk(pool, ch, first, pages);
            run = 0;
        }
    }
    return (page_run){0};
}

static chunk *add_chunk(page_pool *pool, size_t pages) {
    chunk *ch = memory_allocate_zeroed(pool->mem, sizeof *ch + pages, sizeof(void *));
    if (!ch) return NULL;
    ch->base = pool->mem->charges_by_page
                   ? tni_memory_obtain(pool->mem, pages * PAGE_BYTES, PAGE_BYTES)
                   : memory_allocate_space(pool->mem, pages * PAGE_BYTES);
    if (!ch->base) {
        tni_memory_release(pool->mem, ch, sizeof *ch + pages);
        return NULL;
    }
    ch->page_count = ch->free_pages = pages;
    pool->chunk_pages += pages;
    /* The allocator's memory may be resident already, and locked memory always is. */
    tni_memory_keep_pages_small(pool->mem, ch->base, pages * PAGE_BYTES);
    if (pool->mem->charges_by_page && !tni_memory_discard(pool->mem, ch->base, pages * PAGE_BYTES))
        set_states(pool, ch, 0, pages, PAGE_RESIDENT);
    list_append(&pool->chunks, &ch->link);
    for (size_t i = 0; i < COUNT_OF(pool->cursors); i++)
        if (pool->cursors[i].chunk == &pool->chunks) pool->cursors[i].chunk = &ch->link;
    return ch;
}

static void remove_chunk(page_pool *pool, chunk *ch) {
    list_remove(&ch->link);
    rewind_cursors(pool);
    pool->chunk_pages -= ch->page_count;
    pool->resident_free_pages -= ch->resident_free_pages;
    pool->mem->used += uncharged_pages(pool, ch, 0, ch->page_count) * PAGE_BYTES;
    tni_memory_release_space(pool->mem, ch->base, ch->page_count * PAGE_BYTES);
    tni_memory_release(pool->mem, ch, sizeof *ch + ch->page_count);
}

static page_run grow(page_pool *pool, size_t pages) {
    size_t room = pages_under_limit(pool, pages);
    if (pages > room) return (page_run){0};
    size_t usual = clamp_size(pool->chunk_pages / 4, SMALLEST_CHUNK_PAGES, LARGEST_CHUNK_PAGES);
    usual = min_size(usual, room / 4); /* a mostly empty chunk must not block a large object */

    chunk *ch = usual > pages ? add_chunk(pool, usual) : NULL;
    if (!ch) ch = add_chunk(pool, pages);
    return ch ? take_from_chunk(pool, ch, 0, pages) : (page_run){0};
}

/* The cursors may have passed a hole that fits, and useless free pages may be charged. */
static page_run take_as_last_resort(page_pool *pool, size_t pages) {
    if (pool->mem->charges_by_page) tni_pool_trim(pool, 0, SIZE_MAX);
    LIST_FOR_EACH (link, &pool->chunks)
        if (chunk_of(link)->free_pages == chunk_of(link)->page_count &&
            chunk_of(link)->page_count < pages)
            remove_chunk(pool, chunk_of(link));
    rewind_cursors(pool);
    page_run run = search(pool, pages);
    return run.start ? run : grow(pool, pages);
}

page_run tni_pool_take(page_pool *pool, size_t pages, bool may_grow) {
    page_run run = {0};
    if (uses_chunks(pool)) {
        run = search(pool, pages);
        if (!run.start && may_grow) run = grow(pool, pages);
        if (!run.start && may_grow) run = take_as_last_resort(pool, pages);
    } else if (may_grow) {
        run.start = tni_memory_allocate(pool->mem, pages * PAGE_BYTES, PAGE_BYTES);
    }
    if (run.start) {
        pool->taken_pages += pages;
        memory_revived(pool->mem, run.start, pages * PAGE_BYTES);
    }
    return run;
}

void tni_pool_give(page_pool *pool, page_run run, size_t pages) {
    pool->taken_pages -= pages;
    memory_died(pool->mem, run.start, pages * PAGE_BYTES);
    if (!uses_chunks(pool)) {
        tni_memory_release(pool->mem, run.start, pages * PAGE_BYTES);
        return;
    }
    size_t first = (size_t)((char *)run.start - run.owner->base) / PAGE_BYTES;
    set_states(pool, run.owner, first, pages, PAGE_RESIDENT);
    run.owner->free_pages += pages;
    rewind_cursors(pool);
}

/* Discards at most `quota` resident pages, from the chunk's end. Each range takes in its discarded
 * neighbours, which may complete an OS page that is larger than ours. */
static void discard_in_chunk(page_pool *pool, chunk *ch, size_t quota) {
    if (quota && ch->resident_free_pages)
        tni_memory_keep_pages_small(pool->mem, ch->base, ch->page_count * PAGE_BYTES);
    for (size_t first = ch->page_count; first && quota && ch->resident_free_pages;) {
        while (first && ch->states[first - 1] == PAGE_TAKEN) first--;
        size_t end = first;
        size_t quota_before = quota;
        while (first && quota && ch->states[first - 1] != PAGE_TAKEN)
            quota -= ch->states[--first] == PAGE_RESIDENT;
        if (quota == quota_before) continue;
        if (tni_memory_discard(pool->mem, ch->base + first * PAGE_BYTES,
                               (end - first) * PAGE_BYTES))
            set_states(pool, ch, first, end - first, PAGE_DISCARDED);
        else
            quota = quota_before;
    }
}

bool tni_pool_trim(page_pool *pool, size_t keep, size_t budget) {
    if (!uses_chunks(pool)) return true;
    size_t stop_at = max_size(keep, saturating_sub(pool->resident_free_pages, budget));
    for (list *link = pool->chunks.prev; link != &pool->chunks;) {
        chunk *ch = chunk_of(link);
        link = link->prev;
        discard_in_chunk(pool, ch, saturating_sub(pool->resident_free_pages, stop_at));
        if (ch->free_pages == ch->page_count && !ch->resident_free_pages) remove_chunk(pool, ch);
    }
    /* What is left above `stop_at` is locked, and asking again would not help. */
    return pool->resident_free_pages <= keep || pool->resident_free_pages > stop_at;
}

void tni_pool_destroy(page_pool *pool) {
    if (!uses_chunks(pool)) return;
    LIST_FOR_EACH (link, &pool->chunks) remove_chunk(pool, chunk_of(link));
}

bool tni_pool_holds_as_free(const page_pool *pool, tn_word address) {
    LIST_FOR_EACH (link, &pool->chunks) {
        const chunk *ch = chunk_of(link);
        size_t index = (address - (tn_word)ch->base) / PAGE_BYTES;
        if (index < ch->page_count) return ch->states[index] != PAGE_TAKEN;
    }
    return false;
}
