/* The modes that a heap can run in, and the seed's choice among them. */
#ifndef MODEL_MODE_H
#define MODEL_MODE_H

#include "encoding.h"

#define MAX_THREADS 3

typedef enum nursery_mode {
    NURSERY_ADAPTIVE,
    NURSERY_MINIMAL,
    NURSERY_SMALL,
    NURSERY_OFF,
    NURSERY_MODE_COUNT
} nursery_mode;

typedef enum memory_mode {
    MEMORY_AMPLE,
    MEMORY_LIMIT,
    MEMORY_BUFFER,
    MEMORY_MODE_COUNT
} memory_mode;

typedef struct mode {
    encoding encoding;
    nursery_mode nursery;
    memory_mode memory;
    tn_conservative conservative;
    bool incremental;
    bool parallel_marking;
    bool tiny_mark_stack;
    bool threaded;
    bool stress;

    /* Not factors of the product: a share of the seeds have these. */
    bool verify;
    bool concurrent;
    bool in_place;
    bool large_heap; /* several MiB, where marking is parallel and increments are many */
} mode;

/* The size of the product. Any MODE_COUNT consecutive seeds give every member of it. */
#define MODE_COUNT (ENCODING_COUNT * NURSERY_MODE_COUNT * MEMORY_MODE_COUNT * 3 * 32)

mode mode_of_seed(uint64_t seed);

static inline bool mode_has_barrier(const mode *md) {
    return md->conservative != TN_CONSERVATIVE_ALL || md->in_place;
}

static inline bool mode_moves_objects(const mode *md) {
    return md->nursery != NURSERY_OFF && !md->in_place;
}

/* False for the combinations that the library refuses. */
bool mode_is_valid(const mode *md);

/* Options for the mode, with sizes drawn from `c`. The caller supplies the buffer, if any. */
tn_options mode_options(const mode *md, chooser *c);

void mode_describe(const mode *md, char *text, size_t size);

#endif
