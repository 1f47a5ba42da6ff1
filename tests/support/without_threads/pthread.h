/* Lets tests that start threads compile. They check HAS_THREADS before they come to these calls. */
#ifndef SUPPORT_PTHREAD_H
#define SUPPORT_PTHREAD_H

#include <sched.h>
#include <stdlib.h>

#define pthread_t char
#define pthread_attr_t char
#define pthread_barrier_t char

static inline int no_threads(const void *first, ...) {
    (void)first;
    abort();
}

#define pthread_create no_threads
#define pthread_join(thread, result) no_threads(result, thread)
#define pthread_attr_init no_threads
#define pthread_attr_setstacksize no_threads
#define pthread_attr_destroy no_threads
#define pthread_barrier_init no_threads
#define pthread_barrier_wait no_threads
#define pthread_barrier_destroy no_threads

#endif
