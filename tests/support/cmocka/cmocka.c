#include "cmocka.h"

#include <inttypes.h>
#include <setjmp.h>
#include <stdlib.h>

static jmp_buf after_skip;

void skip(void) {
    longjmp(after_skip, 1);
}

void fail_at(const char *file, int line) {
    print_error("%s:%d: failed\n", file, line);
    (void)fflush(NULL);
    _Exit(EXIT_FAILURE);
}

void check_that(bool holds, const char *claim, const char *file, int line) {
    if (holds) return;
    print_error("not true: %s\n", claim);
    fail_at(file, line);
}

void check_range(uintmax_t value, uintmax_t low, uintmax_t high, const char *file, int line) {
    if (low <= value && value <= high) return;
    print_error("%" PRIuMAX " is not from %" PRIuMAX " to %" PRIuMAX "\n", value, low, high);
    fail_at(file, line);
}

void check_equal(uintmax_t value, uintmax_t wanted, const char *file, int line) {
    check_range(value, wanted, wanted, file, line);
}

void check_text(const char *text, const char *wanted, const char *file, int line) {
    if (strcmp(text, wanted) == 0) return;
    print_error("\"%s\" is not \"%s\"\n", text, wanted);
    fail_at(file, line);
}

/* Returns false if the test was skipped. */
static bool run_test(const struct CMUnitTest *test) {
    void *state = test->initial_state;
    if (setjmp(after_skip)) return false;
    if (test->setup_func) assert_int_equal(test->setup_func(&state), 0);
    test->test_func(&state);
    if (test->teardown_func) assert_int_equal(test->teardown_func(&state), 0);
    return true;
}

int run_each_test(const struct CMUnitTest *tests, size_t count) {
    size_t passed = 0;
    for (size_t i = 0; i < count; i++) {
        print_message("%s\n", tests[i].name);
        (void)fflush(stdout);
        if (run_test(&tests[i]))
            passed++;
        else
            print_message("    skipped\n");
    }
    print_message("%zu passed, %zu skipped\n", passed, count - passed);
    return passed == 0;
}
