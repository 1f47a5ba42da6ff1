#include "old/page_map.h"

#define REGION_TABLE_BYTES (REGION_PAGES * sizeof(page_entry))

static region *regions_of(const page_map *map) {
    return map->entries;
}

static bool has_pages(const region *reg) {
    for (size_t i = 0; reg->key && i < REGION_PAGES; i++)
        if (reg->pages[i]) return true;
    return false;
}

void tni_page_map_destroy(page_map *map, memory *mem) {
    for (size_t i = 0; i < map->capacity; i++)
        tni_memory_release(mem, regions_of(map)[i].pages, REGION_TABLE_BYTES);
    tni_memory_release(mem, map->entries, map->capacity * sizeof(region));
}

/* Makes room for `extra` more regions, dropping those that have emptied. */
static bool rebuild(page_map *map, memory *mem, size_t extra) {
    page_map next = {.capacity = 8, .bounds = map->bounds};
    for (size_t i = 0; i < map->capacity; i++) next.count += has_pages(&regions_of(map)[i]);
    while (next.capacity < 4 * next.count + 2 * extra) next.capacity *= 2;
    next.entries = memory_allocate_zeroed(mem, next.capacity * sizeof(region), sizeof(tn_word));
    if (!next.entries) return false;

    for (size_t i = 0; i < map->capacity; i++) {
        region *reg = &regions_of(map)[i];
        if (!has_pages(reg)) continue;
        *page_map_region(&next, reg->key) = *reg;
        reg->pages = NULL;
    }
    tni_page_map_destroy(map, mem);
    *map = next;
    return true;
}

static bool add_regions(page_map *map, memory *mem, address_range run) {
    tn_word first = align_down(run.base, REGION_BYTES);
    size_t count = (range_end(run) - 1 - first) / REGION_BYTES + 1;
    if (count == 1 && page_map_region(map, first)->key) return true;
    if (2 * (map->count + count) > map->capacity && !rebuild(map, mem, count)) return false;
    for (tn_word address = first; count--; address += REGION_BYTES) {
        region *reg = page_map_region(map, address);
        if (reg->key) continue;
        reg->pages = memory_allocate_zeroed(mem, REGION_TABLE_BYTES, sizeof(page_entry));
        if (!reg->pages) return false;
        reg->key = address | (REGION_BYTES - 1);
        map->count++;
    }
    return true;
}

/* A buffer's regions are all added at once, with a table that will never be rebuilt, so that the
 * map cannot run out of memory later. */
bool tni_page_map_init(page_map *map, memory *mem) {
    address_range all = {(tn_word)mem->fixed.base, mem->fixed.page_count * PAGE_BYTES};
    return rebuild(map, mem, 2 * (all.size / REGION_BYTES + 2)) &&
           (!all.size || add_regions(map, mem, all));
}

static void set_entries(page_map *map, address_range run, page_entry entry) {
    for (tn_word at = run.base; at - run.base < run.size; at += PAGE_BYTES)
        page_map_region(map, at)->pages[at / PAGE_BYTES % REGION_PAGES] = entry;
}

bool tni_page_map_add(page_map *map, memory *mem, address_range run, page_entry entry) {
    if (!add_regions(map, mem, run)) return false;
    map->bounds = range_join(map->bounds, run);
    set_entries(map, run, entry);
    return true;
}

void tni_page_map_remove(page_map *map, address_range run) {
    set_entries(map, run, 0);
}
