/* In place of spaces/destructors.c. A small machine has no room for it, and refuses such layouts.
 */
#include "spaces/destructors.h"

bool tni_destructors_enable(heap_spaces *spaces) {
    (void)spaces;
    return false;
}

uint64_t tni_destroy_left_behind(heap_spaces *spaces, address_range objects) {
    (void)spaces, (void)objects;
    return 0;
}

void tni_destroy_everything(heap_spaces *spaces) {
    (void)spaces;
}
