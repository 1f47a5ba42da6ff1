/* Prints what the headers compile into callers and the library's debug information does not show.
 */
#include <stdio.h>
#include <tenure.h>

#define SHOW(expression) printf("%s = %llu\n", #expression, (unsigned long long)(expression))

int main(void) {
    SHOW(TN_IMPL_ABI);
    SHOW(TN_SMALL_MAX);
    SHOW(TN_IMPL_BLOCK_SIZE);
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
    SHOW(sizeof(tn_header));
    SHOW(tn_header_bits(5 | TN_TAG(7), 41));
    SHOW(tn_header_bits(TN_LAYOUT_BYTES, 0));
    return 0;
}
