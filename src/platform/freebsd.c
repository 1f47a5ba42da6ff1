/* FreeBSD's stacks and processors. */
#include <sys/param.h> /* the other system headers need this first */

#include <pthread.h>
#include <pthread_np.h>
#include <stdlib.h>
#include <sys/cpuset.h>
#include <sys/sysctl.h>
#include <sys/user.h>
#include <unistd.h>

#include "platform/os.h"
#include "platform/posix.h"

/* The process's mappings in the order of their addresses, or NULL. The caller frees them. */
static char *read_mappings(size_t *size) {
    int name[] = {CTL_KERN, KERN_PROC, KERN_PROC_VMMAP, getpid()};
    if (sysctl(name, COUNT_OF(name), NULL, size, NULL, 0) != 0) return NULL;
    *size *= 2; /* more may appear between the two calls */
    char *records = malloc(*size);
    if (records && sysctl(name, COUNT_OF(name), records, size, NULL, 0) == 0) return records;
    free(records);
    return NULL;
}

/* The part that a stack has yet to grow into is a mapping too, with no access. Only the list of
 * mappings tells it from the rest. */
static address_range grown_part(address_range stack) {
    size_t size = 0;
    char *records = read_mappings(&size);
    if (!records) return (address_range){0, 0};
    tn_word low = stack.base;
    for (size_t at = 0; at < size;) {
        const struct kinfo_vmentry *mapping = (const void *)(records + at);
        if (mapping->kve_structsize <= 0 || mapping->kve_end >= range_end(stack)) break;
        if (!(mapping->kve_protection & KVME_PROT_READ))
            low = max_size(low, (size_t)mapping->kve_end);
        at += (size_t)mapping->kve_structsize;
    }
    free(records);
    return (address_range){low, range_end(stack) - low};
}

address_range tni_posix_stack_bounds(void) {
    pthread_attr_t attributes;
    void *low = NULL;
    size_t size = 0;
    if (pthread_attr_init(&attributes) != 0) return (address_range){0, 0};
    if (pthread_attr_get_np(pthread_self(), &attributes) == 0)
        pthread_attr_getstack(&attributes, &low, &size);
    pthread_attr_destroy(&attributes);
    return grown_part((address_range){(tn_word)low, size});
}

size_t tni_os_processor_count(void) {
    cpuset_t allowed;
    long count = sysconf(_SC_NPROCESSORS_ONLN);
    if (cpuset_getaffinity(CPU_LEVEL_WHICH, CPU_WHICH_TID, -1, sizeof allowed, &allowed) == 0)
        count = CPU_COUNT(&allowed);
    return count > 0 ? (size_t)count : 1;
}
