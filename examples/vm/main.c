/* The command line. */
#include "machine.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <time.h>

typedef struct request {
    const char *path;
    char *source; /* ends with a 0 byte, which `length` does not count */
    size_t length;
    value argument;
    bool wants_statistics;
} request;

static bool parse_arguments(int count, char **words, request *r) {
    r->wants_statistics = count > 0 && strcmp(words[0], "--stats") == 0;
    if (r->wants_statistics) count--, words++;
    if (count < 1 || count > 2 || words[0][0] == '-') return false;
    r->path = words[0];
    if (count == 1) return true;
    char *end = NULL;
    double number = strtod(words[1], &end);
    r->argument = from_number(number);
    return end != words[1] && !*end && !isnan(number); /* a NaN's payload could pass for a box */
}

/* Leaves the cause of a failure in errno. */
static bool read_source(FILE *file, request *r) {
    for (size_t capacity = 4096; capacity <= MAX_LENGTH; capacity *= 2) {
        char *larger = realloc(r->source, capacity + 1);
        if (!larger) return false;
        r->source = larger;
        r->length += fread(r->source + r->length, 1, capacity - r->length, file);
        r->source[r->length] = 0;
        if (r->length < capacity) return !ferror(file);
    }
    errno = EFBIG;
    return false;
}

static double seconds_now(void) {
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* getrusage would count the parent's peak too. Returns 0 where there is no such file. */
static double peak_rss_mib(void) {
    FILE *status = fopen("/proc/self/status", "r");
    if (!status) return 0;
    double kib = 0;
    for (char line[256]; fgets(line, sizeof line, status);)
        if (strncmp(line, "VmHWM:", 6) == 0) kib = strtod(line + 6, NULL);
    fclose(status);
    return kib / 1024;
}

static bool run(machine *vm, const request *r) {
    if (setjmp(vm->on_failure)) return false;
    double start = seconds_now();
    gc_start(vm);
    compile(vm, r->source, r->length, r->argument);
    value result = interpret(vm);
    double seconds = seconds_now() - start;
    if (r->wants_statistics)
        printf("{\"seconds\": %.6f, \"peak_rss_mib\": %.1f, \"checksum\": %.0f}\n", seconds,
               peak_rss_mib(), isfinite(as_number(result)) ? as_number(result) : 0);
    else if (result != NIL)
        print_line(vm, result);
    return true;
}

int main(int argc, char **argv) {
    request r = {.argument = NIL};
    if (!parse_arguments(argc - 1, argv + 1, &r)) {
        fprintf(stderr, "usage: %s [--stats] SCRIPT [NUMBER]\n", argv[0]);
        return 2;
    }
    FILE *file = fopen(r.path, "rb");
    machine *vm = file && read_source(file, &r) ? machine_new(r.path) : NULL;
    if (!vm) perror(r.path);
    if (file) fclose(file);

    bool succeeded = vm && run(vm, &r);
    if (vm) machine_free(vm);
    free(r.source);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        perror("standard output");
        return 1;
    }
    return succeeded ? 0 : 1;
}
