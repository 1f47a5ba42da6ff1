/* Under a limit, a refusal is right only if the limit is used up by what the manual accounts for:
 * the pages that hold an object not yet found dead, the nursery, and the heap's own records. Free
 * pages, dead pages and whatever a sizing policy would like to keep are no excuse. */
#include "refusal.h"

#include <stdlib.h>

#include "environment.h"

#define PAGE_BYTES ((size_t)1 << TN_PAGE_SHIFT)

/* Objects from TN_SMALL_MAX up to this size lie in pairs, and either one keeps both pages. */
#define LARGEST_PAIRED 10208

/* The manual gives no figures for the heap's records, so these are generous. The share is for what
 * grows with the heap, and for the room that objects leave so that handles can still be made. */
#define FIXED_RECORD_BYTES ((size_t)64 << 10)
#define RECORD_SHARE 16
#define BYTES_PER_HANDLE (2 * sizeof(tn_word))
#define BYTES_PER_FINALIZER (4 * sizeof(tn_word))

/* A nursery that adapts gives way near the limit, until it takes at most this share in all. That
 * includes a first block, of the second share, which it may keep to fall back on. */
#define NURSERY_SHARE 4
#define FIRST_NURSERY_SHARE 8

/* The pages of the old generation that hold objects, with repeats. */
typedef struct page_list {
    const tn_mutator *m;
    tn_word *numbers;
    size_t count;
    size_t capacity;
} page_list;

/* A large object's cards follow it, and may reach one more page. */
static size_t size_with_cards(const void *object) {
    size_t size = tn_size_of(object);
    return size <= LARGEST_PAIRED ? size : size + (size >> TN_CARD_SHIFT) + size / PAGE_BYTES + 4;
}

static bool list_pages_of(void *object, void *context) {
    page_list *pages = context;
    if ((tn_word)object - pages->m->young_base < pages->m->young_size) return true;
    tn_word last = ((tn_word)object + size_with_cards(object) - 1) >> TN_PAGE_SHIFT;
    tn_word first = (tn_word)object >> TN_PAGE_SHIFT;
    if (last == first && tn_size_of(object) > TN_SMALL_MAX && tn_size_of(object) <= LARGEST_PAIRED)
        last++;
    for (tn_word page = first; page <= last; page++) {
        if (pages->count && pages->numbers[pages->count - 1] == page) continue;
        pages->numbers = must_grow(pages->numbers, pages->count, &pages->capacity, sizeof page);
        pages->numbers[pages->count++] = page;
    }
    return true;
}

static int compare_words(const void *left, const void *right) {
    tn_word a = *(const tn_word *)left;
    tn_word b = *(const tn_word *)right;
    return (a > b) - (a < b);
}

typedef struct occupancy {
    size_t pages;
    size_t runs; /* of consecutive pages */
} occupancy;

static occupancy measure_occupancy(tn_mutator *m) {
    page_list pages = {.m = m};
    tn_walk(m, list_pages_of, &pages);
    if (pages.count) qsort(pages.numbers, pages.count, sizeof(tn_word), compare_words);
    occupancy found = {0};
    for (size_t i = 0; i < pages.count; i++) {
        found.pages += !i || pages.numbers[i] != pages.numbers[i - 1];
        found.runs += !i || pages.numbers[i] > pages.numbers[i - 1] + 1;
    }
    free(pages.numbers);
    return found;
}

static size_t nursery_bytes(const actor *a, size_t limit) {
    size_t held = a->m->young_size;
    if (a->world->options.nursery_size) return held;
    held += limit / FIRST_NURSERY_SHARE;
    return held < limit / NURSERY_SHARE ? held : limit / NURSERY_SHARE;
}

static size_t record_bytes(const actor *a, size_t limit) {
    size_t handles = a->world->root_count;
    for (size_t i = 0; i < FIBERS; i++) handles += a->fibers[i].handle_capacity;
    size_t finalizers = 0;
    for (const node *n = a->nodes; n; n = n->next) finalizers += n->finalizable;
    return FIXED_RECORD_BYTES + limit / RECORD_SHARE + handles * BYTES_PER_HANDLE +
           finalizers * BYTES_PER_FINALIZER;
}

/* Free pages of a buffer, of the runtime's own allocator or in WebAssembly cannot be traded for
 * others. So an object of several pages fails if every gap is too short for it. Records split gaps
 * as well. A buffer also loses what lies before its first page boundary. */
static size_t unusable_pages(const world *w, occupancy used, size_t records, size_t wanted_pages) {
    if (CAN_DISCARD_PAGES && !w->options.buffer && !w->options.allocator.allocate) return 0;
    return (used.runs + records / PAGE_BYTES + 1) * (wanted_pages - 1) +
           (w->options.buffer != NULL);
}

static void check_heap_is_full(actor *a, const char *call, size_t size) {
    const world *w = a->world;
    /* Other threads may have freed memory since. */
    if (w->allocator_may_refuse || w->actor_count > 1 || !a->m) return;
    size_t limit = world_limit(w);
    size_t wanted_pages = size <= TN_SMALL_MAX ? 1 : size / PAGE_BYTES + 2;
    occupancy used = measure_occupancy(a->m);
    size_t nursery = nursery_bytes(a, limit);
    size_t records = record_bytes(a, limit);
    size_t pages = used.pages + wanted_pages + unusable_pages(w, used, records, wanted_pages);
    REQUIRE(pages * PAGE_BYTES + nursery + records > limit,
            "%s failed to find %zu bytes under a limit of %zu, although objects are on only %zu "
            "pages, records may take %zu bytes, and the nursery %zu (it has %zu)",
            call, size, limit, used.pages, records, nursery, (size_t)a->m->young_size);
    a->by_feature[FEATURE_JUDGED_REFUSAL]++;
}

static void count_refusal(actor *a, const char *call, const tn_error *error) {
    REQUIRE(world_may_lack_memory(a->world), "%s failed with memory to spare: %s", call,
            error ? error->message : "no reason given");
    REQUIRE(!error || (error->status == TN_ERROR_MEMORY && error->message[0]),
            "%s failed with status %d: %s", call, (int)error->status, error->message);
    a->refusals++;
}

void actor_refused(actor *a, const char *call, const tn_error *error) {
    count_refusal(a, call, error);
    check_heap_is_full(a, call, sizeof(tn_word));
}

void actor_refused_object(actor *a, const char *call, size_t size, uint64_t majors_before) {
    const world *w = a->world;
    count_refusal(a, call, NULL);
    bool may_never_fit = world_limit(w) && size > world_limit(w) / 2;
    REQUIRE(w->majors > majors_before || a->no_collect_depth || may_never_fit,
            "%s failed to find %zu bytes without trying a full collection", call, size);
    check_heap_is_full(a, call, size);
}
