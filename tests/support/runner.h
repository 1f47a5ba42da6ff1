/* Defining tests. Each registers itself, so none can be left off a list.
 *
 * A suite's executable runs them all, or those whose names start with its argument. */
#ifndef SUPPORT_RUNNER_H
#define SUPPORT_RUNNER_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <tenure.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define KIB ((size_t)1024)
#define MIB (1024 * KIB)

void register_test(const char *name, void (*body)(void));
void register_heap_test(const char *name, void (*body)(tn_mutator *m), const char *options);
const char *running_test_name(void);

/* cmocka's own would leave the test's heaps open. */
_Noreturn void close_heaps_and_skip(void);
#ifndef KEEPS_CMOCKA_SKIP
#undef skip
#define skip() close_heaps_and_skip()
#endif

#define TEST(name)                                                   \
    static void name(void);                                          \
    __attribute__((constructor)) static void register_##name(void) { \
        register_test(#name, name);                                  \
    }                                                                \
    static void name(void)

/* Runs once for each options text, with `m` attached to a new heap that has the test binding. */
#define HEAP_TEST(name, ...)                                                                    \
    static void name(tn_mutator *m);                                                            \
    __attribute__((constructor)) static void register_##name(void) {                            \
        const char *const modes[] = {__VA_ARGS__};                                              \
        for (size_t i = 0; i < COUNT_OF(modes); i++) register_heap_test(#name, name, modes[i]); \
    }                                                                                           \
    static void name(tn_mutator *m)

void check_contains(const char *text, const char *part, const char *file, int line);
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
#define assert_at_most(value, limit) assert_in_range(value, 0, limit)
#define assert_at_least(value, limit) assert_in_range(value, limit, UINTMAX_MAX)

#endif
