#include "support.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#define FRESH_VARIABLE "TENURE_TEST_FRESH"

enum { CHILD_SECONDS = 120 };

void abort_on_failure(void) {
    setenv("CMOCKA_TEST_ABORT", "1", 0);
}

void return_on_failure(void) {
    unsetenv("CMOCKA_TEST_ABORT");
}

static void become_child(int output) {
    const struct rlimit no_core = {0, 0};
    setrlimit(RLIMIT_CORE, &no_core);
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
    signal(SIGSEGV, SIG_DFL);
    signal(SIGBUS, SIG_DFL);
    abort_on_failure();
    alarm(CHILD_SECONDS);
}

static const char *read_to_end(int input) {
    static char *text;
    size_t length = 0;
    for (ssize_t got = 1; got > 0; length += (size_t)got) {
        char *grown = realloc(text, length + 64 * KIB + 1);
        assert_non_null(grown);
        text = grown;
        got = read(input, text + length, 64 * KIB);
        assert_true(got >= 0);
    }
    text[length] = '\0';
    return text;
}

outcome run_in_child(void (*body)(void)) {
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    fflush(NULL);
    pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        become_child(ends[1]);
        body();
        exit(EXIT_SUCCESS);
    }
    close(ends[1]);
    outcome result = {.output = read_to_end(ends[0])};
    close(ends[0]);
    assert_int_equal(waitpid(child, &result.status, 0), child);
    return result;
}

static const char *const *program_arguments;
static rlim_t program_address_space;

static void exec_program(void) {
    const struct rlimit limit = {program_address_space, program_address_space};
    if (program_address_space != RLIM_INFINITY) assert_int_equal(setrlimit(RLIMIT_AS, &limit), 0);
    setenv(FRESH_VARIABLE, "1", 1);
    execv(program_arguments[0], (char *const *)program_arguments);
    fail_msg("cannot run %s", program_arguments[0]);
}

static const char *run_limited(const char *const *arguments, rlim_t address_space) {
    program_arguments = arguments;
    program_address_space = address_space;
    outcome result = run_in_child(exec_program);
    program_arguments = NULL;
    if (result.status != 0) {
        fputs(result.output, stderr);
        fail_msg("%s ended with status %#x", arguments[0], result.status);
    }
    return result.output;
}

const char *run_program(const char *const *arguments) {
    return run_limited(arguments, RLIM_INFINITY);
}

bool in_fresh_process(rlim_t address_space) {
    if (light_run()) skip();
    if (getenv(FRESH_VARIABLE)) return true;
    const char *const arguments[] = {"/proc/self/exe", running_test_name(), NULL};
    run_limited(arguments, address_space);
    return false;
}

void assert_misuse(void (*body)(void), const char *diagnosis) {
    const char *output = run_in_child(body).output;
    assert_contains(output, MISUSE_PREFIX);
    assert_contains(strstr(output, MISUSE_PREFIX), diagnosis);
}
