/* Finds the descriptor of the old page at any address, with no reservation of address space. This
 * is how a static object, or an ambiguous word, is told from an old object.
 *
 * It is a hash table of regions, each with an entry for every page in it. */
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
    size_t capacity;      /* in regions; a power of two */
    size_t count;         /* at most half of that */
} page_map;

#if HOSTED
enum { REGION_PAGES = 128 };
#define REGION_BYTES (REGION_PAGES * PAGE_BYTES)

typedef struct region {
    tn_word key; /* its last address; 0 in an unused place */
    page_entry *pages;
} region;

/* The address's region, or the unused place where it would go. */
static inline region *page_map_region(const page_map *map, tn_word address) {
    tn_word key = address | (REGION_BYTES - 1);
    for (size_t index = (uint32_t)(address / REGION_BYTES) * 0x9e3779b1U >> 12;; index++) {
        region *found = (region *)map->entries + (index & (map->capacity - 1));
        if (LIKELY(found->key == key) || !found->key) return found;
    }
}

static inline page_entry page_map_entry(const page_map *map, tn_word address) {
    const region *found = page_map_region(map, address);
    return found->key ? found->pages[address / PAGE_BYTES % REGION_PAGES] : 0;
}
#else
page_entry tni_page_map_entry(const page_map *map, tn_word address);
#define page_map_entry tni_page_map_entry
#endif

static inline page *entry_page(page_entry entry) {
    return (page *)(entry & ~(tn_word)ENTRY_ONLY_LEAVES);
}

/* The page that covers any address, however deep in a large object; or NULL. */
static inline page *page_map_find(const page_map *map, tn_word address) {
    return entry_page(page_map_entry(map, address));
}

bool tni_page_map_init(page_map *map, memory *mem);
void tni_page_map_destroy(page_map *map, memory *mem);
bool tni_page_map_add(page_map *map, memory *mem, address_range run, page_entry entry);
void tni_page_map_remove(page_map *map, address_range run);

#endif
