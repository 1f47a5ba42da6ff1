/* Prints what the headers compile into callers and the library's debug information does not show.
 */
#include <stdio.h>
#include <tenure.h>

#define SHOW(expression) printf("%s = %llu\n", #expression, (unsigned long long)(expression))

/* TN_IMPL_ABI may rise. What matters is that the library still accepts the value in each record. */
static void show_accepted_abis(void) {
    const uint32_t revision = 1U << 16;
    for (uint32_t abi = TN_IMPL_ABI; abi >= revision; abi -= revision) {
        const tn_impl_caller caller = {.abi = abi};
        tn_heap *heap = tn_impl_heap_create(&caller, NULL, NULL, NULL);
        if (heap) printf("TN_IMPL_ABI = %u\n", (unsigned)abi);
        tn_heap_destroy(heap);
    }
}

int main(void) {
    show_accepted_abis();
    SHOW(TN_SMALL_MAX);
    SHOW(TN_IMPL_BLOCK_SIZE);
    SHOW(TN_IMPL_CELL_MAX);
    SHOW(TN_IMPL_SIZE_MASK);
    SHOW(TN_IMPL_TAG_BYTE);
    SHOW(TN_ALIGN16);
    SHOW(TN_PINNED);
    SHOW(TN_OLD);
    SHOW(TN_TAG(1));
    SHOW(TN_LAYOUT_WEAK);
    SHOW(TN_LAYOUT_EPHEMERON);
    SHOW(TN_LAYOUT_SLOTS);
    SHOW(TN_LAYOUT_BYTES);
    SHOW(TN_NURSERY_OFF);
    SHOW(TN_WORKERS_AUTO);
    SHOW(sizeof(tn_header));
    SHOW(tn_header_bits(5 | TN_TAG(7), 41));
    SHOW(tn_header_bits(TN_LAYOUT_BYTES, 0));
    return 0;
}
