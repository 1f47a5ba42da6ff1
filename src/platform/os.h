/* Memory, time and fatal errors, as the machine provides them. */
#ifndef TENURE_PLATFORM_OS_H
#define TENURE_PLATFORM_OS_H

#include "core/base.h"

/* WebAssembly has no threads to start, and keeps locals where no program can read them. */
#ifdef __wasm__
#define OS_HAS_THREADS false
#define OS_HAS_READABLE_STACKS false
#else
#define OS_HAS_THREADS true
#define OS_HAS_READABLE_STACKS true
#endif

/* Other systems take a discarded page when they need it, so no trial can tell what it will hold. */
#ifdef __linux__
#define OS_DISCARDS_AT_ONCE true
#else
#define OS_DISCARDS_AT_ONCE false
#endif

/* Its functions are NULL where there is no default. */
tn_allocator tni_os_allocator(void);

size_t tni_os_page_size(void);

/* These take whole OS pages of that allocator's memory. A discard fails on locked pages. */
bool tni_os_discard(void *start, size_t size);
void tni_os_allow_huge_pages(void *start, size_t size, bool allowed);

/* Makes pages resident in one call, which costs far less than a fault for each. It may do nothing.
 */
void tni_os_populate(void *start, size_t size);

/* The most that this process can use: the least of physical memory, its limits on address space and
 * on data, and the limits of its cgroups or its job. */
size_t tni_os_memory_limit(void);

/* The least memory limit on the process's cgroups and their ancestors, or SIZE_MAX. Reads
 * /proc/self/cgroup, /proc/self/mountinfo and the mounts that they name, all below `root`. */
size_t tni_cgroup_memory_limit(const char *root);

/* How many threads can run at once: the least that the affinity and any quota allow. */
size_t tni_os_processor_count(void);

/* The least quota of processor time on the same cgroups, in whole processors and at least 1; or
 * SIZE_MAX. */
size_t tni_cgroup_processor_limit(const char *root);

/* A monotonic clock; always 0 where there is none. */
uint64_t tni_os_now_ns(void);

/* Prints the message, unless it is NULL, and aborts. */
_Noreturn void tni_os_abort(const char *message);

#endif
