/* In place of memory/os_memory.c, memory/page_pool.c and old/page_map.c. All memory is one buffer,
 * and each run of pages starts with its own descriptor. */
#include "memory/page_pool.h"
#include "old/page_map.h"

void tni_memory_use_allocator(memory *mem, const tn_options *options) {
    (void)mem, (void)options;
}

void *tni_memory_obtain(memory *mem, size_t size, size_t alignment) {
    (void)mem, (void)size, (void)alignment;
    return NULL;
}

void tni_memory_give_back(memory *mem, void *start, size_t size) {
    (void)mem, (void)start, (void)size;
}

void *tni_memory_allocate_block(memory *mem, size_t size) {
    return tni_memory_allocate(mem, size, PAGE_BYTES);
}

void tni_memory_release_block(memory *mem, void *start, size_t size) {
    tni_memory_release(mem, start, size);
}

touch_costs tni_memory_touch_costs(const memory *mem) {
    (void)mem;
    return (touch_costs){0};
}

void tni_memory_allow_huge_pages(memory *mem, bool allowed) {
    (void)mem, (void)allowed;
}

bool tni_pool_init(page_pool *pool, memory *mem, size_t descriptor_bytes) {
    (void)descriptor_bytes;
    pool->mem = mem;
    return true;
}

void tni_pool_destroy(page_pool *pool) {
    (void)pool;
}

page_run tni_pool_take(page_pool *pool, run_request wanted) {
    size_t size = pages_for(wanted.bytes) * PAGE_BYTES;
    char *start = wanted.may_grow ? tni_memory_allocate(pool->mem, size, PAGE_BYTES) : NULL;
    if (start) pool->taken_bytes += size;
    return (page_run){start, start, {(tn_word)start, size}};
}

void tni_pool_give(page_pool *pool, page_run run, size_t bytes) {
    size_t size = pages_for(bytes) * PAGE_BYTES;
    pool->taken_bytes -= size;
    tni_memory_died(pool->mem, run.start, bytes);
    tni_memory_release(pool->mem, run.start, size);
}

bool tni_pool_trim(page_pool *pool, size_t keep_bytes, size_t page_budget) {
    (void)pool, (void)keep_bytes, (void)page_budget;
    return true;
}

bool tni_pool_holds_as_free(const page_pool *pool, tn_word address) {
    (void)pool, (void)address;
    return false;
}

/* The map has a byte for each page of the buffer. */
enum { NOT_OLD, FIRST_OF_RUN, LATER_IN_RUN };

bool tni_page_map_init(page_map *map, memory *mem) {
    map->bounds = (address_range){(tn_word)mem->fixed.base, mem->fixed.page_count * PAGE_BYTES};
    map->entries = buffer_page_notes(&mem->fixed);
    return true;
}

void tni_page_map_destroy(page_map *map, memory *mem) {
    (void)map, (void)mem;
}

static unsigned char *entry_for(const page_map *map, tn_word address) {
    return (unsigned char *)map->entries + (address - map->bounds.base) / PAGE_BYTES;
}

bool tni_page_map_add(page_map *map, memory *mem, address_range run, page_entry entry) {
    (void)mem, (void)entry;
    memset(entry_for(map, run.base), LATER_IN_RUN, pages_for(run.size));
    *entry_for(map, run.base) = FIRST_OF_RUN;
    return true;
}

void tni_page_map_remove(page_map *map, memory *mem, address_range run) {
    (void)mem;
    memset(entry_for(map, run.base), NOT_OLD, pages_for(run.size));
}

page_entry tni_page_map_entry(const page_map *map, tn_word address) {
    if (!range_contains(map->bounds, address) || *entry_for(map, address) == NOT_OLD) return 0;
    while (*entry_for(map, address) == LATER_IN_RUN) address -= PAGE_BYTES;
    return align_down(address, PAGE_BYTES);
}
