/* A program that links the library, and must keep the C library's malloc. */
#include "runtime.h"

int main(void) {
    tn_heap *heap = create_heap();
    exercise(tn_attach(heap, NULL));
    tn_heap_destroy(heap);
    require_libc_malloc();
    return 0;
}
