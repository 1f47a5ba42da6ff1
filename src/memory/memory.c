#include "memory/memory.h"

#include "core/object.h"
#include "platform/os.h"
#include "platform/sanitizer.h"

#define LARGEST_LIMIT (SIZE_MAX / 4 * 3)

void tni_memory_init(memory *mem, const tn_options *options) {
    *mem = (memory){
        .limit = min_size(options->heap_limit, LARGEST_LIMIT),
        .watched = sanitizer_is_watching(),
        .poisons = options->stress != 0,
        .delays_reuse = options->stress_full,
    };
    if (options->buffer) {
        tni_buffer_init(&mem->fixed, options->buffer, options->buffer_size);
        if (!mem->limit || mem->limit > options->buffer_size) mem->limit = options->buffer_size;
    } else {
        tni_memory_use_allocator(mem, options);
    }
}

void tni_memory_ask_machine(memory *mem) {
    if (mem->machine_bytes) return;
    /* The rest of the process needs a share of the machine too. */
    mem->machine_bytes = min_size(tni_os_memory_limit() / 8 * 7, LARGEST_LIMIT);
    if (!mem->limit) mem->limit = mem->machine_bytes;
}

size_t tni_memory_room(memory *mem, size_t wanted) {
    if (!mem->limit && saturating_add(mem->used, wanted) <= SURELY_AVAILABLE) return SIZE_MAX;
    if (!mem->limit) tni_memory_ask_machine(mem);
    return saturating_sub(mem->limit, mem->used);
}

void *tni_memory_allocate(memory *mem, size_t size, size_t alignment) {
    if (size > tni_memory_room(mem, size)) return NULL;
    void *start = memory_is_fixed(mem) ? tni_buffer_allocate(&mem->fixed, size, alignment)
                                       : tni_memory_obtain(mem, size, alignment);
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
        tni_memory_give_back(mem, start, size);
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

void tni_memory_died(const memory *mem, void *start, size_t size) {
    if (mem->poisons) {
        memory_revived(mem, start, size);
        memset(start, POISON_BYTE, size);
    }
    if (mem->watched) sanitizer_forbid(start, size);
}

void tni_memory_mark_usable(void *start, size_t size) {
    sanitizer_allow(start, size);
}
