/* Finds the descriptor of the old page at any address, with no reservation of address space. This
 * is how a static object, or an ambiguous word, is told from an old object.
 *
 * A small hash table finds a zone, which has a table of regions, which has one of pages. A zone is
 * so large that growing the hash table never takes long.
 *
 * The background marker reads a copy of the page_map with no lock, while pages are being added. So
 * each part is complete before it is linked in, and nothing is freed except when a page is removed,
 * which never happens while marking. */
#ifndef TENURE_OLD_PAGE_MAP_H
#define TENURE_OLD_PAGE_MAP_H

#include "memory/memory.h"
#include "old/page.h"

/* A descriptor's address, plus ENTRY_ONLY_LEAVES; or 0 where there is no old page. */
typedef tn_word page_entry;

/* No object on the page has a slot, so the marker need not read them. */
enum { ENTRY_ONLY_LEAVES = 1 };

typedef struct page_map {
    void *entries;
    address_range bounds; /* of all pages that there have ever been: a quick first test */
    size_t last_index;    /* of the table of zones, whose length is a power of two */
    size_t count;         /* of its places that were ever used: at most half */
#if HOSTED
    struct spare_region *spares; /* emptied, and kept for the next pages wherever they lie */
    size_t spare_count;
#endif
} page_map;

#if HOSTED
enum { REGION_PAGES = 128, ZONE_REGIONS = 128 };
#define REGION_BYTES (REGION_PAGES * PAGE_BYTES)
#define ZONE_BYTES (ZONE_REGIONS * REGION_BYTES)

typedef struct region {
    page_entry pages[REGION_PAGES];
    size_t page_count;
} region;

typedef struct zone {
    region *regions[ZONE_REGIONS];
    size_t region_count;
} zone;

/* No zone ends at either of these addresses. */
enum { KEY_NEVER_USED, KEY_REMOVED };

typedef struct zone_place {
    tn_word key; /* the zone's last address, or one of those two */
    zone *zone;
} zone_place;

/* The place of the address's zone, or NULL. Neighbouring zones get neighbouring places. `is_racing`
 * says that another thread may be adding pages. */
SPECIALISED zone_place *page_map_place(const page_map *map, tn_word address, bool is_racing) {
    tn_word key = address | (ZONE_BYTES - 1);
    for (size_t index = address / ZONE_BYTES;; index++) {
        zone_place *place = (zone_place *)map->entries + (index & map->last_index);
        tn_word found = is_racing ? LOAD_ACQUIRE(&place->key) : place->key;
        if (LIKELY(found == key)) return place;
        if (found == KEY_NEVER_USED) return NULL;
    }
}

SPECIALISED page_entry page_map_entry(const page_map *map, tn_word address, bool is_racing) {
    const zone_place *place = page_map_place(map, address, is_racing);
    if (!place) return 0;
    region **in_zone = &place->zone->regions[address / REGION_BYTES % ZONE_REGIONS];
    region *reg = is_racing ? LOAD_ACQUIRE(in_zone) : *in_zone;
    if (!reg) return 0;
    page_entry *in_region = &reg->pages[address / PAGE_BYTES % REGION_PAGES];
    return is_racing ? LOAD_ACQUIRE(in_region) : *in_region;
}
#else
page_entry tni_page_map_entry(const page_map *map, tn_word address);
#define page_map_entry(map, address, is_racing) tni_page_map_entry(map, address)
#endif

static inline page *entry_page(page_entry entry) {
    return (page *)(entry & ~(tn_word)ENTRY_ONLY_LEAVES);
}

/* The page that covers any address, however deep in a large object; or NULL. */
static inline page *page_map_find(const page_map *map, tn_word address) {
    return entry_page(page_map_entry(map, address, true));
}

bool tni_page_map_init(page_map *map, memory *mem);
void tni_page_map_destroy(page_map *map, memory *mem);
/* The descriptor is complete. */
bool tni_page_map_add(page_map *map, memory *mem, address_range run, page_entry entry);
void tni_page_map_remove(page_map *map, memory *mem, address_range run);

#endif
