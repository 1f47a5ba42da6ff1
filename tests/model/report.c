#include "report.h"

#include "choice.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const int fatal_signals[] = {SIGABRT, SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTERM};
static struct sigaction previous_actions[COUNT_OF(fatal_signals)];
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

/* A fault happens again on return, and so reaches the previous handler, such as a sanitizer's. */
static void on_fatal_signal(int number) {
    ssize_t written = write(STDERR_FILENO, replay_text, strlen(replay_text));
    (void)written;
    report_end();
    if (number == SIGTERM) (void)raise(number);
}

void report_begin(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    format_text(replay_text, sizeof replay_text, format, arguments);
    va_end(arguments);
    struct sigaction action = {.sa_handler = on_fatal_signal};
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &action, &previous_actions[i]);
}

void report_end(void) {
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &previous_actions[i], NULL);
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
