/* Names the run when a signal ends the process. */
#include "choice.h"
#include "report.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

static const int fatal_signals[] = {SIGABRT, SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTERM};
static struct sigaction previous_actions[COUNT_OF(fatal_signals)];
static const char *replay_text;

/* A fault happens again on return, and so reaches the previous handler, such as a sanitizer's. */
static void on_fatal_signal(int number) {
    ssize_t written = write(STDERR_FILENO, replay_text, strlen(replay_text));
    (void)written;
    report_end();
    if (number == SIGTERM) (void)raise(number);
}

void report_on_death(const char *text) {
    replay_text = text;
    struct sigaction action = {.sa_handler = on_fatal_signal};
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &action, &previous_actions[i]);
}

void report_end(void) {
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &previous_actions[i], NULL);
}
