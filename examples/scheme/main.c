/* The command line: runs a file or a prompt, and reports what goes wrong. */
#include "scheme.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { EXIT_USAGE = 2, REPORTED_ITEMS = 100 };

static const char usage[] =
    "usage: scheme [--stats | --stats=json] [FILE]\n"
    "Runs a Scheme program, or with no FILE a prompt on standard input.\n"
    "  --stats       at exit, print what the collector did on standard error\n"
    "  --stats=json  the same as one line of JSON\n"
    "TENURE_OPTIONS sets the collector's options, such as heap_limit=64M,stress=1.\n";

typedef struct session {
    const char *path; /* NULL at the prompt */
    const char *stats;
    size_t line; /* of the form being run, or 0 while reading */
    bool ended;
    int status;
} session;

static void open_source(scheme *s, void *context) {
    const session *current = context;
    s->roots[SOURCE] = open_file(s, current->path, true);
}

static void echo(scheme *s, value result) {
    if (result == UNSPECIFIED) return;
    print(&(sink){.s = s, .file = stdout}, result, true, ANY);
    putchar('\n');
}

static void evaluate_next(scheme *s, void *context) {
    session *current = context;
    stream *source = stream_of(s->roots[SOURCE]);
    size_t line = 0;
    current->line = 0;
    value form = source->file ? read_datum(s, source, &line) : END_OF_FILE;
    current->line = line;
    current->ended = form == END_OF_FILE;
    if (current->ended) return;
    value result = run(s, compile(s, form));
    if (current->path) return;
    if (!is(result, VALUES)) echo(s, result);
    for (size_t i = 0; is(result, VALUES) && i < length_of(result); i++)
        echo(s, items_of(result)[i]);
}

static void report(scheme *s, void *context) {
    const session *current = context;
    (void)fflush(stdout);
    if (current->path && current->line)
        (void)fprintf(stderr, "%s:%zu: ", current->path, current->line);
    else if (current->path)
        (void)fprintf(stderr, "%s: ", current->path);
    (void)fprintf(stderr, "error: %s", s->message);
    const sink errors = {.s = s, .file = stderr};
    value irritant = s->roots[IRRITANT];
    if (s->failure == FAIL_UNCAUGHT) {
        print(&errors, car(irritant), false, (size_t)10 * REPORTED_ITEMS);
        for (value rest = cdr(irritant); is(rest, PAIR); rest = cdr(rest)) {
            (void)fputc(' ', stderr);
            print(&errors, car(rest), true, REPORTED_ITEMS);
        }
    } else if (irritant != NONE) {
        (void)fputc(' ', stderr);
        print(&errors, irritant, true, REPORTED_ITEMS);
    }
    (void)fputc('\n', stderr);
}

/* The rest of a line that could not be read would only give more errors. */
static void skip_line(scheme *s, void *context) {
    stream *in = context;
    for (int c = 0; in->file && c != '\n' && c != EOF;) c = stream_next_in_line(s, in);
}

static void unwind(scheme *s, void *context) {
    (void)context;
    run(s, builtin_named(s, "%unwind-all"));
}

static void settle_failure(scheme *s, session *current) {
    scratch_release(s);
    if (s->failure == FAIL_EXIT)
        current->status = (int)(natural(s->roots[IRRITANT]) & 0xff);
    else
        attempt(s, report, current);
    if (s->failure != FAIL_EXIT && current->path) current->status = EXIT_FAILURE;
    if (s->failure == FAIL_EXIT || current->path) current->ended = true;
    s->roots[IRRITANT] = NONE;
}

static void run_session(scheme *s, session *current) {
    bool prompts = !current->path && isatty(STDIN_FILENO);
    if (current->path && !attempt(s, open_source, current)) settle_failure(s, current);
    while (!current->ended) {
        if (prompts) (void)fputs("> ", stdout);
        if (!current->path) (void)fflush(stdout);
        if (attempt(s, evaluate_next, current)) continue;
        settle_failure(s, current);
        if (!current->ended && current->line == 0)
            while (!attempt(s, skip_line, stream_of(s->roots[SOURCE]))) continue;
        if (!attempt(s, unwind, NULL)) settle_failure(s, current);
    }
    if (prompts) putchar('\n');
}

static bool parse_arguments(char **arguments, session *current) {
    for (; *arguments; arguments++) {
        if (!strcmp(*arguments, "--stats") || !strcmp(*arguments, "--stats=json")) {
            current->stats = *arguments;
        } else if (**arguments != '-' && !current->path) {
            current->path = *arguments;
        } else {
            bool asked = !strcmp(*arguments, "--help") || !strcmp(*arguments, "-h");
            if (!asked) (void)fprintf(stderr, "scheme: unexpected argument: %s\n", *arguments);
            (void)fputs(usage, asked ? stdout : stderr);
            current->status = asked ? EXIT_SUCCESS : EXIT_USAGE;
            return false;
        }
    }
    return true;
}

int main(int argc, char **argv) {
    session current = {0};
    char **arguments = os_start(argv);
    if (!arguments) {
        perror("scheme");
        return EXIT_FAILURE;
    }
    if (argc > 0 && !parse_arguments(arguments + 1, &current)) return current.status;

    tn_error error;
    scheme *s = scheme_create(getenv("TENURE_OPTIONS"), &error);
    if (!s) {
        (void)fprintf(stderr, "scheme: %s%s\n",
                      error.status == TN_ERROR_INVALID ? "TENURE_OPTIONS: " : "", error.message);
        return EXIT_USAGE;
    }
    run_session(s, &current);
    if (fflush(stdout) != 0) s->lost_output = errno;
    if (current.stats) print_statistics(s, strchr(current.stats, '='));
    bool complete = tn_output_check(s->m, &error);
    if (!complete) (void)fprintf(stderr, "scheme: %s\n", error.message);
    int lost_output = scheme_destroy(s);
    if (lost_output) (void)fprintf(stderr, "scheme: cannot write: %s\n", strerror(lost_output));
    return current.status == 0 && (lost_output || !complete) ? EXIT_FAILURE : current.status;
}
