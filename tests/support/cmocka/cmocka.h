/* The part of cmocka's interface that the tests use, for targets that cmocka is not packaged for.
 *
 * A failure ends the program, since it may come from any thread or fiber. */
#ifndef SUPPORT_CMOCKA_H
#define SUPPORT_CMOCKA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

struct CMUnitTest {
    const char *name;
    void (*test_func)(void **state);
    int (*setup_func)(void **state);
    int (*teardown_func)(void **state);
    void *initial_state;
};

#define cmocka_unit_test_setup_teardown(test, setup, teardown) \
    { #test, test, setup, teardown, NULL }
#define cmocka_unit_test(test) cmocka_unit_test_setup_teardown(test, NULL, NULL)

/* Returns 0, unless every test was skipped. */
int run_each_test(const struct CMUnitTest *tests, size_t count);
_Noreturn void skip(void);
_Noreturn void fail_at(const char *file, int line);

void check_that(bool holds, const char *claim, const char *file, int line);
void check_range(uintmax_t value, uintmax_t low, uintmax_t high, const char *file, int line);
void check_equal(uintmax_t value, uintmax_t wanted, const char *file, int line);
void check_text(const char *text, const char *wanted, const char *file, int line);

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): cmocka's own names */
#define _cmocka_run_group_tests(name, tests, count, setup, teardown) run_each_test(tests, count)
#define _fail fail_at
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#define cmocka_run_group_tests(tests, setup, teardown) \
    run_each_test(tests, sizeof(tests) / sizeof *(tests))

#define print_message(...) ((void)printf(__VA_ARGS__))
#define print_error(...) ((void)fprintf(stderr, __VA_ARGS__))
#define fail() fail_at(__FILE__, __LINE__)
#define fail_msg(...) (print_error(__VA_ARGS__), print_error("\n"), fail())
#define test_calloc calloc
#define test_free free

#define assert_true(claim) check_that(!!(claim), #claim, __FILE__, __LINE__)
#define assert_false(claim) assert_true(!(claim))
#define assert_null(pointer) assert_true(!(pointer))
#define assert_non_null(pointer) assert_true(pointer)
#define assert_int_equal(a, b) check_equal((uintmax_t)(a), (uintmax_t)(b), __FILE__, __LINE__)
#define assert_int_not_equal(a, b) assert_true((uintmax_t)(a) != (uintmax_t)(b))
#define assert_ptr_equal(a, b) assert_int_equal((uintptr_t)(a), (uintptr_t)(b))
#define assert_ptr_not_equal(a, b) assert_true((uintptr_t)(a) != (uintptr_t)(b))
#define assert_string_equal(a, b) check_text(a, b, __FILE__, __LINE__)
#define assert_memory_equal(a, b, size) assert_true(memcmp(a, b, size) == 0)
#define assert_in_range(value, low, high) \
    check_range((uintmax_t)(value), (uintmax_t)(low), (uintmax_t)(high), __FILE__, __LINE__)

#endif
