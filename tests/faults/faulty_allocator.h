/* A backing allocator that refuses chosen calls, and checks how the heap uses it. */
#ifndef FAULTS_FAULTY_ALLOCATOR_H
#define FAULTS_FAULTY_ALLOCATOR_H

#include <stdatomic.h>
#include <tenure.h>

typedef struct faulty_allocator {
    /* Calls are numbered from 0, and those in [first_refused, end_refused) fail. */
    size_t first_refused;
    size_t end_refused;

    size_t calls;
    size_t refused;
    size_t held_bytes;
    size_t peak_bytes;

    struct held_block *blocks;
    atomic_bool busy;
} faulty_allocator;

tn_allocator faulty_allocator_interface(faulty_allocator *f);

/* Refuses nothing from now on. `context` is the faulty_allocator. */
void faulty_allocator_restore(void *context);

#endif
