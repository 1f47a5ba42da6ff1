#include "memory/page_loan.h"

#include "memory/chunk.h"
#include "platform/os.h"

enum { PAGES_PER_LOAN = HUGE_PAGE_BYTES / PAGE_BYTES };
#define LEAST_ROOM (16 * MIB)

bool tni_pool_may_lend(page_pool *pool) {
    memory *mem = pool->mem;
    return !memory_is_fixed(mem) && mem->os.charges_by_page && !mem->watched &&
           tni_memory_room(mem, LEAST_ROOM) >= LEAST_ROOM;
}

/* The pages are charged as if they were resident already. */
static void lend(page_pool *pool, page_loan *loan) {
    for (size_t i = loan->first; i < loan->first + loan->count; i++) {
        page_state state = loan->chunk->states[i];
        unsigned char quarters =
            loan->kind == LOAN_DISCARD && state.resident ? state.resident : QUARTERS;
        tni_chunk_set_state(pool, loan->chunk, i, (page_state){quarters, quarters, state.is_zero});
    }
}

static bool find_absent_pages(page_pool *pool, chunk *ch, size_t first, page_loan *loan) {
    if (ch->descriptor_count != ch->page_count || !ch->free_pages) return false;
    while (first < ch->page_count && ch->states[first].resident) first++;
    size_t count = tni_chunk_count_absent(ch, first, PAGES_PER_LOAN - first % PAGES_PER_LOAN);
    if (!count) return false;
    *loan = (page_loan){.kind = LOAN_POPULATE, .chunk = ch, .first = first, .count = count};
    loan->as_huge_pages = count == PAGES_PER_LOAN && chunk_may_have_huge_pages(pool, ch);
    return true;
}

static bool ask_for_chunk(page_pool *pool, page_loan *loan) {
    size_t count = tni_pool_next_chunk_pages(pool);
    if (!count) return false;
    *loan = (page_loan){.kind = LOAN_NEW_CHUNK, .count = count, .own_memory = *pool->mem};
    loan->own_pool =
        (page_pool){.mem = &loan->own_memory, .descriptor_bytes = pool->descriptor_bytes};
    loan->used_before = pool->mem->used;
    return true;
}

bool tni_pool_lend_absent_pages(page_pool *pool, page_loan *loan) {
    search_cursor at = pool->cursors[0];
    while (at.chunk != &pool->chunks && !find_absent_pages(pool, chunk_at(at.chunk), at.page, loan))
        at = (search_cursor){at.chunk->next, 0};
    if (at.chunk == &pool->chunks) return ask_for_chunk(pool, loan);
    lend(pool, loan);
    return true;
}

bool tni_pool_lend_spare_pages(page_pool *pool, size_t most_bytes, page_loan *loan) {
    list *link = pool->chunks.prev;
    while (link != &pool->chunks && !chunk_at(link)->free_bytes) link = link->prev;
    if (link == &pool->chunks) return false;
    chunk *ch = chunk_at(link);
    size_t end = ch->page_count;
    while (ch->states[end - 1].needed || !ch->states[end - 1].resident) end--;
    size_t most = min_size(pages_for(most_bytes), (end - 1) % PAGES_PER_LOAN + 1);
    size_t first = end - 1;
    while (end - first < most && !ch->states[first - 1].needed && ch->states[first - 1].resident)
        first--;
    *loan = (page_loan){.kind = LOAN_DISCARD, .chunk = ch, .first = first, .count = end - first};
    lend(pool, loan);
    return true;
}

/* Its descriptors are made resident too. */
static bool make_chunk(page_loan *loan) {
    loan->chunk = tni_chunk_create(&loan->own_pool, loan->count, false);
    if (!loan->chunk) return false;
    memset(loan->chunk->descriptors, 0, loan->count * loan->own_pool.descriptor_bytes);
    return true;
}

static bool change_pages(const page_loan *loan) {
    const chunk *ch = loan->chunk;
    char *start = ch->base + loan->first * PAGE_BYTES;
    size_t size = loan->count * PAGE_BYTES;
    if (loan->kind == LOAN_DISCARD) {
        tni_os_allow_huge_pages(ch->base, ch->page_count * PAGE_BYTES, false);
        return tni_os_discard(start, size);
    }
    if (loan->as_huge_pages) tni_os_allow_huge_pages(start, size, true);
    tni_os_populate(start, size);
    return true;
}

void tni_loan_carry_out(page_loan *loan) {
    uint64_t began_ns = tni_os_now_ns();
    loan->succeeded = loan->kind == LOAN_NEW_CHUNK ? make_chunk(loan) : change_pages(loan);
    loan->ns = tni_os_now_ns() - began_ns;
}

/* The program may have used up the limit meanwhile. */
static void adopt_chunk(page_pool *pool, page_loan *loan) {
    size_t charge = loan->own_memory.used - loan->used_before;
    if (charge > tni_memory_room(pool->mem, charge)) {
        tni_chunk_destroy(&loan->own_pool, loan->chunk);
        return;
    }
    memory_charge(pool->mem, charge);
    pool->free_bytes += loan->own_pool.free_bytes;
    tni_pool_add_chunk(pool, loan->chunk);
}

static void take_back(page_pool *pool, const page_loan *loan) {
    chunk *ch = loan->chunk;
    bool are_gone = loan->kind == LOAN_DISCARD && loan->succeeded;
    for (size_t i = loan->first; i < loan->first + loan->count; i++) {
        page_state kept = {0, ch->states[i].resident, ch->states[i].is_zero};
        tni_chunk_set_state(pool, ch, i, are_gone ? (page_state){0, 0, ch->discard_zeroes} : kept);
    }
    tni_pool_note_free_pages(pool, ch, loan->first);
    if (chunk_is_free(ch) && !ch->free_bytes) tni_pool_remove_chunk(pool, ch);
}

void tni_pool_end_loan(page_pool *pool, page_loan *loan) {
    if (loan->kind == LOAN_POPULATE)
        tni_os_memory_note_touch(pool->mem, loan->as_huge_pages,
                                 (touch_cost){loan->count * PAGE_BYTES, loan->ns});
    if (loan->kind != LOAN_NEW_CHUNK)
        take_back(pool, loan);
    else if (loan->succeeded)
        adopt_chunk(pool, loan);
    loan->kind = LOAN_NONE;
}
