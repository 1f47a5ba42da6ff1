#include "memory/os_memory.h"

#include "platform/os.h"
#include "platform/sanitizer.h"

void tni_memory_use_allocator(memory *mem, const tn_options *options) {
    os_memory *os = &mem->os;
    os->is_ours = !options->allocator.allocate;
    os->allocator = os->is_ours ? tni_os_allocator() : options->allocator;
    os->must_be_brief = options->pause_target_ns != 0;
    os->page_size = tni_os_page_size();
    os->charges_by_page = os->is_ours && os->page_size <= PAGE_BYTES;
}

/* A buffer that is too small for one page leaves no allocator either. */
void *tni_memory_obtain(memory *mem, size_t size, size_t alignment) {
    const tn_allocator *allocator = &mem->os.allocator;
    return allocator->allocate ? allocator->allocate(size, alignment, allocator->context) : NULL;
}

void tni_memory_give_back(memory *mem, void *start, size_t size) {
    mem->os.allocator.release(start, size, mem->os.allocator.context);
}

touch_costs tni_memory_touch_costs(const memory *mem) {
    return mem->os.touched;
}

void tni_memory_allow_huge_pages(memory *mem, bool allowed) {
    mem->os.may_use_huge_pages = allowed && mem->os.charges_by_page;
}

static bool suits_huge_pages(const memory *mem, size_t size) {
    return mem->os.may_use_huge_pages && size >= HUGE_PAGE_BYTES;
}

/* Older versions of mimalloc refuse so large an alignment. */
void *tni_os_memory_obtain_block(memory *mem, size_t size) {
    void *start =
        suits_huge_pages(mem, size) ? tni_memory_obtain(mem, size, HUGE_PAGE_BYTES) : NULL;
    return start ? start : tni_memory_obtain(mem, size, PAGE_BYTES);
}

/* The first collection would otherwise take a fault for each page of to-space. */
static void *allocate_resident_block(memory *mem, size_t size) {
    void *start = tni_memory_allocate(mem, size, PAGE_BYTES);
    if (start && mem->os.charges_by_page && size <= 2 * HUGE_PAGE_BYTES)
        tni_os_memory_populate(mem, start, align_down(size, PAGE_BYTES), false);
    return start;
}

void *tni_memory_allocate_block(memory *mem, size_t size) {
    if (mem->os.must_be_brief) return allocate_resident_block(mem, size);
    if (!suits_huge_pages(mem, size)) return tni_memory_allocate(mem, size, PAGE_BYTES);
    void *start = size <= tni_memory_room(mem, size) ? tni_os_memory_obtain_block(mem, size) : NULL;
    if (!start) return NULL;
    memory_charge(mem, size);
    tni_os_allow_huge_pages(start, align_down(size, HUGE_PAGE_BYTES), true);
    return start;
}

/* An allocator tends to keep freed memory resident. */
void tni_memory_release_block(memory *mem, void *start, size_t size) {
    if (size > MIB && !memory_is_fixed(mem)) {
        tni_os_memory_keep_pages_small(mem, start, size);
        tni_os_memory_discard(mem, start, size);
    }
    tni_memory_release(mem, start, size);
}

static address_range whole_os_pages(const memory *mem, void *start, size_t size) {
    tn_word first = align_up((tn_word)start, mem->os.page_size);
    tn_word end = align_down((tn_word)start + size, mem->os.page_size);
    return (address_range){first, saturating_sub(end, first)};
}

bool tni_os_memory_discard(const memory *mem, void *start, size_t size) {
    const os_memory *os = &mem->os;
    address_range pages = whole_os_pages(mem, start, size);
    if (!pages.size || !(os->is_ours || os->allocator.discard)) return true;
    /* The allocator may write to the range, for instance to clear it. */
    memory_revived(mem, (void *)pages.base, pages.size);
    bool discarded = true;
    if (os->is_ours)
        discarded = tni_os_discard((void *)pages.base, pages.size);
    else
        os->allocator.discard((void *)pages.base, pages.size, os->allocator.context);
    if (mem->watched) sanitizer_forbid((void *)pages.base, pages.size);
    return discarded;
}

/* Some emulators ignore a discard, and so does Linux for a part of a reserved huge page. A memory
 * checker would not know about the zeroes. */
bool tni_os_memory_discard_zeroes(const memory *mem, char *block) {
    if (!OS_DISCARDS_AT_ONCE || !mem->os.charges_by_page || mem->watched) return false;
    volatile char *probe = block;
    *probe = 1;
    return tni_os_discard(block, mem->os.page_size) && *probe == 0;
}

void tni_os_memory_keep_pages_small(const memory *mem, void *start, size_t size) {
    address_range pages = whole_os_pages(mem, start, size);
    if (mem->os.is_ours && pages.size)
        tni_os_allow_huge_pages((void *)pages.base, pages.size, false);
}

void tni_os_memory_note_touch(memory *mem, bool as_huge_pages, touch_cost cost) {
    touch_cost *total = as_huge_pages ? &mem->os.touched.huge_pages : &mem->os.touched.small_pages;
    total->bytes += cost.bytes;
    total->ns += cost.ns;
}

void tni_os_memory_populate(memory *mem, void *start, size_t size, bool as_huge_pages) {
    uint64_t began_ns = tni_os_now_ns();
    if (as_huge_pages) tni_os_allow_huge_pages(start, size, true);
    tni_os_populate(start, size);
    tni_os_memory_note_touch(mem, as_huge_pages, (touch_cost){size, tni_os_now_ns() - began_ns});
}
