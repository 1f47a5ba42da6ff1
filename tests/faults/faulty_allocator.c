#include "faulty_allocator.h"

#include "aligned.h"
#include "report.h"

#include <stdlib.h>
#include <string.h>

#define JUNK 0xa5
#define MOST_JUNK ((size_t)64 << 10) /* filling all of a large nursery would be too slow */

typedef struct held_block {
    char *memory;
    size_t size;
    struct held_block *next;
} held_block;

static faulty_allocator *enter(void *context) {
    faulty_allocator *f = context;
    REQUIRE(!atomic_exchange_explicit(&f->busy, true, memory_order_relaxed),
            "the heap made two allocator calls at once");
    return f;
}

static void leave(faulty_allocator *f) {
    atomic_store_explicit(&f->busy, false, memory_order_relaxed);
}

static void fill_with_junk(void *memory, size_t size) {
    memset(memory, JUNK, size < MOST_JUNK ? size : MOST_JUNK);
}

static void *hold(faulty_allocator *f, size_t size, size_t alignment) {
    REQUIRE(alignment && !(alignment & (alignment - 1)), "asked for alignment %zu", alignment);
    void *memory = aligned_block(size, alignment);
    REQUIRE(memory, "the machine cannot supply %zu bytes", size);
    fill_with_junk(memory, size);
    held_block *block = must_calloc(1, sizeof *block);
    *block = (held_block){memory, size, f->blocks};
    f->blocks = block;
    f->held_bytes += size;
    if (f->held_bytes > f->peak_bytes) f->peak_bytes = f->held_bytes;
    return memory;
}

static void *allocate(size_t size, size_t alignment, void *context) {
    faulty_allocator *f = enter(context);
    bool refuse = f->calls >= f->first_refused && f->calls < f->end_refused;
    f->calls++;
    f->refused += refuse;
    void *memory = refuse ? NULL : hold(f, size, alignment);
    leave(f);
    return memory;
}

static held_block **find_block(faulty_allocator *f, const void *memory, size_t size) {
    for (held_block **link = &f->blocks; *link; link = &(*link)->next) {
        size_t offset = (uintptr_t)memory - (uintptr_t)(*link)->memory;
        if (offset < (*link)->size && size <= (*link)->size - offset) return link;
    }
    report_failure("the heap does not hold the %zu bytes at %p", size, memory);
}

static void release(void *memory, size_t size, void *context) {
    faulty_allocator *f = enter(context);
    held_block **link = find_block(f, memory, size);
    held_block *block = *link;
    REQUIRE(block->memory == memory && block->size == size, "%zu bytes were released as %zu",
            block->size, size);
    *link = block->next;
    f->held_bytes -= size;
    free_aligned_block(memory);
    free(block);
    leave(f);
}

static void discard(void *memory, size_t size, void *context) {
    faulty_allocator *f = enter(context);
    find_block(f, memory, size);
    fill_with_junk(memory, size);
    leave(f);
}

tn_allocator faulty_allocator_interface(faulty_allocator *f) {
    return (tn_allocator){allocate, release, discard, f};
}

void faulty_allocator_restore(void *context) {
    faulty_allocator *f = context;
    f->end_refused = 0;
}
