#include "memory/buffer.h"

enum { UNITS_PER_PAGE = 8 };
#define UNIT_BYTES (PAGE_BYTES / UNITS_PER_PAGE)

static size_t units_for(size_t size) {
    return (size + UNIT_BYTES - 1) / UNIT_BYTES;
}

static void flip_units(buffer *buf, size_t first, size_t count) {
    for (size_t unit = first; unit < first + count; unit++)
        buf->taken[unit / UNITS_PER_PAGE] ^= (unsigned char)(1U << unit % UNITS_PER_PAGE);
}

/* The map lies at the buffer's very end. A last, partial page is kept for metadata. */
void tni_buffer_init(buffer *buf, void *start, size_t size) {
    size_t skipped = align_up((tn_word)start, PAGE_BYTES) - (tn_word)start;
    size_t map_bytes = 2 * (size / PAGE_BYTES + 1);
    size_t units = saturating_sub(size, skipped + map_bytes) / UNIT_BYTES;
    if (units < UNITS_PER_PAGE) return;
    buf->base = (char *)start + skipped;
    buf->full_from = buf->page_count = (units + UNITS_PER_PAGE - 1) / UNITS_PER_PAGE;
    buf->taken = memset((char *)start + size - map_bytes, 0, map_bytes);
    flip_units(buf, units, buf->page_count * UNITS_PER_PAGE - units);
}

/* Both searches return the first unit of a free range, or SIZE_MAX. */
static size_t find_pages_from_bottom(buffer *buf, size_t units) {
    while (buf->lowest_free < buf->page_count && buf->taken[buf->lowest_free]) buf->lowest_free++;
    size_t run = 0;
    for (size_t page = buf->lowest_free; page < buf->page_count; page++) {
        run = buf->taken[page] ? 0 : run + UNITS_PER_PAGE;
        if (run >= units) return (page + 1) * UNITS_PER_PAGE - run;
    }
    return SIZE_MAX;
}

static size_t find_units_from_top(buffer *buf, size_t units, size_t step) {
    while (buf->full_from && buf->taken[buf->full_from - 1] == UINT8_MAX) buf->full_from--;
    size_t run = 0;
    for (size_t unit = buf->full_from * UNITS_PER_PAGE; unit--;) {
        run = buf->taken[unit / UNITS_PER_PAGE] >> unit % UNITS_PER_PAGE & 1 ? 0 : run + 1;
        if (run >= units && unit % step == 0) return unit;
    }
    return SIZE_MAX;
}

void *tni_buffer_allocate(buffer *buf, size_t size, size_t alignment) {
    size_t units = units_for(size);
    size_t first = alignment == PAGE_BYTES ? find_pages_from_bottom(buf, units)
                                           : find_units_from_top(buf, units, units_for(alignment));
    if (first == SIZE_MAX) return NULL;
    flip_units(buf, first, units);
    return buf->base + first * UNIT_BYTES;
}

void tni_buffer_release(buffer *buf, void *start, size_t size) {
    size_t first = (size_t)((char *)start - buf->base) / UNIT_BYTES;
    flip_units(buf, first, units_for(size));
    buf->full_from = max_size(buf->full_from, (first + units_for(size) - 1) / UNITS_PER_PAGE + 1);
    buf->lowest_free = min_size(buf->lowest_free, first / UNITS_PER_PAGE);
}
