/* A text file that stops at its first write error, and remembers it. */
#ifndef TENURE_INSPECT_OUTPUT_H
#define TENURE_INSPECT_OUTPUT_H

#include "core/base.h"

typedef struct output {
    void *stream;     /* a FILE; NULL when there is none, or no longer */
    const char *role; /* "trace", for messages */
    int failure;      /* an errno value */
    bool borrowed;    /* the program's own stream, which is never closed or rewound */
    bool can_seek;
} output;

bool tni_output_open(output *out, const char *role, const char *path, tn_error *error);

/* The same, except that "stdout" and "stderr", in any letter case, name those streams. */
bool tni_output_open_file_or_stream(output *out, const char *role, const char *name,
                                    tn_error *error);

void tni_output_close(output *out);

PRINTF_LIKE(2, 3) void tni_output_print(output *out, const char *format, ...);

/* Writes a quoted JSON string. Bytes that are not UTF-8 become U+FFFD. */
void tni_output_json_string(output *out, const char *text);

/* Flushes. If the file can seek, also writes `ending` and steps back over it, so that the file is
 * complete even if the process never closes it. */
void tni_output_flush(output *out, const char *ending);

bool tni_output_check(const output *out, tn_error *error);

#endif
