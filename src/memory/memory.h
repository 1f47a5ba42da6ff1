/* Every byte that a heap takes passes through here, so that the limit bounds all of them.
 * Callers hold the heap's lock or have stopped the world. */
#ifndef TENURE_MEMORY_MEMORY_H
#define TENURE_MEMORY_MEMORY_H

#include "memory/buffer.h"

typedef struct memory {
    tn_allocator allocator; /* unused if there is a buffer */
    buffer fixed;
    size_t used, peak;
    size_t limit; /* 0 until the machine has been asked */
    size_t os_page_size;
    /* Records are what the program asks for besides objects: handles, finalizers, mutators. */
    size_t record_bytes;
    bool refused_record;
    void (*free_dead_pages)(struct memory *mem); /* makes room without collecting */
    bool from_os;
    /* A chunk's pages count only while they may be resident. An embedder's allocator may not be
     * backed by virtual memory, so all that it gives counts. */
    bool charges_by_page;
    bool watched; /* by ASan or Valgrind */
    bool poisons; /* dead memory is overwritten */
} memory;

void tni_memory_init(memory *mem, const tn_options *options);

static inline bool memory_is_fixed(const memory *mem) {
    return !HOSTED || mem->fixed.page_count != 0;
}

size_t tni_memory_limit(memory *mem);

/* The same without asking the machine: SIZE_MAX if that has not been done yet. */
static inline size_t memory_known_limit(const memory *mem) {
    return mem->limit ? mem->limit : SIZE_MAX;
}

/* How many more bytes the limit allows. It is SIZE_MAX while `wanted` more are sure to fit. */
size_t tni_memory_room(memory *mem, size_t wanted);

static inline void memory_charge(memory *mem, size_t size) {
    mem->used += size;
    mem->peak = max_size(mem->peak, mem->used);
}

/* Asks the allocator, and leaves the limit and the charge to the caller. */
void *tni_memory_obtain(memory *mem, size_t size, size_t alignment);

/* Memory is not zeroed. NULL if the limit or the allocator refuses. */
void *tni_memory_allocate(memory *mem, size_t size, size_t alignment);
void tni_memory_release(memory *mem, void *start, size_t size);

/* The calls that need a record cannot collect, so a record may take the place of dead pages. */
void *tni_memory_allocate_record(memory *mem, size_t size, size_t alignment);
void tni_memory_release_record(memory *mem, void *start, size_t size);

static inline void *memory_allocate_zeroed(memory *mem, size_t size, size_t alignment) {
    void *start = tni_memory_allocate(mem, size, alignment);
    return start ? memset(start, 0, size) : NULL;
}

/* A block that will hold objects. A large one is discarded before its release, because an allocator
 * tends to keep freed memory resident. */
static inline void *memory_allocate_space(memory *mem, size_t size) {
    return tni_memory_allocate(mem, size, PAGE_BYTES);
}
void tni_memory_release_space(memory *mem, void *start, size_t size);

/* Gives the whole OS pages inside a range back to the OS. The range stays allocated.
 * Returns false if the OS kept them, as it does locked pages. */
bool tni_memory_discard(const memory *mem, void *start, size_t size);

/* The OS fills discarded pages in again when it makes a huge page of them and their neighbours.
 * Call this on the whole block before discarding a part of it. */
void tni_memory_keep_pages_small(const memory *mem, void *start, size_t size);

void tni_memory_mark_dead(const memory *mem, void *start, size_t size);
void tni_memory_mark_usable(void *start, size_t size);

static inline bool memory_tracks_death(const memory *mem) {
    return (HOSTED && mem->watched) || mem->poisons;
}

/* Brackets the time in which nothing may touch a range. */
static inline void memory_died(const memory *mem, void *start, size_t size) {
    if (UNLIKELY(memory_tracks_death(mem))) tni_memory_mark_dead(mem, start, size);
}

static inline void memory_revived(const memory *mem, void *start, size_t size) {
    if (HOSTED && UNLIKELY(mem->watched)) tni_memory_mark_usable(start, size);
}

#endif
