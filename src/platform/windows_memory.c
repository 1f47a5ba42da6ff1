/* Windows's memory. A block is committed for as long as it is held, so touching it cannot fail. */
#include <malloc.h>

#include "platform/os.h"
#include "platform/win32.h"

/* VirtualAlloc aligns every block to this, and takes no less address space for one. */
#define ALLOCATION_GRANULE (64 * KIB)

/* Only huge pages would want more alignment than a granule, and their caller can do without. */
static void *windows_allocate(size_t size, size_t alignment, void *context) {
    (void)context;
    if (size < ALLOCATION_GRANULE) return _aligned_malloc(size, alignment);
    if (alignment > ALLOCATION_GRANULE) return NULL;
    return VirtualAlloc(NULL, size, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
}

static void windows_release(void *start, size_t size, void *context) {
    (void)context;
    if (size < ALLOCATION_GRANULE)
        _aligned_free(start);
    else
        VirtualFree(start, 0, MEM_RELEASE);
}

tn_allocator tni_os_allocator(void) {
    return (tn_allocator){windows_allocate, windows_release, NULL, NULL};
}

size_t tni_os_page_size(void) {
    SYSTEM_INFO machine;
    GetSystemInfo(&machine);
    return machine.dwPageSize;
}

/* Decommitting would not do: the pages must stay usable, and committing them again can fail.
 * Unlocking pages that are not locked takes them out of the working set. */
bool tni_os_discard(void *start, size_t size) {
    if (!VirtualAlloc(start, size, MEM_RESET, PAGE_READWRITE)) return false;
    VirtualUnlock(start, size);
    return true;
}

/* Large pages need a privilege, and cannot be discarded. */
void tni_os_allow_huge_pages(void *start, size_t size, bool allowed) {
    (void)start, (void)size, (void)allowed;
}

void tni_os_populate(void *start, size_t size) {
    (void)start, (void)size;
}

static size_t memory_of_job(void) {
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION job = {0};
    if (!QueryInformationJobObject(NULL, JobObjectExtendedLimitInformation, &job, sizeof job, NULL))
        return SIZE_MAX;
    DWORD flags = job.BasicLimitInformation.LimitFlags;
    return min_size(flags & JOB_OBJECT_LIMIT_PROCESS_MEMORY ? job.ProcessMemoryLimit : SIZE_MAX,
                    flags & JOB_OBJECT_LIMIT_JOB_MEMORY ? job.JobMemoryLimit : SIZE_MAX);
}

size_t tni_os_memory_limit(void) {
    MEMORYSTATUSEX machine = {.dwLength = sizeof machine};
    if (!GlobalMemoryStatusEx(&machine)) return memory_of_job();
    return min_size(memory_of_job(), min_size(machine.ullTotalPhys, machine.ullTotalVirtual));
}
