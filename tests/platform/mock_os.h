/* Stands in for src/platform/posix.c. The linker takes these definitions, and so never pulls that
 * file out of the static library. */
#ifndef PLATFORM_MOCK_OS_H
#define PLATFORM_MOCK_OS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct mock_machine {
    size_t page_size;
    const char *root;    /* of the files that describe its cgroups; NULL if it has none */
    size_t memory_bytes; /* if it has none; 0 is unlimited */
    size_t discarded_bytes;
    bool memory_is_locked;
    bool ignores_discards; /* and reports success, as some emulators do */
} mock_machine;

extern mock_machine machine;

#endif
