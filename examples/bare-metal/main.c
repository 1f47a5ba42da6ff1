/* A whole heap in 32 KiB on a Cortex-M3. It churns through objects of mixed sizes with and without
 * a nursery, then measures how much of the buffer can hold live objects. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tenure.h>

enum {
    HEAP_BYTES = 32 * 1024,
    NURSERY_BYTES = 2 * 1024,
    TURNOVERS = 120,
    TABLE_SLOTS = 32,
    ONE_SIZE = 32,
    STACK_PAINT_WORDS = 1024,
    STACK_PAINT = 0x5a5a5a5a
};

typedef struct record {
    tn_header header;
    struct record *next;
    uint16_t size;
    uint8_t seed;
    uint8_t bytes[];
} record;

typedef struct table {
    tn_header header;
    record *slots[TABLE_SLOTS];
} table;

enum { RECORD };
static const tn_layout layouts[] = {
    [RECORD] = {.name = "record", .fields = TN_FIELD(record, next)}};
static const tn_binding binding = {.layouts = layouts, .layout_count = 1};

static _Alignas(1 << TN_PAGE_SHIFT) char buffer[HEAP_BYTES];
static tn_heap *heap;
static tn_mutator *m;
static uint32_t random_state = 1;

extern const char collector_begin[], collector_end[];

static void require(bool condition, const char *what) {
    if (condition) return;
    printf("FAILED: %s\n", what);
    exit(1);
}

static uint32_t random_below(uint32_t limit) {
    random_state = random_state * 1664525U + 1013904223U;
    return (random_state >> 8) % limit;
}

/* From 16 to 256 bytes, with each doubling equally likely. */
static size_t mixed_size(void) {
    uint32_t least = 16U << random_below(4);
    return least + random_below(least + 1);
}

static size_t one_size(void) {
    return ONE_SIZE;
}

static void open_heap(tn_options options) {
    options.buffer = buffer;
    options.buffer_size = sizeof buffer;
    tn_error error = {0};
    heap = tn_heap_create(&binding, &options, &error);
    m = heap ? tn_attach(heap, &error) : NULL;
    require(m != NULL, error.message);
}

static record *new_record(size_t size) {
    record *r = tn_alloc(m, RECORD, size);
    if (!r) return NULL;
    r->size = (uint16_t)size;
    r->seed = (uint8_t)random_below(256);
    for (size_t i = 0; i < size - offsetof(record, bytes); i++)
        r->bytes[i] = (uint8_t)(r->seed + i);
    return r;
}

/* Returns the bytes in the chain. */
static size_t check_chain(const record *r) {
    size_t total = 0;
    for (; r; r = r->next) {
        require(r->size >= sizeof *r && r->size <= tn_size_of(r), "a record kept its size");
        for (size_t i = 0; i < r->size - offsetof(record, bytes); i++)
            require(r->bytes[i] == (uint8_t)(r->seed + i), "a record kept its contents");
        total += r->size;
    }
    return total;
}

/* Keeps short chains in a table, and replaces them at random. Returns the heaps' worth allocated.
 */
static unsigned churn(size_t nursery_size) {
    open_heap((tn_options){.nursery_size = nursery_size});
    tn_handle root = tn_root(m, tn_alloc(m, TN_LAYOUT_SLOTS, sizeof(table)));
    require(tn_get(root) != NULL, "the table fits");
    size_t chain_bytes[TABLE_SLOTS] = {0};
    size_t allocated = 0;
    while (allocated < (size_t)TURNOVERS * HEAP_BYTES) {
        size_t size = random_below(200) ? mixed_size() : 500 + random_below(400);
        record *r = new_record(size);
        require(r != NULL, "there is room while churning");
        table *t = tn_get(root);
        size_t index = random_below(TABLE_SLOTS);
        require(check_chain(t->slots[index]) == chain_bytes[index], "a chain kept its records");
        if (random_below(3) == 0) r->next = t->slots[index];
        chain_bytes[index] = size + (r->next ? chain_bytes[index] : 0);
        tn_write(m, t, &t->slots[index], r);
        allocated += size;
    }
    tn_heap_destroy(heap);
    return (unsigned)(allocated / HEAP_BYTES);
}

/* The live bytes at the first allocation that fails. */
static unsigned fill(tn_handle list, size_t (*next_size)(void)) {
    for (record *r; (r = new_record(next_size()));) {
        r->next = tn_get(list);
        tn_set(list, r);
    }
    size_t live = check_chain(tn_get(list));
    tn_set(list, NULL);
    return (unsigned)live;
}

/* Which size is the first to find no room is a matter of luck, so one fill says little. */
static unsigned mean_of_mixed_fills(tn_handle list) {
    enum { FILLS = 64 };
    unsigned total = 0;
    for (uint32_t seed = 1; seed <= FILLS; seed++) {
        random_state = seed;
        total += fill(list, mixed_size);
    }
    return total / FILLS;
}

static unsigned largest_object(void) {
    unsigned size = HEAP_BYTES;
    while (size && !tn_alloc(m, TN_LAYOUT_BYTES, size)) size -= 64;
    return size;
}

static void check_that_stress_frees_what_has_no_root(void) {
    open_heap((tn_options){.nursery_size = TN_NURSERY_OFF, .stress_full = true});
    const record *unrooted = new_record(ONE_SIZE);
    require(unrooted && new_record(ONE_SIZE), "there is room under stress");
    require(unrooted->size != ONE_SIZE, "stress_full poisons an object at the next allocation");
    tn_heap_destroy(heap);
}

static volatile uint32_t *stack_pointer(void) {
    volatile uint32_t *pointer = NULL;
    __asm__ volatile("mov %0, sp" : "=r"(pointer));
    return pointer;
}

/* The deepest that the C stack goes during a run of churn(), collections included. */
static unsigned stack_used_by_churn(size_t nursery_size, unsigned *turnovers) {
    volatile uint32_t *bottom = stack_pointer() - STACK_PAINT_WORDS;
    for (size_t i = 0; i < STACK_PAINT_WORDS - 8; i++) bottom[i] = STACK_PAINT;
    *turnovers = churn(nursery_size);
    size_t untouched = 0;
    while (bottom[untouched] == STACK_PAINT) untouched++;
    require(untouched > 0, "4 KiB of stack is enough");
    return (unsigned)((STACK_PAINT_WORDS - untouched) * sizeof *bottom);
}

int main(void) {
    unsigned with_nursery = 0;
    unsigned stack = stack_used_by_churn(NURSERY_BYTES, &with_nursery);
    unsigned without_nursery = churn(TN_NURSERY_OFF);

    open_heap((tn_options){.nursery_size = TN_NURSERY_OFF});
    tn_handle list = tn_root(m, NULL);
    unsigned same = fill(list, one_size);
    unsigned mixed = mean_of_mixed_fills(list);
    unsigned largest = largest_object();
    tn_heap_destroy(heap);

    open_heap((tn_options){.never_collect = true});
    require(fill(tn_root(m, NULL), one_size) == same, "a heap that never collects holds as much");
    require(!new_record(ONE_SIZE), "a heap that never collects frees nothing");
    tn_heap_destroy(heap);

    check_that_stress_frees_what_has_no_root();

    unsigned code = (unsigned)((uintptr_t)collector_end - (uintptr_t)collector_begin);
    printf("turned the heap over %u times with a nursery and %u without; "
           "C stack %u bytes; largest object %u bytes\n",
           with_nursery, without_nursery, stack, largest);
    printf(
        "collector code %u bytes; of %u, live with one size %u bytes, with mixed sizes %u bytes\n",
        code, (unsigned)HEAP_BYTES, same, mixed);
    return code <= 16 * 1024 && same >= 27840 && mixed >= 21887 && largest >= 30400 ? 0 : 2;
}
