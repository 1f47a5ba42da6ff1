#include "report.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static char replay_text[1024];

static void format_text(char *text, size_t size, const char *format, va_list arguments) {
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): wrong when it checks several files */
    (void)vsnprintf(text, size, format, arguments);
}

void report_failure(const char *format, ...) {
    char message[512];
    va_list arguments;
    va_start(arguments, format);
    format_text(message, sizeof message, format, arguments);
    va_end(arguments);
    (void)fprintf(stderr, "model: %s\n", message);
    abort();
}

void report_begin(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    format_text(replay_text, sizeof replay_text, format, arguments);
    va_end(arguments);
    report_on_death(replay_text);
}

void *must_calloc(size_t count, size_t size) {
    void *memory = calloc(count, size);
    REQUIRE(memory, "no memory for the model itself");
    return memory;
}

void *must_grow(void *array, size_t count, size_t *capacity, size_t element_size) {
    if (count < *capacity) return array;
    *capacity = 2 * count + 16;
    void *grown = realloc(array, *capacity * element_size);
    REQUIRE(grown, "no memory for the model itself");
    return grown;
}
