/* Running code in another process, where it may exit, abort or change its limits. */
#ifndef SUPPORT_CHILD_H
#define SUPPORT_CHILD_H

#include "runner.h"

#include <sys/resource.h>

#define MISUSE_PREFIX "misuse: "

typedef struct outcome {
    int status;         /* as from waitpid */
    const char *output; /* standard output and error; it lasts until the next child */
} outcome;

outcome run_in_child(void (*body)(void));
/* `arguments` ends with NULL. The program must succeed; returns its output. */
const char *run_program(const char *const *arguments);

/* In a forked process or another thread, a failed assertion cannot return to cmocka. */
void abort_on_failure(void);
void return_on_failure(void);

/* Runs the current test again in a new process with that much address space, and returns true only
 * there. Skips the test where a tool or emulator distorts the use of memory. */
bool in_fresh_process(rlim_t address_space);

void assert_misuse(void (*body)(void), const char *diagnosis);

/* Passes when the body, run in a child, is reported as a misuse in words that hold `diagnosis`. */
#define MISUSE_TEST(name, diagnosis)             \
    static void commit_##name(void);             \
    TEST(name) {                                 \
        assert_misuse(commit_##name, diagnosis); \
    }                                            \
    static void commit_##name(void)

#endif
