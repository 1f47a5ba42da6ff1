#include "core/error.h"

#include <stdarg.h>

/* A longer string is cut if more follows it, so that the rest always fits. */
enum { STRING_LIMIT = 100 };

typedef struct text {
    char *cursor, *last;
} text;

static void put_char(text *out, char c) {
    if (out->cursor < out->last) *out->cursor++ = c;
}

static void put_string(text *out, const char *string, size_t limit) {
    size_t length = 0;
    limit = min_size(limit, (size_t)(out->last - out->cursor));
    while (string[length] && length < limit) length++;
    while (length && (string[length] & 0xc0) == 0x80) length--; /* never split a character */
    for (size_t i = 0; i < length; i++) {
        if ((unsigned char)string[i] < ' ' || string[i] == 0x7f)
            put_char(out, '?');
        else
            put_char(out, string[i]);
    }
}

static void put_number(text *out, size_t number, unsigned base) {
    size_t unit = 1;
    while (number / unit >= base) unit *= base;
    for (; unit; unit /= base) put_char(out, "0123456789abcdef"[number / unit % base]);
}

bool tni_fail(tn_error *error, tn_status status, const char *format, ...) {
    if (!error) return false;
    text out = {error->message, error->message + sizeof error->message - 1};
    va_list arguments;
    va_start(arguments, format);
    for (; *format; format++) {
        if (*format != '%') {
            put_char(&out, *format);
        } else if (*++format == 's') {
            put_string(&out, va_arg(arguments, const char *), format[1] ? STRING_LIMIT : SIZE_MAX);
        } else if (*format == 'p') {
            put_string(&out, "0x", 2);
            put_number(&out, (size_t)va_arg(arguments, void *), 16);
        } else {
            format++;
            put_number(&out, va_arg(arguments, size_t), 10);
        }
    }
    va_end(arguments);
    *out.cursor = '\0';
    error->status = status;
    return false;
}
