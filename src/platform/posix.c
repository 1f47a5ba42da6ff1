#include "platform/os.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "platform/sanitizer.h"
#include "platform/thread.h"

#ifdef WITH_MIMALLOC
#include <dlfcn.h>
#include <mimalloc.h>

/* mimalloc runs code in each thread that exits after using it. It must therefore stay loaded when a
 * plug-in that holds a copy of this library is closed. */
__attribute__((constructor)) static void keep_mimalloc_loaded(void) {
    Dl_info found;
    if (dladdr((void *)(tn_word)mi_free, &found) && found.dli_fname)
        (void)dlopen(found.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

/* mimalloc wants a size that is a multiple of the alignment only in mi_aligned_alloc. Any thread
 * may free what another allocated, even after that one has exited. */
static void *mimalloc_allocate(size_t size, size_t alignment, void *context) {
    (void)context;
    if (size == alignment && size < PAGE_BYTES) {
        /* Such a block is usually aligned already. Asking for it would make 2.0 double the size. */
        void *start = mi_malloc(size);
        if ((tn_word)start % alignment == 0) return start;
        mi_free(start);
    }
    return mi_malloc_aligned(size, alignment);
}

static void mimalloc_release(void *start, size_t size, void *context) {
    (void)size, (void)context;
    mi_free(start);
}
#endif

static void *libc_allocate(size_t size, size_t alignment, void *context) {
    (void)context;
    void *start = NULL;
    return posix_memalign(&start, max_size(alignment, sizeof(void *)), size) ? NULL : start;
}

static void libc_release(void *start, size_t size, void *context) {
    (void)size, (void)context;
    free(start);
}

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

tn_allocator tni_os_allocator(void) {
#ifdef WITH_MIMALLOC
    /* mimalloc would hide errors from a memory checker. */
    if (!sanitizer_is_watching())
        return (tn_allocator){mimalloc_allocate, mimalloc_release, NULL, NULL};
#endif
    return (tn_allocator){libc_allocate, libc_release, NULL, NULL};
}

size_t tni_os_page_size(void) {
    return (size_t)sysconf(_SC_PAGESIZE);
}

size_t tni_os_memory_limit(void) {
    tni_thread_forbid_cancel(); /* the caller holds a lock, and this reads files */
    uint64_t limit = tni_cgroup_memory_limit("");
    tni_thread_allow_cancel();
    long pages = sysconf(_SC_PHYS_PAGES);
    if (pages > 0 && (uint64_t)pages * tni_os_page_size() < limit)
        limit = (uint64_t)pages * tni_os_page_size();
    struct rlimit allowed;
    if (getrlimit(RLIMIT_AS, &allowed) == 0 && allowed.rlim_cur < limit) limit = allowed.rlim_cur;
    if (getrlimit(RLIMIT_DATA, &allowed) == 0 && allowed.rlim_cur < limit) limit = allowed.rlim_cur;
    return (size_t)limit;
}

uint64_t tni_os_now_ns(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

void tni_os_abort(const char *message) {
    if (message) (void)fprintf(stderr, "tenure: %s\n", message);
    abort();
}
