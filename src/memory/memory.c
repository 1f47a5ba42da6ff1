#include "memory/memory.h"

#include "core/object.h"
#include "platform/os.h"
#include "platform/sanitizer.h"

/* Asking the machine reads files, so a heap that stays this small never does. */
#define SURELY_AVAILABLE (4 * MIB)
#define LARGEST_LIMIT (SIZE_MAX / 4 * 3)

void tni_memory_init(memory *mem, const tn_options *options) {
    bool own_memory = !HOSTED || options->buffer || options->allocator.allocate;
    *mem = (memory){
        .allocator = own_memory ? options->allocator : tni_os_allocator(),
        .limit = min_size(options->heap_limit, LARGEST_LIMIT),
        .os_page_size = tni_os_page_size(),
        .from_os = !own_memory,
        .charges_by_page = !own_memory && tni_os_page_size() <= PAGE_BYTES,
        .watched = sanitizer_is_watching(),
        .poisons = options->stress != 0,
    };
    if (!HOSTED || options->buffer) {
        tni_buffer_init(&mem->fixed, options->buffer, options->buffer_size);
        if (!mem->limit || mem->limit > options->buffer_size) mem->limit = options->buffer_size;
    }
}

size_t tni_memory_limit(memory *mem) {
    /* The rest of the process needs a share of the machine too. */
    if (HOSTED && !mem->limit)
        STORE(&mem->limit, min_size(tni_os_memory_limit() / 8 * 7, LARGEST_LIMIT));
    return mem->limit;
}

size_t tni_memory_room(memory *mem, size_t wanted) {
    if (HOSTED && !mem->limit && saturating_add(mem->used, wanted) <= SURELY_AVAILABLE)
        return SIZE_MAX;
    return saturating_sub(tni_memory_limit(mem), mem->used);
}

void *tni_memory_obtain(memory *mem, size_t size, size_t alignment) {
    if (memory_is_fixed(mem)) return tni_buffer_allocate(&mem->fixed, size, alignment);
    const tn_allocator *allocator = &mem->allocator;
    return allocator->allocate ? allocator->allocate(size, alignment, allocator->context) : NULL;
}

void *tni_memory_allocate(memory *mem, size_t size, size_t alignment) {
    void *start =
        size <= tni_memory_room(mem, size) ? tni_memory_obtain(mem, size, alignment) : NULL;
    if (start) memory_charge(mem, size);
    return start;
}

void tni_memory_release(memory *mem, void *start, size_t size) {
    if (!start) return;
    mem->used -= size;
    memory_revived(mem, start, size);
    if (memory_is_fixed(mem))
        tni_buffer_release(&mem->fixed, start, size);
    else
        mem->allocator.release(start, size, mem->allocator.context);
}

void *tni_memory_allocate_record(memory *mem, size_t size, size_t alignment) {
    void *start = tni_memory_allocate(mem, size, alignment);
    if (!start) {
        mem->free_dead_pages(mem);
        start = tni_memory_allocate(mem, size, alignment);
    }
    if (start) mem->record_bytes += size;
    mem->refused_record |= !start;
    return start;
}

void tni_memory_release_record(memory *mem, void *start, size_t size) {
    if (!start) return;
    mem->record_bytes -= size;
    tni_memory_release(mem, start, size);
}

void tni_memory_release_space(memory *mem, void *start, size_t size) {
    if (HOSTED && size > MIB) {
        tni_memory_keep_pages_small(mem, start, size);
        tni_memory_discard(mem, start, size);
    }
    tni_memory_release(mem, start, size);
}

static address_range whole_os_pages(const memory *mem, void *start, size_t size) {
    tn_word first = align_up((tn_word)start, mem->os_page_size);
    return (address_range){
        first, saturating_sub(align_down((tn_word)start + size, mem->os_page_size), first)};
}

bool tni_memory_discard(const memory *mem, void *start, size_t size) {
    address_range pages = whole_os_pages(mem, start, size);
    if (!pages.size || !(mem->from_os || mem->allocator.discard)) return true;
    /* The allocator may write to the range, for instance to clear it. */
    memory_revived(mem, (void *)pages.base, pages.size);
    bool discarded = true;
    if (mem->from_os)
        discarded = tni_os_discard((void *)pages.base, pages.size);
    else
        mem->allocator.discard((void *)pages.base, pages.size, mem->allocator.context);
    if (HOSTED && mem->watched) sanitizer_forbid((void *)pages.base, pages.size);
    return discarded;
}

void tni_memory_keep_pages_small(const memory *mem, void *start, size_t size) {
    address_range pages = whole_os_pages(mem, start, size);
    if (mem->from_os && pages.size) tni_os_forbid_huge_pages((void *)pages.base, pages.size);
}

void tni_memory_mark_dead(const memory *mem, void *start, size_t size) {
    if (mem->poisons) {
        memory_revived(mem, start, size);
        memset(start, POISON_BYTE, size);
    }
    if (HOSTED && mem->watched) sanitizer_forbid(start, size);
}

void tni_memory_mark_usable(void *start, size_t size) {
    sanitizer_allow(start, size);
}
