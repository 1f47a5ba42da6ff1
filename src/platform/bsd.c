/* What macOS and FreeBSD do alike. */
#include <sys/mman.h>

#include "platform/os.h"
#include "platform/posix.h"
#include "platform/thread.h"

/* MADV_DONTNEED would keep the contents here, and so write them to swap. */
bool tni_os_discard(void *start, size_t size) {
    return madvise(start, size, MADV_FREE) == 0;
}

/* The kernel chooses the size of pages by itself. */
void tni_os_allow_huge_pages(void *start, size_t size, bool allowed) {
    (void)start, (void)size, (void)allowed;
}

void tni_os_populate(void *start, size_t size) {
    (void)start, (void)size;
}

size_t tni_posix_container_memory(void) {
    return SIZE_MAX;
}

/* This writes nothing for memory that has no file, but is refused for a range with a gap in it. */
bool tni_posix_is_mapped(void *page, size_t size) {
    tni_thread_forbid_cancel();
    bool is_mapped = msync(page, size, MS_ASYNC) == 0;
    tni_thread_allow_cancel();
    return is_mapped;
}

void tni_thread_keep_off_this_processor(thread other, int *avoided) {
    (void)other, (void)avoided;
}

void tni_thread_bring_to_this_processor(thread other, int *avoided) {
    (void)other, (void)avoided;
}
