/* Allocates from a fixed buffer that the embedder supplied.
 *
 * Each page has a byte with one bit for each eighth of it, so free neighbours are one free range
 * with no coalescing step. Page-aligned blocks, which hold objects, are taken from the bottom and
 * metadata from the top, so that long-lived metadata does not split the free area. */
#ifndef TENURE_MEMORY_BUFFER_H
#define TENURE_MEMORY_BUFFER_H

#include "core/base.h"

typedef struct buffer {
    char *base;
    unsigned char *taken;
    size_t page_count;
    size_t lowest_free; /* no wholly free page lies below this one */
    size_t full_from;   /* no unit is free in this page or above */
} buffer;

/* A zeroed byte for each page, for the buffer's user. They follow `taken`, where they seldom cost a
 * unit of their own. */
static inline unsigned char *buffer_page_notes(const buffer *buf) {
    return buf->taken + buf->page_count;
}

/* A buffer too small for a page gets a page_count of 0. */
void tni_buffer_init(buffer *buf, void *start, size_t size);

/* `alignment` is at most the page size and, unless it is that, at most `size` rounded up. */
void *tni_buffer_allocate(buffer *buf, size_t size, size_t alignment);
void tni_buffer_release(buffer *buf, void *start, size_t size);

#endif
