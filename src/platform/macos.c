/* macOS's stacks and processors. */
#include <pthread.h>
#include <unistd.h>

#include "platform/os.h"
#include "platform/posix.h"

/* The address is that of the top, and the size leaves out the guard page. */
address_range tni_posix_stack_bounds(void) {
    tn_word top = (tn_word)pthread_get_stackaddr_np(pthread_self());
    size_t size = pthread_get_stacksize_np(pthread_self());
    return (address_range){top - size, size};
}

size_t tni_os_processor_count(void) {
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (size_t)online : 1;
}
