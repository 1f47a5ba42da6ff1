/* In place of child.c and scratch.c: a test that asks for a child or a folder is skipped. */
#include "support.h"

void abort_on_failure(void) {
}

void return_on_failure(void) {
}

outcome run_in_child(void (*body)(void)) {
    (void)body;
    skip();
}

bool in_fresh_process(rlim_t address_space) {
    (void)address_space;
    skip();
}

void assert_misuse(void (*body)(void), const char *diagnosis) {
    (void)body, (void)diagnosis;
    skip();
}

const char *scratch_path(const char *name) {
    (void)name;
    skip();
}

void remove_scratch_folder(void) {
}
