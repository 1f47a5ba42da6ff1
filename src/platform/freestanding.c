/* A machine with no operating system. */
#include "platform/os.h"

tn_allocator tni_os_allocator(void) {
    return (tn_allocator){0};
}

size_t tni_os_page_size(void) {
    return PAGE_BYTES;
}

size_t tni_os_memory_limit(void) {
    return SIZE_MAX;
}

uint64_t tni_os_now_ns(void) {
    return 0;
}

void tni_os_abort(const char *message) {
    (void)message;
    __builtin_trap();
}
