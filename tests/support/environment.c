#define KEEPS_CMOCKA_SKIP /* some programs link this file without the runner */
#include "support.h"

#if __has_include(<valgrind/valgrind.h>)
#include <valgrind/valgrind.h>
#else
#define RUNNING_ON_VALGRIND 0
#define VALGRIND_COUNT_ERRORS 0
#endif

bool under_valgrind(void) {
    return RUNNING_ON_VALGRIND;
}

unsigned valgrind_error_count(void) {
    return VALGRIND_COUNT_ERRORS;
}

bool light_run(void) {
    const char *light = getenv("TENURE_TEST_LIGHT");
    return (light && light[0] == '1') || UNDER_SANITIZER || under_valgrind();
}

size_t scaled(size_t full, size_t light) {
    return light_run() ? light : full;
}

size_t process_status(const char *field) {
    FILE *status = HAS_FORK ? fopen("/proc/self/status", "r") : NULL; /* Wine would find Linux's */
    if (!status) skip();
    char line[256];
    size_t value = 0;
    while (fgets(line, sizeof line, status))
        if (strncmp(line, field, strlen(field)) == 0)
            value = strtoul(line + strlen(field) + 1, NULL, 10);
    fclose(status);
    assert_at_least(value, 1);
    return value;
}

size_t resident_bytes(void) {
    return process_status("VmRSS") * KIB;
}

size_t random_below(uint64_t *state, size_t bound) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (size_t)(*state >> 33) % bound;
}

size_t *shuffled_indices(size_t count) {
    size_t *indices = calloc(count, sizeof *indices);
    uint64_t random = RANDOM_SEED;
    for (size_t i = 0; i < count; i++) {
        size_t other = random_below(&random, i + 1);
        indices[i] = indices[other];
        indices[other] = i;
    }
    return indices;
}

NOINLINE __attribute__((no_sanitize("address"))) void overwrite_dead_stack(void) {
    volatile uintptr_t frames[32 * KIB / sizeof(uintptr_t)];
    for (size_t i = 0; i < COUNT_OF(frames); i++) frames[i] = UINTPTR_MAX / 3;
}
