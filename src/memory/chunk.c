#include "memory/chunk.h"

enum {
    CACHE_LINE = 64,
    PAGES_PER_HUGE_PAGE = HUGE_PAGE_BYTES / PAGE_BYTES,
    PAGES_PER_BATCH = 16 /* of small pages that are made resident together */
};

static char *page_address(const chunk *ch, size_t index) {
    return ch->base + index * PAGE_BYTES;
}

static size_t free_bytes_in(page_state state) {
    return state.needed ? 0 : state.resident * QUARTER_BYTES;
}

void tni_chunk_set_state(page_pool *pool, chunk *ch, size_t index, page_state next) {
    page_state last = ch->states[index];
    ch->states[index] = next;
    ch->free_pages += (size_t)!next.needed - (size_t)!last.needed;
    ch->free_bytes += free_bytes_in(next) - free_bytes_in(last);
    pool->free_bytes += free_bytes_in(next) - free_bytes_in(last);
    pool->taken_bytes += ((size_t)next.needed - last.needed) * QUARTER_BYTES;
    if (pool->mem->os.charges_by_page)
        memory_charge(pool->mem, ((size_t)next.resident - last.resident) * QUARTER_BYTES);
}

static void mark_resident(page_pool *pool, chunk *ch, size_t first, size_t count) {
    for (size_t i = first; i < first + count; i++)
        tni_chunk_set_state(pool, ch, i, (page_state){0, QUARTERS, ch->states[i].is_zero});
}

static size_t header_bytes(size_t pages) {
    return sizeof(chunk) + pages * sizeof(page_state);
}

static void release_tables(page_pool *pool, chunk *ch) {
    tni_memory_release(pool->mem, ch->descriptors, ch->descriptor_count * pool->descriptor_bytes);
    tni_memory_release(pool->mem, ch, header_bytes(ch->page_count));
}

/* The allocator's memory may be resident already, and locked memory always is. */
static void start_with_nothing_resident(page_pool *pool, chunk *ch) {
    size_t size = ch->page_count * PAGE_BYTES;
    tni_os_memory_keep_pages_small(pool->mem, ch->base, size);
    ch->discard_zeroes = tni_os_memory_discard_zeroes(pool->mem, ch->base);
    if (tni_os_memory_discard(pool->mem, ch->base, size))
        for (size_t i = 0; i < ch->page_count; i++) ch->states[i].is_zero = ch->discard_zeroes;
    else
        mark_resident(pool, ch, 0, ch->page_count);
}

chunk *tni_chunk_create(page_pool *pool, size_t pages, bool for_one_run) {
    memory *mem = pool->mem;
    chunk *ch = memory_allocate_zeroed(mem, header_bytes(pages), sizeof(void *));
    if (!ch) return NULL;
    ch->page_count = ch->free_pages = pages;
    ch->descriptor_count = for_one_run ? 1 : pages;
    ch->descriptors =
        tni_memory_allocate(mem, ch->descriptor_count * pool->descriptor_bytes, CACHE_LINE);
    size_t size = pages * PAGE_BYTES;
    if (ch->descriptors && size <= tni_memory_room(mem, size))
        ch->base = mem->os.charges_by_page ? tni_os_memory_obtain_block(mem, size)
                                           : tni_memory_allocate(mem, size, PAGE_BYTES);
    if (!ch->base) {
        release_tables(pool, ch);
        return NULL;
    }
    if (mem->os.charges_by_page) start_with_nothing_resident(pool, ch);
    return ch;
}

void tni_chunk_destroy(page_pool *pool, chunk *ch) {
    memory *mem = pool->mem;
    size_t size = ch->page_count * PAGE_BYTES;
    tni_chunk_discard_free_pages(pool, ch, size);
    for (size_t i = 0; ch->free_bytes; i++) tni_chunk_set_state(pool, ch, i, (page_state){0});
    if (mem->os.charges_by_page) mem->used += size; /* the release takes it off again */
    tni_memory_release(mem, ch->base, size);
    release_tables(pool, ch);
}

/* How much of its page number `index` a run needs. */
static unsigned char quarters_needed(const page_pool *pool, size_t bytes, size_t index) {
    size_t unit = clamp_size(pool->mem->os.page_size, QUARTER_BYTES, PAGE_BYTES);
    return (unsigned char)(align_up(min_size(bytes - index * PAGE_BYTES, PAGE_BYTES), unit) /
                           QUARTER_BYTES);
}

size_t tni_chunk_price(const page_pool *pool, const chunk *ch, size_t first, size_t bytes) {
    size_t quarters = 0;
    for (size_t i = 0; pool->mem->os.charges_by_page && i < pages_for(bytes); i++)
        quarters += saturating_sub(quarters_needed(pool, bytes, i), ch->states[first + i].resident);
    return quarters * QUARTER_BYTES;
}

size_t tni_chunk_count_absent(const chunk *ch, size_t first, size_t most) {
    size_t count = 0;
    while (count < most && first + count < ch->page_count && !ch->states[first + count].resident)
        count++;
    return count;
}

static void populate(page_pool *pool, chunk *ch, size_t first, size_t count, bool as_huge_pages) {
    tni_os_memory_populate(pool->mem, page_address(ch, first), count * PAGE_BYTES, as_huge_pages);
    mark_resident(pool, ch, first, count);
    pool->populated_bytes = min_size(pool->populated_bytes + count * PAGE_BYTES, pool->mem->used);
}

/* A fault for each OS page costs more than all the collector's work on it. So pages are made
 * resident ahead of their use: as a huge page where all of one is absent, which also spares the
 * TLB, and otherwise in a batch. A very large run is left alone unless it is in proportion to the
 * heap, since the program may touch little of it. */
static void populate_around(page_pool *pool, chunk *ch, size_t first, run_request wanted,
                            size_t room) {
    const os_memory *os = &pool->mem->os;
    size_t in_proportion = wanted.is_likely_used
                               ? max_size(2 * pool->populated_bytes, 64 * MIB)
                               : max_size(pool->populated_bytes, 2 * HUGE_PAGE_BYTES);
    if (!os->charges_by_page || wanted.bytes > in_proportion ||
        room < wanted.bytes + 4 * HUGE_PAGE_BYTES)
        return;
    if (chunk_may_have_huge_pages(pool, ch) && !os->must_be_brief)
        for (size_t at = align_down(first, PAGES_PER_HUGE_PAGE);
             at < first + pages_for(wanted.bytes); at += PAGES_PER_HUGE_PAGE)
            if (tni_chunk_count_absent(ch, at, PAGES_PER_HUGE_PAGE) == PAGES_PER_HUGE_PAGE)
                populate(pool, ch, at, PAGES_PER_HUGE_PAGE, true);
    bool is_in_bulk = wanted.bytes == PAGE_BYTES &&
                      (os->must_be_brief || pool->taken_bytes >= PAGES_PER_BATCH * PAGE_BYTES);
    size_t count = is_in_bulk ? tni_chunk_count_absent(ch, first, PAGES_PER_BATCH) : 0;
    if (count > 1) populate(pool, ch, first, count, false);
}

page_run tni_chunk_take(page_pool *pool, chunk *ch, size_t first, run_request wanted, size_t room) {
    size_t pages = pages_for(wanted.bytes);
    if (!ch->states[first].resident || !ch->states[first + pages - 1].resident)
        populate_around(pool, ch, first, wanted, room);
    page_run run = {.start = page_address(ch, first),
                    .descriptor = ch->descriptors + first * pool->descriptor_bytes};
    *owner_of_run(run.descriptor, pool->descriptor_bytes) = &ch->owner;
    for (size_t i = 0; i < pages; i++) {
        page_state last = ch->states[first + i];
        unsigned char needed = quarters_needed(pool, wanted.bytes, i);
        address_range whole = {(tn_word)page_address(ch, first + i), PAGE_BYTES};
        if (!last.is_zero) run.unzeroed = range_join(run.unzeroed, whole);
        tni_chunk_set_state(
            pool, ch, first + i,
            (page_state){needed, needed > last.resident ? needed : last.resident, false});
    }
    return run;
}

void tni_chunk_give(page_pool *pool, page_run run, size_t bytes) {
    chunk *ch = chunk_of_run(pool, run);
    size_t first = (size_t)(run.start - ch->base) / PAGE_BYTES;
    for (size_t i = first; i < first + pages_for(bytes); i++)
        tni_chunk_set_state(pool, ch, i, (page_state){.resident = ch->states[i].resident});
}

/* Each range takes in its discarded neighbours, which may complete an OS page that is larger than
 * ours. */
void tni_chunk_discard_free_pages(page_pool *pool, chunk *ch, size_t bytes) {
    if (!bytes || !ch->free_bytes) return;
    tni_os_memory_keep_pages_small(pool->mem, ch->base, ch->page_count * PAGE_BYTES);
    for (size_t first = ch->page_count; first && bytes && ch->free_bytes;) {
        while (first && ch->states[first - 1].needed) first--;
        size_t end = first;
        size_t found = 0;
        while (first && found < bytes && !ch->states[first - 1].needed)
            found += free_bytes_in(ch->states[--first]);
        if (!found ||
            !tni_os_memory_discard(pool->mem, page_address(ch, first), (end - first) * PAGE_BYTES))
            continue;
        for (size_t i = first; i < end; i++)
            tni_chunk_set_state(pool, ch, i, (page_state){.is_zero = ch->discard_zeroes});
        bytes = saturating_sub(bytes, found);
    }
}

void tni_chunk_discard_unused_ends(page_pool *pool, chunk *ch) {
    bool keeps_pages_small = false;
    for (size_t i = 0; i < ch->page_count; i++) {
        page_state state = ch->states[i];
        if (!state.needed || state.needed == state.resident) continue;
        if (!keeps_pages_small)
            tni_os_memory_keep_pages_small(pool->mem, ch->base, ch->page_count * PAGE_BYTES);
        keeps_pages_small = true;
        if (tni_os_memory_discard(pool->mem, page_address(ch, i) + state.needed * QUARTER_BYTES,
                                  (size_t)(state.resident - state.needed) * QUARTER_BYTES))
            tni_chunk_set_state(pool, ch, i, (page_state){state.needed, state.needed, false});
    }
}
