/* A least-recently-used cache of strings: hash chains across a doubly linked ring.
 *
 * The graph is cyclic and deep, most stores join two old objects, and an entry dies only after it
 * has grown old. Every lookup makes a key, and one hit in eight replaces the value. */
#include "workloads.h"

enum { BUCKET_BITS = 18, CAPACITY = 1 << BUCKET_BITS, KEY_LENGTH = 8 };

typedef struct cache {
    root buckets;
    root ring; /* a sentinel: its `older` is the newest entry, and its `newer` the oldest */
    size_t count;
} cache;

static buffer *key_new(mutator *m, uint64_t id) {
    buffer *key = allocate(m, SHAPE_BYTES, sizeof *key + KEY_LENGTH);
    key->length = KEY_LENGTH;
    for (unsigned i = 0; i < KEY_LENGTH; i++)
        key->bytes[i] = (unsigned char)('a' + (id >> 3 * i & 7));
    return key;
}

static cached *find(const table *buckets, size_t bucket, const buffer *key) {
    cached *e = buckets->slots[bucket];
    while (e &&
           (e->key->length != key->length || memcmp(e->key->bytes, key->bytes, key->length) != 0))
        e = e->chain;
    return e;
}

INLINE void ring_remove(mutator *m, const cached *e) {
    cached *newer = e->newer;
    cached *older = e->older;
    store(m, newer, &newer->older, older);
    store(m, older, &older->newer, newer);
}

INLINE void ring_push(mutator *m, cached *ring, cached *e) {
    cached *newest = ring->older;
    store(m, e, &e->newer, ring);
    store(m, e, &e->older, newest);
    store(m, newest, &newest->newer, e);
    store(m, ring, &ring->older, e);
}

static void evict(mutator *m, table *buckets, cached *e) {
    ring_remove(m, e);
    cached *before = buckets->slots[e->bucket];
    if (before == e) {
        store(m, buckets, &buckets->slots[e->bucket], e->chain);
    } else {
        while (before->chain != e) before = before->chain;
        store(m, before, &before->chain, e->chain);
    }
    release(e->key);
    release(e->value);
    release(e);
}

static cached *insert(mutator *m, cache *c, size_t bucket, buffer *key) {
    allocation made = allocate_keeping(m, SHAPE_CACHED, sizeof(cached), key);
    cached *e = made.object;
    table *buckets = root_get(c->buckets);
    e->key = made.kept;
    e->value = NULL;
    e->bucket = bucket;
    e->chain = buckets->slots[bucket];
    store(m, buckets, &buckets->slots[bucket], e);
    if (c->count == CAPACITY)
        evict(m, buckets, ((cached *)root_get(c->ring))->newer);
    else
        c->count++;
    return e;
}

static uint64_t look_up(mutator *m, cache *c, uint64_t id, size_t step) {
    buffer *key = key_new(m, id);
    size_t bucket = (size_t)((id * 2654435761U & UINT32_MAX) >> (32 - BUCKET_BITS));
    cached *e = find(root_get(c->buckets), bucket, key);
    if (e) {
        release(key);
        ring_remove(m, e);
    } else {
        e = insert(m, c, bucket, key);
    }
    ring_push(m, root_get(c->ring), e);
    if (!e->value || step % 8 == 0) {
        allocation made = buffer_new_keeping(m, 24 + step % 199, step, e);
        e = made.kept;
        release(e->value);
        store(m, e, &e->value, made.object);
    }
    return buffer_digest(e->value);
}

uint64_t run_lru(mutator *m, size_t lookups) {
    cache c = {.buckets = root_new(m, table_new(m, CAPACITY))};
    cached *ring = allocate(m, SHAPE_CACHED, sizeof *ring);
    ring->newer = ring->older = ring;
    c.ring = root_new(m, ring);
    uint64_t sum = 0;
    uint64_t x = RANDOM_SEED;
    for (size_t i = 0; i < lookups; i++) {
        x = random_next(x);
        sum += look_up(m, &c, x >> 26 >> (x >> 20 & 7), i); /* small ids are the popular ones */
    }
    return sum;
}
