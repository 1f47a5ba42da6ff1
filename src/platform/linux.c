/* Linux's stacks and processors. */
#include <link.h>
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

#include "platform/os.h"
#include "platform/posix.h"
#include "platform/thread.h"

/* For the main thread, glibc gives all that the limit allows, and musl only what is mapped. */
address_range tni_posix_stack_bounds(void) {
    pthread_attr_t attributes;
    void *low = NULL;
    size_t size = 0;
    tni_thread_forbid_cancel(); /* for the main thread, this reads a file */
    if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
        pthread_attr_getstack(&attributes, &low, &size);
        pthread_attr_destroy(&attributes);
    }
    tni_thread_allow_cancel();
    return (address_range){(tn_word)low, size};
}

/* The advice changes nothing, but is refused for a range with a gap in it. */
bool tni_posix_is_mapped(void *page, size_t size) {
    return madvise(page, size, MADV_NORMAL) == 0;
}

#if !defined(__GLIBC__) && UINTPTR_MAX > UINT32_MAX
/* A musl-gcc that wraps a glibc compiler links that compiler's unwinder, which finds its tables
 * with a function that only glibc has. These are the first fields of that function's answer. */
typedef struct loaded_object {
    uint64_t flags;
    tn_word start, end, link_map, unwind_tables;
} loaded_object;

/* On entry, `start` is the address to look for. */
static int describe_if_it_holds(struct dl_phdr_info *object, size_t size, void *answer) {
    (void)size;
    loaded_object *wanted = answer;
    loaded_object found = {0};
    for (size_t i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *header = &object->dlpi_phdr[i];
        address_range segment = {object->dlpi_addr + header->p_vaddr, header->p_memsz};
        if (header->p_type == PT_GNU_EH_FRAME) found.unwind_tables = segment.base;
        if (header->p_type != PT_LOAD || !range_contains(segment, wanted->start)) continue;
        found.start = segment.base;
        found.end = range_end(segment);
    }
    if (found.end) *wanted = found;
    return found.end != 0;
}

__attribute__((weak, visibility("hidden"))) int
find_loaded_object(void *address, loaded_object *answer) __asm__("_dl_find_object");

int find_loaded_object(void *address, loaded_object *answer) {
    answer->start = (tn_word)address;
    return dl_iterate_phdr(describe_if_it_holds, answer) ? 0 : -1;
}
#endif

void tni_thread_keep_off_this_processor(thread other, int *avoided) {
    int here = sched_getcpu();
    if (here < 0 || here == *avoided || thread_is_self(other)) return;
    *avoided = here;
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
    CPU_CLR((size_t)here, &allowed);
    if (CPU_COUNT(&allowed)) (void)pthread_setaffinity_np(other, sizeof allowed, &allowed);
}

/* A caller that is bound to one processor would have nowhere to send the thread back to. */
void tni_thread_bring_to_this_processor(thread other, int *avoided) {
    int here = sched_getcpu();
    cpu_set_t allowed;
    if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0 || CPU_COUNT(&allowed) < 2)
        return;
    CPU_ZERO(&allowed);
    CPU_SET((size_t)here, &allowed);
    if (pthread_setaffinity_np(other, sizeof allowed, &allowed) == 0) *avoided = -1;
}

size_t tni_os_processor_count(void) {
    tni_thread_forbid_cancel();
    size_t quota = tni_cgroup_processor_limit("");
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    tni_thread_allow_cancel();
    cpu_set_t allowed;
    /* This fails on a machine with more processors than the set can hold. */
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) online = CPU_COUNT(&allowed);
    return min_size(quota, online > 0 ? (size_t)online : 1);
}
