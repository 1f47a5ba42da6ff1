#define KEEPS_CMOCKA_SKIP
#include "support.h"

enum { MAX_TESTS = 512 };

typedef struct test {
    char name[200];
    void (*body)(void);
    void (*heap_body)(tn_mutator *m);
    const char *options;
} test;

static test tests[MAX_TESTS];
static size_t test_count;
static const test *running;

static test *next_test(void) {
    if (test_count == MAX_TESTS) abort();
    return &tests[test_count++];
}

void register_test(const char *name, void (*body)(void)) {
    test *t = next_test();
    snprintf(t->name, sizeof t->name, "%s", name);
    t->body = body;
}

void register_heap_test(const char *name, void (*body)(tn_mutator *m), const char *options) {
    test *t = next_test();
    snprintf(t->name, sizeof t->name, "%s [%s]", name, options);
    t->heap_body = body;
    t->options = options;
}

const char *running_test_name(void) {
    return running->name;
}

void check_contains(const char *text, const char *part, const char *file, int line) {
    if (strstr(text, part)) return;
    print_error("expected \"%s\" in:\n%s\n", part, text);
    _fail(file, line);
}

void close_heaps_and_skip(void) {
    close_heaps();
    skip();
    abort();
}

/* A heap is verified only after a test that passed: a failed one may have left it in any state. */
static void run_one(void **state) {
    running = *state;
    return_on_failure();
    forget_heaps();
    remove_scratch_folder();
    if (running->body)
        running->body();
    else
        running->heap_body(open_heap(running->options));
    close_heaps();
}

int main(int argc, char **argv) {
    static struct CMUnitTest chosen[MAX_TESTS];
    const char *prefix = argc > 1 ? argv[1] : "";
    size_t count = 0;
    for (size_t i = 0; i < test_count; i++)
        if (strncmp(tests[i].name, prefix, strlen(prefix)) == 0)
            chosen[count++] = (struct CMUnitTest){tests[i].name, run_one, NULL, NULL, &tests[i]};
    if (count == 0) {
        fprintf(stderr, "no test's name starts with \"%s\"\n", prefix);
        return EXIT_FAILURE;
    }
    printf("seed %d\n", RANDOM_SEED);
    int failures = _cmocka_run_group_tests(argv[0], chosen, count, NULL, NULL);
    remove_scratch_folder();
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
