#include "old/page_map.h"

enum { SPARES_RELEASED_PER_STEP = 8, SPARES_FOR_SMALL_CHUNKS = 16 };

/* A hash table that has been replaced waits behind the new one until it may be freed. */
typedef struct zone_table {
    struct zone_table *replaced;
    size_t capacity;
    zone_place places[];
} zone_table;

/* Zones are of the same size as regions, so a spare serves as either. */
typedef struct spare_region {
    struct spare_region *next;
} spare_region;
_Static_assert(sizeof(zone) == sizeof(region), "a spare must fit both");

static void *take_spare(page_map *map) {
    spare_region *spare = map->spares;
    map->spares = spare->next;
    map->spare_count--;
    return spare;
}

static void *allocate_region_or_zone(page_map *map, memory *mem) {
    if (map->spares) return memset(take_spare(map), 0, sizeof(region));
    return memory_allocate_zeroed(mem, sizeof(region), sizeof(tn_word));
}

static void add_spare(page_map *map, void *region_or_zone) {
    spare_region *spare = region_or_zone;
    spare->next = map->spares;
    map->spares = spare;
    map->spare_count++;
}

/* Given even a small block, an allocator may return megabytes to the OS, which a short pause has no
 * time for. So with a pause target, enough spares stay to cover all the memory that is held.
 * Chunks are not aligned to regions, so they may touch twice as many as they would fill. */
static void release_surplus_spares(page_map *map, memory *mem) {
    size_t to_keep =
        mem->os.must_be_brief ? mem->used / REGION_BYTES * 2 + SPARES_FOR_SMALL_CHUNKS : 0;
    size_t step = mem->os.must_be_brief ? SPARES_RELEASED_PER_STEP : SIZE_MAX;
    for (; step && map->spare_count > to_keep; step--)
        tni_memory_release(mem, take_spare(map), sizeof(region));
}

static zone_table *table_of(const page_map *map) {
    return map->entries ? CONTAINER_OF(map->entries, zone_table, places) : NULL;
}

static size_t capacity_of(const page_map *map) {
    return map->entries ? map->last_index + 1 : 0;
}

static size_t table_bytes(size_t capacity) {
    return sizeof(zone_table) + capacity * sizeof(zone_place);
}

static void release_tables(memory *mem, zone_table *table) {
    for (zone_table *next; table; table = next) {
        next = table->replaced;
        tni_memory_release(mem, table, table_bytes(table->capacity));
    }
}

void tni_page_map_destroy(page_map *map, memory *mem) {
    for (size_t i = 0; i < capacity_of(map); i++) {
        zone *zn = table_of(map)->places[i].zone;
        for (size_t r = 0; zn && r < ZONE_REGIONS; r++)
            tni_memory_release(mem, zn->regions[r], sizeof(region));
        tni_memory_release(mem, zn, sizeof *zn);
    }
    while (map->spares) tni_memory_release(mem, take_spare(map), sizeof(region));
    release_tables(mem, table_of(map));
}

/* The table has room, and lacks the address's zone. */
static void add_zone(page_map *map, tn_word address, zone *added) {
    zone_place *places = map->entries;
    size_t index = address / ZONE_BYTES;
    while (places[index & map->last_index].zone) index++;
    zone_place *place = &places[index & map->last_index];
    map->count += place->key == KEY_NEVER_USED;
    place->zone = added;
    STORE_RELEASE(&place->key, address | (ZONE_BYTES - 1));
}

/* Makes room for more zones, dropping the places of those that have emptied. */
static bool replace_table(page_map *map, memory *mem) {
    zone_table *last = table_of(map);
    size_t zones = 0;
    for (size_t i = 0; i < capacity_of(map); i++) zones += last->places[i].zone != NULL;
    size_t capacity = 16;
    while (capacity < 4 * zones) capacity *= 2;
    zone_table *table = memory_allocate_zeroed(mem, table_bytes(capacity), sizeof(zone_place));
    if (!table) return false;
    *table = (zone_table){last, capacity};

    page_map next = *map;
    next.entries = table->places;
    next.last_index = capacity - 1;
    next.count = 0;
    for (size_t i = 0; i < capacity_of(map); i++)
        if (last->places[i].zone) add_zone(&next, last->places[i].key, last->places[i].zone);
    *map = next;
    return true;
}

static zone *find_or_add_zone(page_map *map, memory *mem, tn_word address) {
    const zone_place *place = page_map_place(map, address, false);
    if (place) return place->zone;
    if (2 * (map->count + 1) > capacity_of(map) && !replace_table(map, mem)) return NULL;
    zone *added = allocate_region_or_zone(map, mem);
    if (added) add_zone(map, address, added);
    return added;
}

static region **region_in(zone *zn, tn_word address) {
    return &zn->regions[address / REGION_BYTES % ZONE_REGIONS];
}

static region *find_or_add_region(page_map *map, memory *mem, tn_word address) {
    zone *zn = find_or_add_zone(map, mem, address);
    if (!zn) return NULL;
    if (!*region_in(zn, address)) {
        region *added = allocate_region_or_zone(map, mem);
        STORE_RELEASE(region_in(zn, address), added);
        zn->region_count += added != NULL;
    }
    return *region_in(zn, address);
}

static bool add_regions(page_map *map, memory *mem, address_range run) {
    tn_word first = align_down(run.base, REGION_BYTES);
    for (tn_word at = first; at - first < range_end(run) - first; at += REGION_BYTES)
        if (!find_or_add_region(map, mem, at)) return false;
    return true;
}

/* A buffer's regions are all added at once and kept, so that the map cannot run out of memory. */
bool tni_page_map_init(page_map *map, memory *mem) {
    address_range all = {(tn_word)mem->fixed.base, mem->fixed.page_count * PAGE_BYTES};
    return replace_table(map, mem) && (!all.size || add_regions(map, mem, all));
}

bool tni_page_map_add(page_map *map, memory *mem, address_range run, page_entry entry) {
    if (!add_regions(map, mem, run)) return false;
    map->bounds = range_join(map->bounds, run);
    for (tn_word at = run.base; at - run.base < run.size; at += PAGE_BYTES) {
        region *reg = *region_in(page_map_place(map, at, false)->zone, at);
        STORE_RELEASE(&reg->pages[at / PAGE_BYTES % REGION_PAGES], entry);
        reg->page_count++;
    }
    return true;
}

static void remove_page(page_map *map, const memory *mem, tn_word address) {
    zone_place *place = page_map_place(map, address, false);
    region **reg = region_in(place->zone, address);
    (*reg)->pages[address / PAGE_BYTES % REGION_PAGES] = 0;
    if (--(*reg)->page_count || memory_is_fixed(mem)) return;
    add_spare(map, *reg);
    *reg = NULL;
    if (--place->zone->region_count) return;
    add_spare(map, place->zone);
    *place = (zone_place){KEY_REMOVED, NULL};
}

void tni_page_map_remove(page_map *map, memory *mem, address_range run) {
    for (tn_word at = run.base; at - run.base < run.size; at += PAGE_BYTES)
        remove_page(map, mem, at);
    release_surplus_spares(map, mem);
    release_tables(mem, table_of(map)->replaced);
    table_of(map)->replaced = NULL;
}
