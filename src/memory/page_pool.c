#include "memory/chunk.h"

/* Chunks grow with the heap. The sizes fit mimalloc's classes and segments, alignment included. */
#define SMALLEST_CHUNK_PAGES (960 * KIB / PAGE_BYTES)
#define LARGEST_CHUNK_PAGES (28 * MIB / PAGE_BYTES)

static void rewind_cursors(page_pool *pool) {
    for (size_t i = 0; i < COUNT_OF(pool->cursors); i++)
        pool->cursors[i] = (search_cursor){pool->chunks.next, 0};
}

void tni_pool_note_free_pages(page_pool *pool, chunk *ch, size_t first) {
    for (size_t i = 0; i < COUNT_OF(pool->cursors); i++) {
        search_cursor *at = &pool->cursors[i];
        size_t page = saturating_sub(first, ((size_t)1 << i) - 1); /* a run may start earlier */
        bool is_past = at->chunk == &pool->chunks || chunk_at(at->chunk)->serial > ch->serial ||
                       (at->chunk == &ch->link && at->page > page);
        if (is_past) *at = (search_cursor){&ch->link, page};
    }
}

static size_t place_bytes_for(size_t descriptor_bytes) {
    return align_up(descriptor_bytes + sizeof(run_owner *), 64);
}

page_pool *tni_pool_of(void *descriptor, size_t descriptor_bytes) {
    return (*owner_of_run(descriptor, place_bytes_for(descriptor_bytes)))->pool;
}

static size_t buffer_table_bytes(const page_pool *pool) {
    return pool->mem->fixed.page_count * pool->descriptor_bytes;
}

bool tni_pool_init(page_pool *pool, memory *mem, size_t descriptor_bytes) {
    pool->mem = mem;
    pool->descriptor_bytes = place_bytes_for(descriptor_bytes);
    pool->buffer_owner.pool = pool;
    list_init(&pool->chunks);
    rewind_cursors(pool);
    if (memory_is_fixed(mem))
        pool->buffer_descriptors = tni_memory_allocate(mem, buffer_table_bytes(pool), 64);
    return !memory_is_fixed(mem) || pool->buffer_descriptors;
}

void tni_pool_remove_chunk(page_pool *pool, chunk *ch) {
    list_remove(&ch->link);
    rewind_cursors(pool);
    pool->chunk_pages -= ch->page_count;
    tni_chunk_destroy(pool, ch);
}

void tni_pool_destroy(page_pool *pool) {
    LIST_FOR_EACH (link, &pool->chunks) tni_pool_remove_chunk(pool, chunk_at(link));
    tni_memory_release(pool->mem, pool->buffer_descriptors, buffer_table_bytes(pool));
}

/* Objects stop short of the limit, so that handles and the mark stack can still grow when the heap
 * is full. */
static size_t room_for_objects(const page_pool *pool, size_t wanted) {
    size_t room = tni_memory_room(pool->mem, wanted);
    return saturating_sub(room, clamp_size(pool->mem->limit / 64, 8 * KIB, 4 * MIB));
}

/* What a request can come to, with the pages that are made resident around it. */
static size_t room_around(const page_pool *pool, run_request wanted) {
    return room_for_objects(pool, wanted.bytes +
                                      (pool->chunk_pages > SMALLEST_CHUNK_PAGES ? 4 * MIB : 0));
}

/* A chunk that was made for one run serves only one of about that size. */
static bool may_serve(const chunk *ch, size_t pages) {
    if (ch->descriptor_count == ch->page_count) return ch->free_pages >= pages;
    return chunk_is_free(ch) && ch->page_count >= pages && ch->page_count / 2 <= pages;
}

static page_run search(page_pool *pool, run_request wanted) {
    size_t pages = pages_for(wanted.bytes);
    size_t group = min_size(floor_log2(2 * pages - 1), COUNT_OF(pool->cursors) - 1);
    search_cursor *at = &pool->cursors[group];
    size_t room = room_around(pool, wanted);
    if (group == COUNT_OF(pool->cursors) - 1) *at = (search_cursor){pool->chunks.next, 0};
    for (; at->chunk != &pool->chunks; *at = (search_cursor){at->chunk->next, 0}) {
        chunk *ch = chunk_at(at->chunk);
        if (!may_serve(ch, pages)) continue;
        for (size_t run = 0; at->page < ch->page_count;) {
            run = ch->states[at->page++].needed ? 0 : run + 1;
            if (run < pages) continue;
            size_t first = at->page - pages;
            if (first < ch->descriptor_count &&
                tni_chunk_price(pool, ch, first, wanted.bytes) <= room)
                return tni_chunk_take(pool, ch, first, wanted, room);
            run = 0;
        }
    }
    return (page_run){0};
}

/* A free chunk that could not serve has been outgrown. Up to twice as much goes back as is to be
 * added, or all of the chunk if there is time. */
static void remove_outgrown_chunks(page_pool *pool, size_t pages) {
    size_t to_remove = 2 * pages;
    LIST_FOR_EACH (link, &pool->chunks) {
        chunk *ch = chunk_at(link);
        if (!to_remove || !chunk_is_free(ch) || may_serve(ch, pages)) continue;
        if (pool->mem->os.must_be_brief) {
            tni_chunk_discard_free_pages(pool, ch, to_remove * PAGE_BYTES);
            if (ch->free_bytes) return;
        }
        to_remove = saturating_sub(to_remove, ch->page_count);
        tni_pool_remove_chunk(pool, ch);
    }
}

static size_t usual_chunk_pages(const page_pool *pool, size_t room) {
    const size_t huge = HUGE_PAGE_BYTES / PAGE_BYTES;
    size_t pages = clamp_size(pool->chunk_pages / 2, SMALLEST_CHUNK_PAGES, LARGEST_CHUNK_PAGES);
    if (pool->mem->os.may_use_huge_pages && pool->chunk_pages) pages = align_up(pages, 2 * huge);
    pages =
        min_size(pages, room / 4 / PAGE_BYTES); /* an empty chunk must not block a large object */
    return pages > huge ? align_down(pages, huge) : pages;
}

static size_t room_for_chunk(const page_pool *pool, size_t bytes) {
    return room_for_objects(pool, bytes + pool->chunk_pages * 4 * PAGE_BYTES);
}

size_t tni_pool_next_chunk_pages(const page_pool *pool) {
    return usual_chunk_pages(pool, room_for_chunk(pool, PAGE_BYTES));
}

void tni_pool_add_chunk(page_pool *pool, chunk *ch) {
    ch->owner.pool = pool;
    ch->serial = pool->chunks_made++;
    pool->chunk_pages += ch->page_count;
    list_append(&pool->chunks, &ch->link);
    tni_pool_note_free_pages(pool, ch, 0);
}

static page_run grow(page_pool *pool, run_request wanted) {
    size_t pages = pages_for(wanted.bytes);
    remove_outgrown_chunks(pool, pages);
    size_t room = room_for_chunk(pool, wanted.bytes);
    if (pages > room / PAGE_BYTES) return (page_run){0};

    size_t usual = usual_chunk_pages(pool, room);
    chunk *ch = usual > pages ? tni_chunk_create(pool, usual, false) : NULL;
    if (!ch) ch = tni_chunk_create(pool, pages, pages > LARGEST_CHUNK_PAGES / 4);
    if (!ch) return (page_run){0};
    tni_pool_add_chunk(pool, ch);
    return tni_chunk_take(pool, ch, 0, wanted, room_around(pool, wanted));
}

/* The cursors may have passed a hole that fits, and useless free pages may be charged. */
static page_run take_as_last_resort(page_pool *pool, run_request wanted) {
    if (pool->mem->os.charges_by_page) tni_pool_trim(pool, 0, SIZE_MAX);
    rewind_cursors(pool);
    page_run run = search(pool, wanted);
    if (run.start) return run;
    LIST_FOR_EACH (link, &pool->chunks)
        if (chunk_is_free(chunk_at(link))) tni_pool_remove_chunk(pool, chunk_at(link));
    return grow(pool, wanted);
}

static page_run take_from_buffer(page_pool *pool, size_t bytes) {
    size_t size = pages_for(bytes) * PAGE_BYTES;
    char *start = tni_memory_allocate(pool->mem, size, PAGE_BYTES);
    if (!start) return (page_run){0};
    pool->taken_bytes += size;
    size_t index = (size_t)(start - pool->mem->fixed.base) / PAGE_BYTES;
    void *descriptor = pool->buffer_descriptors + index * pool->descriptor_bytes;
    *owner_of_run(descriptor, pool->descriptor_bytes) = &pool->buffer_owner;
    return (page_run){start, descriptor, {(tn_word)start, size}};
}

page_run tni_pool_take(page_pool *pool, run_request wanted) {
    page_run run = {0};
    if (!memory_is_fixed(pool->mem)) {
        run = search(pool, wanted);
        if (!run.start && wanted.may_grow) run = grow(pool, wanted);
        if (!run.start && wanted.may_grow) run = take_as_last_resort(pool, wanted);
    } else if (wanted.may_grow) {
        run = take_from_buffer(pool, wanted.bytes);
    }
    if (run.start) memory_revived(pool->mem, run.start, wanted.bytes);
    return run;
}

void tni_pool_give(page_pool *pool, page_run run, size_t bytes) {
    tni_memory_died(pool->mem, run.start, bytes);
    if (memory_is_fixed(pool->mem)) {
        pool->taken_bytes -= pages_for(bytes) * PAGE_BYTES;
        tni_memory_release(pool->mem, run.start, pages_for(bytes) * PAGE_BYTES);
    } else {
        chunk *ch = chunk_of_run(pool, run);
        tni_chunk_give(pool, run, bytes);
        tni_pool_note_free_pages(pool, ch, (size_t)(run.start - ch->base) / PAGE_BYTES);
    }
}

bool tni_pool_trim(page_pool *pool, size_t keep_bytes, size_t page_budget) {
    size_t budget = min_size(page_budget, SIZE_MAX / PAGE_BYTES) * PAGE_BYTES;
    size_t stop_at = max_size(keep_bytes, saturating_sub(pool->free_bytes, budget));
    for (list *link = pool->chunks.prev; link != &pool->chunks;) {
        chunk *ch = chunk_at(link);
        link = link->prev;
        tni_chunk_discard_free_pages(pool, ch, saturating_sub(pool->free_bytes, stop_at));
        if (chunk_is_free(ch) && !ch->free_bytes)
            tni_pool_remove_chunk(pool, ch);
        else if (!keep_bytes && page_budget == SIZE_MAX)
            tni_chunk_discard_unused_ends(pool, ch);
    }
    /* What is left above `stop_at` is locked, and asking again would not help. */
    return pool->free_bytes <= keep_bytes || pool->free_bytes > stop_at;
}

bool tni_pool_holds_as_free(const page_pool *pool, tn_word address) {
    LIST_FOR_EACH (link, &pool->chunks) {
        const chunk *ch = chunk_at(link);
        size_t index = (address - (tn_word)ch->base) / PAGE_BYTES;
        if (index < ch->page_count) return !ch->states[index].needed;
    }
    return false;
}
