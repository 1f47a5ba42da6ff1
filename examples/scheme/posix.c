/* What the interpreter needs from a POSIX system, or from WebAssembly's likeness of one. */
#include "os.h"

#include <locale.h>
#include <time.h>
#include <unistd.h>

#ifndef __wasm__
#include <sys/resource.h>
#endif

char **os_start(char **arguments) {
    (void)setlocale(LC_CTYPE, "C.UTF-8"); /* for the case and class of characters */
    return arguments;
}

static double read_clock(clockid_t clock) {
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

double seconds_now(void) {
    return read_clock(CLOCK_MONOTONIC);
}

double os_seconds_since_1970(void) {
    return read_clock(CLOCK_REALTIME);
}

uint64_t os_peak_resident_bytes(void) {
#ifdef __wasm__
    return (uint64_t)__builtin_wasm_memory_size(0) * 65536; /* it never shrinks */
#else
    struct rusage usage = {0};
    getrusage(RUSAGE_SELF, &usage);
#ifdef __APPLE__
    return (uint64_t)usage.ru_maxrss;
#else
    return (uint64_t)usage.ru_maxrss * 1024;
#endif
#endif
}

FILE *os_open(const char *path, bool is_input) {
    return fopen(path, is_input ? "r" : "w");
}

bool os_file_exists(const char *path) {
    return access(path, F_OK) == 0;
}

bool os_delete(const char *path) {
    return unlink(path) == 0;
}

int os_get_byte(FILE *file) {
    return getc_unlocked(file);
}

void os_put_byte(FILE *file, char byte) {
    (void)putc_unlocked(byte, file);
}
