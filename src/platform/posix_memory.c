/* Where memory comes from on a POSIX system, and how much of it there is. */
#include "platform/os.h"

#include <sys/resource.h>
#include <unistd.h>

#include "platform/posix.h"
#include "platform/sanitizer.h"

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

tn_allocator tni_os_allocator(void) {
#ifdef WITH_MIMALLOC
    /* mimalloc would hide errors from a memory checker. */
    if (!sanitizer_is_watching())
        return (tn_allocator){mimalloc_allocate, mimalloc_release, NULL, NULL};
#endif
    return tni_posix_libc_allocator();
}

size_t tni_os_page_size(void) {
    return (size_t)sysconf(_SC_PAGESIZE);
}

size_t tni_os_memory_limit(void) {
    uint64_t limit = tni_posix_container_memory();
    long pages = sysconf(_SC_PHYS_PAGES);
    if (pages > 0 && (uint64_t)pages * tni_os_page_size() < limit)
        limit = (uint64_t)pages * tni_os_page_size();
    struct rlimit allowed;
    if (getrlimit(RLIMIT_AS, &allowed) == 0 && (uint64_t)allowed.rlim_cur < limit)
        limit = (uint64_t)allowed.rlim_cur;
    if (getrlimit(RLIMIT_DATA, &allowed) == 0 && (uint64_t)allowed.rlim_cur < limit)
        limit = (uint64_t)allowed.rlim_cur;
    return (size_t)limit;
}
