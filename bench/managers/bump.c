#include "manager.h"

#include <sys/mman.h>

static const size_t arena_size = SIZE_MAX > UINT32_MAX ? (size_t)(8ULL << 30) : (size_t)1 << 31;

mutator *manager_start(void) {
    static mutator arena;
    arena.top = mmap(NULL, arena_size, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (arena.top == MAP_FAILED) out_of_memory();
    (void)madvise(arena.top, arena_size, MADV_HUGEPAGE);
    arena.limit = arena.top + arena_size;
    return &arena;
}

void manager_stop(mutator *m) {
    munmap(m->limit - arena_size, arena_size);
}
