/* What is in the heap. Tables and functions also own side tables, which come from malloc. */
#ifndef VM_OBJECT_H
#define VM_OBJECT_H

#include "bytecode.h"
#include "gc.h"

#include <stdlib.h>

/* Of a string, an array or a table. It keeps every object's size within 32 bits. */
enum { MAX_LENGTH = 1 << 27 };

/* Interned, so equal strings are one object. */
typedef struct string {
    gc_header header;
    uint32_t length, hash;
    char text[];
} string;

/* The length is fixed. */
typedef struct array {
    gc_header header;
    size_t length;
    value items[];
} array;

typedef struct entry {
    value key, value; /* both NIL if the entry is free */
} entry;

typedef struct table {
    gc_header header;
    uint32_t count, capacity; /* the capacity is 0 or a power of two */
    entry *entries;
} table;

typedef struct function {
    gc_header header;
    struct function *enclosing;
    instruction *code;
    uint32_t *lines; /* one for each instruction */
    value *constants;
    capture *captures;
    uint32_t code_count, constant_count, capture_count;
    uint32_t parameter_count, frame_size;
    size_t side_bytes;
} function;

/* A captured variable. It lives on the stack until its scope ends, and in `closed` from then on.
 * `open` is then NULL: a pointer to its own `closed` would go stale when the upvalue moved. */
typedef struct upvalue {
    gc_header header;
    value *open;
    value closed;
    struct upvalue *next_open; /* the one that is next lower on the stack */
} upvalue;

typedef struct closure {
    gc_header header;
    function *function;
    upvalue *upvalues[];
} closure;

ALWAYS_INLINE bool is_kind(value v, object_kind kind) {
    return is_object(v) && gc_kind(as_object(v)) == kind;
}

/* For a dead object. Returns the bytes that gc_side_grew was told of. */
ALWAYS_INLINE size_t free_side_tables(void *object) {
    if (gc_kind(object) == TABLE) {
        table *t = object;
        free(t->entries);
        return t->capacity * sizeof(entry);
    }
    if (gc_kind(object) == FUNCTION) {
        function *f = object;
        free(f->code);
        free(f->lines);
        free(f->constants);
        free(f->captures);
        return f->side_bytes;
    }
    return 0;
}

#endif
