/* Linux's advice about pages, and its containers' memory. */
#include <sys/mman.h>

#include "platform/os.h"
#include "platform/posix.h"
#include "platform/thread.h"

/* MADV_FREE would leave the pages in the RSS until memory is short. */
bool tni_os_discard(void *start, size_t size) {
    return madvise(start, size, MADV_DONTNEED) == 0;
}

/* A kernel with no huge pages refuses this, which is as good. */
void tni_os_allow_huge_pages(void *start, size_t size, bool allowed) {
    (void)madvise(start, size, allowed ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
}

/* Linux before 5.14 refuses this, and its headers lack the name. */
void tni_os_populate(void *start, size_t size) {
    enum { POPULATE_WRITE = 23 };
    (void)madvise(start, size, POPULATE_WRITE);
}

size_t tni_posix_container_memory(void) {
    tni_thread_forbid_cancel(); /* the caller holds a lock, and this reads files */
    size_t limit = tni_cgroup_memory_limit("");
    tni_thread_allow_cancel();
    return limit;
}
