/* Says which addresses are old pages, with no reservation of address space. This is how a static
 * object, or an ambiguous word, is told from an old object.
 *
 * It is a hash table with one entry for each region of as many pages as a word has bits. */
#ifndef TENURE_OLD_PAGE_MAP_H
#define TENURE_OLD_PAGE_MAP_H

#include "memory/memory.h"
#include "old/page.h"

typedef struct region {
    tn_word key;   /* its number plus 1; 0 in an unused entry */
    tn_word heads; /* pages that start with a page header */
    tn_word tails; /* the later pages of large objects */
} region;

typedef struct page_map {
    region *regions; /* at most half full */
    size_t capacity; /* a power of two */
    size_t count;
    address_range bounds; /* of all pages that there have ever been: a quick first test */
} page_map;

#define REGION_BYTES (WORD_BITS * PAGE_BYTES)

/* The address's region, or the unused entry where it would go. */
static inline region *page_map_region(const page_map *map, tn_word address) {
    tn_word key = address / REGION_BYTES + 1;
    for (size_t index = (uint32_t)key * 0x9e3779b1U >> 8;; index++) {
        region *entry = &map->regions[index & (map->capacity - 1)];
        if (LIKELY(entry->key == key) || !entry->key) return entry;
    }
}

static inline tn_word page_map_bit(tn_word address) {
    return (tn_word)1 << address / PAGE_BYTES % WORD_BITS;
}

/* True for every old object's address. */
static inline bool page_map_is_head(const page_map *map, tn_word address) {
    return page_map_region(map, address)->heads & page_map_bit(address);
}

bool tni_page_map_init(page_map *map, memory *mem);
void tni_page_map_destroy(page_map *map, memory *mem);
bool tni_page_map_add(page_map *map, memory *mem, page *pg, size_t pages);
void tni_page_map_remove(page_map *map, page *pg, size_t pages);

/* The page that covers any address, however deep in a large object; or NULL. */
page *tni_page_map_find(const page_map *map, tn_word address);

#endif
