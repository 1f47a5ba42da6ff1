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

INLINE table *table_new(mutator *m, size_t length) {
    return allocate(m, SHAPE_TABLE, sizeof(table) + length * sizeof(void *));
}

/* A buffer whose every byte is `fill`. */
INLINE allocation buffer_new_keeping(mutator *m, size_t length, uint64_t fill, void *kept) {
    allocation made = allocate_keeping(m, SHAPE_BYTES, sizeof(buffer) + length, kept);
    buffer *b = made.object;
    b->length = length;
    memset(b->bytes, (int)(fill & 127), length);
    return made;
}

INLINE uint64_t buffer_digest(const buffer *b) {
    return b->length + b->bytes[b->length - 1];
}

#endif
