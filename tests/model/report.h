/* Failure. The model aborts, since any thread may find a fault and the heap is then unusable. */
#ifndef MODEL_REPORT_H
#define MODEL_REPORT_H

#include <stddef.h>

#define REQUIRE(condition, ...) ((condition) ? (void)0 : report_failure(__VA_ARGS__))

__attribute__((noreturn, format(printf, 1, 2))) void report_failure(const char *format, ...);

/* Between these two, a failure or a crash also prints this text, which says how to replay it. */
__attribute__((format(printf, 1, 2))) void report_begin(const char *format, ...);
void report_end(void);

/* The platform's half of report_begin. The text lasts until report_end. */
void report_on_death(const char *text);

/* The model's own memory, which must not run out. */
void *must_calloc(size_t count, size_t size);

/* Returns `array` with room for an element at index `count`. */
void *must_grow(void *array, size_t count, size_t *capacity, size_t element_size);

#endif
