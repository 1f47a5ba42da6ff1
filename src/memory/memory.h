/* Every byte that a heap takes passes through here, so that the limit bounds all of them.
 * Callers hold the heap's lock or have stopped the world. */
#ifndef TENURE_MEMORY_MEMORY_H
#define TENURE_MEMORY_MEMORY_H

#include "memory/buffer.h"
#include "policy/measures.h"

/* Asking the machine reads files, so a heap that stays this small never does. */
#define SURELY_AVAILABLE (4 * MIB)

typedef struct os_memory {
    tn_allocator allocator;
    size_t page_size;
    bool is_ours; /* the default allocator, whose memory is known to be the OS's own pages */
    /* A chunk's pages count only while they may be resident. An embedder's allocator may not be
     * backed by virtual memory, so all that it gives counts. */
    bool charges_by_page;
    bool may_use_huge_pages;
    bool must_be_brief; /* there is a pause target, so only a background thread may wait for long */
    touch_costs touched;
} os_memory;

typedef struct memory {
    size_t used, peak;
    size_t limit;         /* unless one was given, 0 until the machine has been asked */
    size_t machine_bytes; /* 0 until then */
    /* Records are what the program asks for besides objects: handles, finalizers, mutators. */
    size_t record_bytes;
    size_t external_bytes; /* owned outside the heap, and mutators' credit for that; not `used` */
    /* Apart from the other flags, which are read with no lock, and perhaps in one wide load. */
    bool refused_record;
    void (*free_dead_pages)(struct memory *mem); /* makes room without collecting */
    bool watched;                                /* by ASan or Valgrind */
    bool poisons;                                /* dead memory is overwritten */
    bool delays_reuse;                           /* and stays so until the next major collection */
    buffer fixed;
#if HOSTED
    os_memory os; /* unused if there is a buffer */
#endif
} memory;

void tni_memory_init(memory *mem, const tn_options *options);

static inline bool memory_is_fixed(const memory *mem) {
    return mem->fixed.page_count != 0;
}

/* Finds out how much memory there is, the first time that it is called. */
void tni_memory_ask_machine(memory *mem);

/* SIZE_MAX if the limit follows the machine, and that has not been asked yet. */
static inline size_t memory_known_limit(const memory *mem) {
    return mem->limit ? mem->limit : SIZE_MAX;
}

/* How many more bytes the limit allows. It is SIZE_MAX while `wanted` more are sure to fit. */
size_t tni_memory_room(memory *mem, size_t wanted);

static inline void memory_charge(memory *mem, size_t size) {
    mem->used += size;
    mem->peak = max_size(mem->peak, mem->used);
}

/* Memory is not zeroed. NULL if the limit or the allocator refuses. */
void *tni_memory_allocate(memory *mem, size_t size, size_t alignment);
void tni_memory_release(memory *mem, void *start, size_t size);

static inline void *memory_allocate_zeroed(memory *mem, size_t size, size_t alignment) {
    void *start = tni_memory_allocate(mem, size, alignment);
    return start ? memset(start, 0, size) : NULL;
}

/* The calls that need a record cannot collect, so a record may take the place of dead pages. */
void *tni_memory_allocate_record(memory *mem, size_t size, size_t alignment);
void tni_memory_release_record(memory *mem, void *start, size_t size);

void tni_memory_mark_usable(void *start, size_t size);

static inline bool memory_tracks_death(const memory *mem) {
    return mem->watched || mem->poisons;
}

/* Brackets the time in which nothing may touch a range. */
void tni_memory_died(const memory *mem, void *start, size_t size);

static inline void memory_revived(const memory *mem, void *start, size_t size) {
    if (UNLIKELY(mem->watched)) tni_memory_mark_usable(start, size);
}

/* os_memory.c: where the memory comes from, when it is not a buffer */

void tni_memory_use_allocator(memory *mem, const tn_options *options);

/* These two leave the limit and the charge to the caller. */
void *tni_memory_obtain(memory *mem, size_t size, size_t alignment);
void tni_memory_give_back(memory *mem, void *start, size_t size);

/* The nursery's block. */
void *tni_memory_allocate_block(memory *mem, size_t size);
void tni_memory_release_block(memory *mem, void *start, size_t size);

/* How the OS has served, and may serve, pages that are touched for the first time. */
touch_costs tni_memory_touch_costs(const memory *mem);
void tni_memory_allow_huge_pages(memory *mem, bool allowed);

#endif
