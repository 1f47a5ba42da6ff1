/* What the posix_ files need from their neighbours. Nothing outside this folder includes it. */
#ifndef TENURE_PLATFORM_POSIX_H
#define TENURE_PLATFORM_POSIX_H

#include "core/base.h"

tn_allocator tni_posix_libc_allocator(void);

/* POSIX has no call for the rest, so each system defines them in its own files. */

/* The limit on a group of processes that this one belongs to, or SIZE_MAX. */
size_t tni_posix_container_memory(void);

/* The calling thread's stack, or an empty range. Whatever part of it is mapped can be read. */
address_range tni_posix_stack_bounds(void);

/* Whether a range that starts at an OS page has no gap in it. */
bool tni_posix_is_mapped(void *page, size_t size);

#endif
