/* Lets tests that set limits compile. They do so in a fresh process, so they are skipped first. */
#ifndef SUPPORT_SYS_RESOURCE_H
#define SUPPORT_SYS_RESOURCE_H

#include <stdint.h>

typedef uint64_t rlim_t;

struct rlimit {
    rlim_t rlim_cur, rlim_max;
};

#define RLIM_INFINITY UINT64_MAX
#define getrlimit(resource, limit) (*(limit) = (struct rlimit){0, 0}, -1)
#define setrlimit(resource, limit) ((void)(limit), -1)

#endif
