/* What a ported runtime does all the time, each in two ways: objects that own a block from malloc,
 * and a weak table of interned objects. Each sums the numbers below its count. */
#include "cell.h"
#include "workloads.h"

#include <stdlib.h>

enum { OWNED_WORDS = 8, RECENT_OWNERS = 64 };

typedef struct owner {
    tn_header header;
    uint64_t *block;
} owner;

/* Not inlined, so that the compiler cannot pair a malloc with its free and drop both. */
static NOINLINE void give_block(owner *to, uint64_t value) {
    to->block = malloc(OWNED_WORDS * sizeof *to->block);
    if (!to->block) out_of_memory();
    to->block[0] = value;
}

static size_t free_block(void *object, void *context) {
    (void)context;
    free(((owner *)object)->block);
    return OWNED_WORDS * sizeof(uint64_t);
}

/* Each owner lives until RECENT_OWNERS more have been made. */
uint64_t run_owners(mutator *m, size_t count) {
    const tn_layout layout = {.name = "owner", .destroy = free_block};
    unsigned id = 0;
    if (!tn_layout_add(m, &layout, &id, NULL)) out_of_memory();
    tn_handle recent[RECENT_OWNERS];
    for (size_t i = 0; i < RECENT_OWNERS; i++) recent[i] = tn_root(m, NULL);
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        owner *made = tn_alloc(m, id, sizeof *made);
        if (!made) out_of_memory();
        give_block(made, i);
        tn_external_adjust(m, OWNED_WORDS * sizeof(uint64_t));
        tn_set(recent[i % RECENT_OWNERS], made);
        sum += made->block[0];
    }
    return sum;
}

static void free_owner(owner *dead) {
    if (dead) free_block(dead, NULL);
    free(dead);
}

uint64_t run_owners_by_hand(mutator *m, size_t count) {
    (void)m;
    owner *recent[RECENT_OWNERS] = {0};
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        owner *made = malloc(sizeof *made);
        if (!made) out_of_memory();
        give_block(made, i);
        free_owner(recent[i % RECENT_OWNERS]);
        recent[i % RECENT_OWNERS] = made;
        sum += made->block[0];
    }
    for (size_t i = 0; i < RECENT_OWNERS; i++) free_owner(recent[i]);
    return sum;
}

/* Each step interns a new key, and one in KEEP_EVERY stays alive for a while. */
enum { INTERN_BUCKETS = 1 << 18, KEEP_EVERY = 8, KEPT = 1 << 14 };

static size_t bucket_of(size_t key) {
    return (size_t)(key * UINT64_C(0x9e3779b97f4a7c15) >> 40) % INTERN_BUCKETS;
}

static cell *new_key(mutator *m, tn_handle kept, size_t key) {
    cell *made = cell_new(m, key, NULL);
    table *holder = tn_get(kept);
    if (key % KEEP_EVERY == 0) tn_write(m, holder, &holder->slots[key / KEEP_EVERY % KEPT], made);
    return made;
}

uint64_t run_intern_array(mutator *m, size_t count) {
    tn_handle kept = tn_root(m, table_new(m, KEPT));
    tn_weak_array *buckets = tn_get(tn_root(m, tn_weak_array_new(m, INTERN_BUCKETS, 0)));
    if (!buckets) out_of_memory();
    const tn_word *values = tn_weak_array_values(buckets);
    uint64_t sum = 0;
    for (size_t key = 0; key < count; key++) {
        tn_weak_array_set(m, buckets, bucket_of(key), (tn_word)new_key(m, kept, key));
        sum += ((const cell *)values[bucket_of(key)])->value;
    }
    return sum;
}

uint64_t run_intern_handles(mutator *m, size_t count) {
    static tn_handle buckets[INTERN_BUCKETS];
    tn_handle kept = tn_root(m, table_new(m, KEPT));
    uint64_t sum = 0;
    for (size_t key = 0; key < count; key++) {
        cell *made = new_key(m, kept, key);
        tn_handle *bucket = &buckets[bucket_of(key)];
        tn_release(m, *bucket);
        *bucket = tn_persist_weak(m, made);
        if (!tn_handle_ok(*bucket)) out_of_memory();
        sum += ((const cell *)tn_get(*bucket))->value;
    }
    return sum;
}
