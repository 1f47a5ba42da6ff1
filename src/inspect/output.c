#include "inspect/output.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <strings.h>

#include "core/error.h"
#include "platform/file.h"

bool tni_output_open(output *out, const char *role, const char *path, tn_error *error) {
    *out = (output){.stream = tni_file_create(path), .role = role};
    if (!out->stream)
        return tni_fail(error, TN_ERROR_IO, "cannot open the %s file '%s': %s", role, path,
                        strerror(errno));
    out->can_seek = ftell(out->stream) >= 0;
    return true;
}

bool tni_output_open_file_or_stream(output *out, const char *role, const char *name,
                                    tn_error *error) {
    bool is_stdout = strcasecmp(name, "stdout") == 0;
    if (!is_stdout && strcasecmp(name, "stderr") != 0)
        return tni_output_open(out, role, name, error);
    *out = (output){.stream = is_stdout ? stdout : stderr, .role = role, .borrowed = true};
    return true;
}

void tni_output_close(output *out) {
    if (out->stream && !out->borrowed && fclose(out->stream) != 0 && !out->failure)
        out->failure = errno;
    out->stream = NULL;
}

static void stop_unless(output *out, bool succeeded) {
    if (succeeded) return;
    out->failure = errno ? errno : EIO;
    tni_output_close(out);
}

void tni_output_print(output *out, const char *format, ...) {
    if (!out->stream) return;
    va_list arguments;
    va_start(arguments, format);
    stop_unless(out, vfprintf(out->stream, format, arguments) >= 0);
    va_end(arguments);
}

/* The length of the well-formed UTF-8 sequence at `text`, or 0. */
static int sequence_length(const unsigned char *text) {
    static const uint32_t least_code[] = {0, 0, 0x80, 0x800, 0x10000};
    if (text[0] < 0x80) return 1;
    if (text[0] < 0xc0 || text[0] >= 0xf8) return 0;
    int length = 2 + (text[0] >= 0xe0) + (text[0] >= 0xf0);
    uint32_t code = text[0] & (0x7fU >> length);
    for (int i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80) return 0;
        code = code << 6 | (text[i] & 0x3fU);
    }
    bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code >= least_code[length] && code <= 0x10ffff && !surrogate ? length : 0;
}

void tni_output_json_string(output *out, const char *text) {
    tni_output_print(out, "\"");
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        int length = sequence_length(at);
        if (!length)
            tni_output_print(out, "\\ufffd");
        else if (*at < ' ' || *at == '"' || *at == '\\')
            tni_output_print(out, "\\u%04x", *at);
        else
            tni_output_print(out, "%.*s", length, (const char *)at);
        at += length ? length : 1;
    }
    tni_output_print(out, "\"");
}

void tni_output_flush(output *out, const char *ending) {
    if (out->stream && *ending && out->can_seek)
        stop_unless(out, fputs(ending, out->stream) >= 0 &&
                             fseek(out->stream, -(long)strlen(ending), SEEK_CUR) == 0);
    if (out->stream) stop_unless(out, fflush(out->stream) == 0);
}

bool tni_output_check(const output *out, tn_error *error) {
    return !out->failure || tni_fail(error, TN_ERROR_IO, "cannot write the %s file: %s", out->role,
                                     strerror(out->failure));
}
