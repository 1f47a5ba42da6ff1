/* The part of mimalloc's interface that the library uses. */
#ifndef MIMALLOC_H
#define MIMALLOC_H

#include <stddef.h>

#pragma GCC visibility push(default)
void *mi_malloc(size_t size);
void *mi_malloc_aligned(size_t size, size_t alignment);
void mi_free(void *block);
#pragma GCC visibility pop

#endif
