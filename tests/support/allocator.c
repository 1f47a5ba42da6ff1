#include "support.h"

#include "aligned.h"

enum { JUNK = 0xa5 };

static void enter(ledger *accounts) {
    assert_false(__atomic_exchange_n(&accounts->busy, true, __ATOMIC_RELAXED));
}

static void leave(ledger *accounts) {
    __atomic_store_n(&accounts->busy, false, __ATOMIC_RELAXED);
}

static void *allocate(size_t size, size_t alignment, void *context) {
    ledger *accounts = context;
    assert_true(alignment > 0 && (alignment & (alignment - 1)) == 0);
    enter(accounts);
    accounts->calls++;
    void *memory = accounts->exhausted ? NULL : aligned_block(size, alignment);
    if (memory) {
        memset(memory, JUNK, size);
        accounts->blocks++;
        accounts->bytes += size;
        if (accounts->bytes > accounts->peak_bytes) accounts->peak_bytes = accounts->bytes;
    }
    leave(accounts);
    return memory;
}

/* Filling the block shows a sanitizer a wrong size, or poison that was left behind. */
static void release(void *memory, size_t size, void *context) {
    ledger *accounts = context;
    enter(accounts);
    assert_non_null(memory);
    assert_at_most(size, accounts->bytes);
    accounts->blocks--;
    accounts->bytes -= size;
    memset(memory, JUNK, size);
    __asm__ volatile("" : : "r"(memory) : "memory");
    free_aligned_block(memory);
    leave(accounts);
}

static void discard(void *memory, size_t size, void *context) {
    ledger *accounts = context;
    enter(accounts);
    assert_int_equal(((uintptr_t)memory | size) % OS_PAGE_BYTES, 0);
    accounts->discarded_bytes += size;
    memset(memory, JUNK, size);
    leave(accounts);
}

tn_allocator ledger_allocator(ledger *accounts) {
    *accounts = (ledger){0};
    return (tn_allocator){allocate, release, discard, accounts};
}

tn_mutator *open_ledger_heap(const char *options, ledger **accounts) {
    static ledger shared;
    tn_options parsed = options_from(options);
    parsed.allocator = ledger_allocator(&shared);
    *accounts = &shared;
    return open_heap_with(&test_binding, parsed);
}
