/* Stands in for a static mimalloc, which Debian does not ship. Like the real one, it defines malloc
 * and free in the object that has its own functions. Nothing may call those two. */
#include "mimalloc.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

void *malloc(size_t size) {
    (void)size;
    abort();
}

void free(void *block) {
    (void)block;
    abort();
}

/* The line of output shows that the heap's memory came from here. */
void *mi_malloc_aligned(size_t size, size_t alignment) {
    static const char line[] = "the stand-in allocated\n";
    char *block =
        mmap(NULL, size + alignment, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED || write(STDOUT_FILENO, line, sizeof line - 1) < 0) return NULL;
    return block + -(size_t)block % alignment;
}

void *mi_malloc(size_t size) {
    return mi_malloc_aligned(size, 16);
}

void mi_free(void *block) {
    (void)block;
}
