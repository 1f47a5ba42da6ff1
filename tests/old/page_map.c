/* A heap whose pages lie all over the address space. */
#include "support.h"

#include <sys/mman.h>

#define STRIDE (300 * MIB)

/* Each chunk has a range of addresses to itself. */
static void *allocate_far_apart(size_t size, size_t alignment, void *context) {
    (void)context;
    if (size < MIB) return aligned_alloc(alignment, (size + alignment - 1) / alignment * alignment);
    char *range = mmap(NULL, STRIDE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    assert_ptr_not_equal(range, MAP_FAILED);
    size_t skipped = -(uintptr_t)range % PAGE_BYTES;
    assert_int_equal(mprotect(range + skipped, size, PROT_READ | PROT_WRITE), 0);
    if (skipped) munmap(range, skipped);
    return range + skipped;
}

static void release_far_apart(void *start, size_t size, void *context) {
    (void)context;
    if (size < MIB)
        free(start);
    else
        munmap(start, STRIDE - PAGE_BYTES);
}

TEST(objects_are_found_however_far_apart_they_lie) {
    enum { COUNT = 40 };
    if (sizeof(void *) < 8 || under_valgrind()) skip();
    tn_options options = options_from("concurrent=1," SMALL_NURSERY);
    options.allocator = (tn_allocator){allocate_far_apart, release_far_apart, NULL, NULL};
    tn_mutator *m = open_heap_with(&test_binding, options);
    tn_handle table = root_vector(m, COUNT);
    for (size_t round = 0; round < 2; round++) {
        for (size_t i = 0; i < COUNT; i++) {
            tn_collect(m, TN_COLLECT_INCREMENTAL);
            set_slot(m, table, i, new_object(m, TN_LAYOUT_BYTES, scaled(8 * MIB, 2 * MIB)));
        }
        assert_int_equal(count_live_objects(m), COUNT + 1);
        for (size_t i = 0; i < COUNT; i++) set_slot(m, table, i, NULL);
        assert_int_equal(count_live_objects(m), 1);
    }
}
