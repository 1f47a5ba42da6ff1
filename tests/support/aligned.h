/* Aligned blocks from the C library, for the tests' own allocators. */
#ifndef SUPPORT_ALIGNED_H
#define SUPPORT_ALIGNED_H

#include <stdlib.h>

#ifdef _WIN32
#include <malloc.h>

#define aligned_block _aligned_malloc
#define free_aligned_block _aligned_free
#define OS_PAGE_BYTES ((size_t)4096)
#else
#include <unistd.h>

static inline void *aligned_block(size_t size, size_t alignment) {
    void *block = NULL;
    if (alignment < sizeof block) alignment = sizeof block;
    return posix_memalign(&block, alignment, size) ? NULL : block;
}

#define free_aligned_block free
#define OS_PAGE_BYTES ((size_t)sysconf(_SC_PAGESIZE))
#endif

#endif
