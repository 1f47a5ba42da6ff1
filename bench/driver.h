/* What the benchmark's main program, its workloads and its memory manager know of each other. */
#ifndef BENCH_DRIVER_H
#define BENCH_DRIVER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define INLINE static inline __attribute__((always_inline, unused))
#define NOINLINE __attribute__((noinline))
#define COLD __attribute__((noinline, cold))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

/* Each names a struct of objects.h. */
typedef enum shape {
    SHAPE_NODE,
    SHAPE_ENTRY,
    SHAPE_CELL,
    SHAPE_CACHED,
    SHAPE_TABLE,
    SHAPE_VECTOR,
    SHAPE_KEYED,
    SHAPE_CONTAINER,
    SHAPE_MEMBERS, /* a table of at most 128 slots, which need not be zeroed */
    SHAPE_VERTEX,
    SHAPE_PACKET,
    SHAPE_BYTES /* anything without references */
} shape;

_Noreturn void fail(const char *message);
_Noreturn void fail_usage(const char *message);
_Noreturn void out_of_memory(void);

double clock_seconds(void);

/* Adds a field to the line of JSON that ends the run. */
void report(const char *name, double value);

#endif
