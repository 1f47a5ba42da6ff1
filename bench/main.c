/* Runs one workload on one memory manager, and prints one line of JSON. */
#include "workloads/workloads.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef struct workload {
    const char *name;
    uint64_t (*run)(mutator *m, size_t argument);
    const char *argument; /* what it means */
    size_t usual, most;
} workload;

static const workload workloads[] = {
    {"trees", run_trees, "depth", 18, 30},
    {"gcbench", run_gcbench, "mutators", 1, MOST_MUTATORS},
    {"churn", run_churn, "steps", 40000000, 1000000000},
    {"cons", run_cons, "lists", 5000000, 100000000},
    {"window", run_window, "slots", 200000, 100000000},
    {"mixed", run_mixed, "steps", 8000000, 1000000000},
    {"lru", run_lru, "lookups", 4000000, 1000000000},
    {"splay", run_splay, "keys", 100000, 100000000},
    {"documents", run_documents, "count", 3500, 100000000},
    {"graph", run_graph, "vertices", 500000, 100000000},
    {"strings", run_strings, "joins", 400000, 1000000000},
#if MOST_MUTATORS > 1
    {"pipeline", run_pipeline, "batches", 40000, 10000000},
#endif
#ifdef HAS_PROBES
    {"collect", run_collect, "MiB", 1024, 2047},
    {"heaps", run_heaps, "count", 10000, 100000000},
    {"objects", run_objects, "count", 1000000, 100000000},
    {"handles", run_handles, "count", 500000, 100000000},
    {"weak", run_weak, "count", 500000, 100000000},
    {"fibers", run_fibers, "count", 10000, 10000000},
    {"threads", run_threads, "count", 8, 1000},
    {"owners", run_owners, "count", 30000000, 1000000000},
    {"owners-by-hand", run_owners_by_hand, "count", 30000000, 1000000000},
    {"intern-array", run_intern_array, "count", 20000000, 1000000000},
    {"intern-handles", run_intern_handles, "count", 20000000, 1000000000},
    {"spin", run_spin, "milliseconds", 2000, 1000000},
    {"spin-pair", run_spin_pair, "milliseconds", 2000, 1000000},
#endif
};
enum { WORKLOAD_COUNT = sizeof workloads / sizeof *workloads };

static char fields[1024];

static _Noreturn void stop(int status, const char *message) {
    (void)fprintf(stderr, "%s\n", message);
    _Exit(status); /* other mutators may still be running */
}

void fail(const char *message) {
    stop(1, message);
}

void fail_usage(const char *message) {
    stop(2, message);
}

void out_of_memory(void) {
    fail("out of memory");
}

static double read_clock(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

double clock_seconds(void) {
    return read_clock(CLOCK_MONOTONIC);
}

void report(const char *name, double value) {
    size_t used = strlen(fields);
    (void)snprintf(fields + used, sizeof fields - used, ", \"%s\": %.12g", name, value);
}

/* Not ru_maxrss, which starts at the size of the parent process. */
static double peak_rss_mib(void) {
    static const char key[] = "VmHWM:";
    FILE *status = fopen("/proc/self/status", "r");
    if (!status) fail("cannot read /proc/self/status");
    char line[256];
    double kib = 0;
    while (fgets(line, sizeof line, status))
        if (strncmp(line, key, strlen(key)) == 0) kib = strtod(line + strlen(key), NULL);
    (void)fclose(status);
    return kib / 1024;
}

static _Noreturn void usage(const char *program, const char *problem) {
    (void)fprintf(stderr, "usage: %s WORKLOAD [ARG]\n", program);
    for (const workload *w = workloads; w < workloads + WORKLOAD_COUNT; w++)
        (void)fprintf(stderr, "  %-14s %s, 1 to %zu; default %zu\n", w->name, w->argument, w->most,
                      w->usual);
    fail_usage(problem);
}

static const workload *workload_named(const char *name) {
    for (const workload *w = workloads; w < workloads + WORKLOAD_COUNT; w++)
        if (strcmp(w->name, name) == 0) return w;
    return NULL;
}

/* Returns 0 for anything but a number from 1 to `most`. */
static size_t parse_argument(const char *text, size_t most) {
    if (text[strspn(text, "0123456789")]) return 0;
    unsigned long long value = strtoull(text, NULL, 10);
    return value <= most ? (size_t)value : 0;
}

/* Lets a test state the checksum that it expects, with no script around the program. */
static void check_checksum(uint64_t checksum) {
    const char *expected = getenv("BENCH_CHECKSUM");
    if (expected && strtoull(expected, NULL, 10) != checksum) fail("wrong checksum");
}

int main(int argc, char **argv) {
    if (argc < 2 || argc > 3) usage(argv[0], "expected a workload and at most one argument");
    const workload *w = workload_named(argv[1]);
    if (!w) usage(argv[0], "no such workload");
    size_t argument = argc == 3 ? parse_argument(argv[2], w->most) : w->usual;
    if (!argument) usage(argv[0], "the argument is not a number in the workload's range");

    double start = clock_seconds();
    double cpu_start = read_clock(CLOCK_PROCESS_CPUTIME_ID);
    mutator *m = manager_start();
    uint64_t checksum = w->run(m, argument);
    report("seconds", clock_seconds() - start);
    report("cpu_seconds", read_clock(CLOCK_PROCESS_CPUTIME_ID) - cpu_start);
    report("peak_rss_mib", peak_rss_mib());
    manager_stop(m);
    printf("{\"checksum\": %" PRIu64 "%s}\n", checksum, fields);
    if (fflush(stdout) != 0) return 1;
    check_checksum(checksum);
    return 0;
}
