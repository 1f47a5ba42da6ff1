#include "core/error.h"

#include <stdarg.h>

/* Longer strings are cut, so that the words after them always fit. */
enum { STRING_LIMIT = 120 };

typedef struct text {
    char *cursor, *last;
} text;

static void put_char(text *out, char c) {
    if (out->cursor < out->last) *out->cursor++ = c;
}

static void put_string(text *out, const char *string) {
    size_t length = 0;
    while (string[length] && length < STRING_LIMIT) length++;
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
            put_string(&out, va_arg(arguments, const char *));
        } else if (*format == 'p') {
            put_string(&out, "0x");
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

bool tni_copy_versioned(void *ours, size_t our_size, const void *theirs, size_t their_size,
                        const char *name, tn_error *error) {
    memset(ours, 0, our_size);
    if (!theirs) return true;
    memcpy(ours, theirs, min_size(our_size, their_size));
    for (size_t i = our_size; i < their_size; i++)
        if (((const char *)theirs)[i])
            return tni_invalid(error, "%s sets a field that this library is too old for", name);
    return true;
}
