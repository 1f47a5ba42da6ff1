/* What the C library provides on every POSIX system, and in WebAssembly too. */
#include "platform/posix.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "platform/file.h"
#include "platform/os.h"

static void *libc_allocate(size_t size, size_t alignment, void *context) {
    (void)context;
    void *start = NULL;
    return posix_memalign(&start, max_size(alignment, sizeof(void *)), size) ? NULL : start;
}

static void libc_release(void *start, size_t size, void *context) {
    (void)size, (void)context;
    free(start);
}

tn_allocator tni_posix_libc_allocator(void) {
    return (tn_allocator){libc_allocate, libc_release, NULL, NULL};
}

FILE *tni_file_create(const char *path) {
    return fopen(path, "we");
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
