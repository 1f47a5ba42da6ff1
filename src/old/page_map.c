#include "old/page_map.h"

static bool is_in_use(const region *entry) {
    return entry->heads || entry->tails;
}

/* Makes room for `extra` more regions, dropping those that have emptied. */
static bool rebuild(page_map *map, memory *mem, size_t extra) {
    page_map next = {.capacity = 4, .bounds = map->bounds};
    for (size_t i = 0; HOSTED && i < map->capacity; i++) next.count += is_in_use(&map->regions[i]);
    while (next.capacity < 2 * (next.count + next.count / 2 + extra)) next.capacity *= 2;
    next.regions = memory_allocate_zeroed(mem, next.capacity * sizeof(region), sizeof(tn_word));
    if (!next.regions) return false;

    for (size_t i = 0; HOSTED && i < map->capacity; i++) {
        const region *entry = &map->regions[i];
        if (is_in_use(entry)) *page_map_region(&next, (entry->key - 1) * REGION_BYTES) = *entry;
    }
    if (HOSTED) tni_page_map_destroy(map, mem);
    *map = next;
    return true;
}

/* The most regions that a range of this many pages can touch. */
static size_t regions_for(size_t pages) {
    return (pages + 2 * WORD_BITS - 2) / WORD_BITS;
}

/* A fixed buffer's map is made large enough at once, and never moves. */
bool tni_page_map_init(page_map *map, memory *mem) {
    return rebuild(map, mem, memory_is_fixed(mem) ? regions_for(mem->fixed.page_count) : 8);
}

void tni_page_map_destroy(page_map *map, memory *mem) {
    tni_memory_release(mem, map->regions, map->capacity * sizeof(region));
}

static void flip_pages(page_map *map, page *pg, size_t pages) {
    for (size_t i = 0; i < pages; i++) {
        tn_word address = (tn_word)pg + i * PAGE_BYTES;
        region *entry = page_map_region(map, address);
        map->count += !entry->key;
        entry->key = address / REGION_BYTES + 1;
        *(i ? &entry->tails : &entry->heads) ^= page_map_bit(address);
    }
}

bool tni_page_map_add(page_map *map, memory *mem, page *pg, size_t pages) {
    size_t extra = regions_for(pages);
    bool crowded = !memory_is_fixed(mem) && 2 * (map->count + extra) > map->capacity;
    if (crowded && !rebuild(map, mem, extra)) return false;
    if (FOR_SPEED)
        map->bounds = range_join(map->bounds, (address_range){(tn_word)pg, pages * PAGE_BYTES});
    flip_pages(map, pg, pages);
    return true;
}

void tni_page_map_remove(page_map *map, page *pg, size_t pages) {
    flip_pages(map, pg, pages);
}

page *tni_page_map_find(const page_map *map, tn_word address) {
    const region *entry = page_map_region(map, address);
    tn_word bit = page_map_bit(address);
    if (!((entry->heads | entry->tails) & bit)) return NULL;

    /* Its head is the nearest one at or below it. */
    tn_word base = align_down(address, REGION_BYTES);
    tn_word heads = entry->heads & (bit | (bit - 1));
    while (!heads) {
        base -= REGION_BYTES;
        heads = page_map_region(map, base)->heads;
    }
    return (page *)(base + floor_log2(heads) * PAGE_BYTES);
}
