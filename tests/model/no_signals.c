/* In place of signals.c. Nothing can run after a crash, so each run is named before it begins. */
#include "report.h"

#include <stdio.h>

void report_on_death(const char *text) {
    (void)fputs(text, stderr);
    (void)fflush(stderr);
}

void report_end(void) {
}
