/* Every object that the workloads allocate. The header is empty for managers that need none. */
#ifndef BENCH_OBJECTS_H
#define BENCH_OBJECTS_H

#include "manager.h"

#include <string.h>

typedef struct node {
    object_header header;
    struct node *left, *right;
} node;

typedef struct entry {
    object_header header;
    void *reference;
    uint64_t first, second;
} entry;

typedef struct cell {
    object_header header;
    struct cell *rest;
    uint64_t value;
} cell;

typedef struct numbers {
    object_header header;
    uint64_t elements[];
} numbers;

typedef struct buffer {
    object_header header;
    size_t length;
    unsigned char bytes[];
} buffer;

typedef struct table {
    object_header header;
    void *slots[];
} table;

typedef struct vector {
    object_header header;
    size_t length;
    buffer *slots[];
} vector;

typedef struct cached {
    object_header header;
    struct cached *newer, *older, *chain;
    buffer *key, *value;
    size_t bucket;
} cached;

typedef struct keyed {
    object_header header;
    struct keyed *left, *right;
    node *payload;
    uint64_t key;
} keyed;

typedef struct words {
    object_header header;
    uint32_t elements[10];
} words;

typedef enum json_kind { JSON_NUMBER, JSON_STRING, JSON_ARRAY, JSON_OBJECT } json_kind;

/* What every value of a document starts with. */
typedef struct json {
    object_header header;
    json_kind kind;
    uint32_t length; /* a string's bytes, or the slots that a container uses */
} json;

typedef struct json_number {
    json base;
    uint64_t value;
} json_number;

typedef struct json_string {
    json base;
    unsigned char bytes[];
} json_string;

/* In an object, names and values take turns. */
typedef struct json_container {
    json base;
    table *members;
} json_container;

enum { EDGE_COUNT = 4 };

typedef struct vertex {
    object_header header;
    struct vertex *edges[EDGE_COUNT];
    buffer *label;
    size_t id;
} vertex;

/* A message of the pipeline. */
typedef struct packet {
    object_header header;
    buffer *body;
    node *tags;      /* a list: a string on the left, and the rest on the right */
    buffer *excerpt; /* added by the consumer */
} packet;

INLINE table *table_new(mutator *m, size_t length) {
    return allocate(m, SHAPE_TABLE, sizeof(table) + length * sizeof(void *));
}

/* Stores `object` in a slot of the table that `held` roots, and returns what was there. */
INLINE void *exchange(mutator *m, root held, size_t slot, void *object) {
    table *t = root_get(held);
    void *old = t->slots[slot];
    store(m, t, &t->slots[slot], object);
    return old;
}

/* A buffer whose bytes the caller sets. */
INLINE allocation buffer_allocate_keeping(mutator *m, size_t length, void *kept) {
    allocation made = allocate_keeping(m, SHAPE_BYTES, sizeof(buffer) + length, kept);
    ((buffer *)made.object)->length = length;
    return made;
}

/* A buffer whose every byte is `fill`. */
INLINE allocation buffer_new_keeping(mutator *m, size_t length, uint64_t fill, void *kept) {
    allocation made = buffer_allocate_keeping(m, length, kept);
    memset(((buffer *)made.object)->bytes, (int)(fill & 127), length);
    return made;
}

INLINE uint64_t buffer_digest(const buffer *b) {
    return b->length + b->bytes[b->length - 1];
}

INLINE uint64_t buffer_drop(buffer *b) {
    uint64_t digest = buffer_digest(b);
    release(b);
    return digest;
}

#endif
