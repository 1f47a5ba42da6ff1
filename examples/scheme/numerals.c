/* Numbers as text. */
#include "scheme.h"

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char digits[] = "0123456789abcdefghijklmnopqrstuvwxyz";

static value parse_integer(const char *text, unsigned radix) {
    bool negative = *text == '-';
    text += negative || *text == '+';
    if (!*text) return FALSE;
    intptr_t n = 0;
    bool overflow = false;
    for (; *text; text++) {
        const char *digit = memchr(digits, tolower((uint8_t)*text), radix);
        if (!digit) return FALSE;
        overflow |= __builtin_mul_overflow(n, radix, &n);
        overflow |= __builtin_add_overflow(n, negative ? digits - digit : digit - digits, &n);
    }
    return overflow || n < FIXNUM_MIN || n > FIXNUM_MAX ? NONE : FIXNUM(n);
}

static bool parse_decimal(const char *text, double *number) {
    if ((*text == '+' || *text == '-') &&
        (!strcmp(text + 1, "inf.0") || !strcmp(text + 1, "nan.0"))) {
        *number = strtod(text, NULL);
        return true;
    }
    char *end = NULL;
    if (text[strspn(text, "0123456789+-.eE")]) return false;
    *number = strtod(text, &end);
    return end != text && !*end;
}

bool is_fraction(const char *text) {
    text += *text == '-' || *text == '+';
    size_t count = strspn(text, "0123456789");
    return count > 0 && text[count] == '/' && text[count + 1] &&
           !text[count + 1 + strspn(text + count + 1, "0123456789")];
}

bool is_numeral(const char *text) {
    return parse_integer(text, 10) != FALSE || parse_decimal(text, &(double){0}) ||
           is_fraction(text);
}

/* Gives FALSE for text that is not a number, and NONE for an integer that does not fit. */
value parse_number(scheme *s, const char *text, unsigned radix) {
    static const char prefixes[] = "bodx";
    static const unsigned radixes[] = {2, 8, 10, 16};
    const char *prefix =
        *text == '#' && text[1] ? strchr(prefixes, tolower((uint8_t)text[1])) : NULL;
    if (prefix) {
        radix = radixes[prefix - prefixes];
        text += 2;
    }
    value n = parse_integer(text, radix);
    double number = 0;
    if (n != FALSE || radix != 10 || !parse_decimal(text, &number)) return n;
    return make_flonum(s, number);
}

static void format_integer(intptr_t n, unsigned radix, char *text) {
    if (n < 0) *text++ = '-';
    uintptr_t magnitude = (uintptr_t)(n < 0 ? -n : n);
    for (uintptr_t rest = magnitude; rest >= radix; rest /= radix) text++;
    text[1] = '\0';
    for (; magnitude >= radix; magnitude /= radix) *text-- = digits[magnitude % radix];
    *text = digits[magnitude];
}

/* A flonum gets the fewest digits that read back as the same number. */
void format_number(value number, unsigned radix, char text[NUMERAL_SIZE]) {
    if (is_fixnum(number)) {
        format_integer(integer(number), radix, text);
        return;
    }
    double x = AS(flonum, number)->number;
    if (!isfinite(x)) {
        (void)snprintf(text, NUMERAL_SIZE, "%s.0", isnan(x) ? "+nan" : x > 0 ? "+inf" : "-inf");
        return;
    }
    size_t length = 0;
    for (int precision = DBL_DIG; precision <= DBL_DECIMAL_DIG; precision++) {
        length = (size_t)snprintf(text, NUMERAL_SIZE, "%.*g", precision, x);
        if (strtod(text, NULL) == x) break;
    }
    if (!strpbrk(text, ".e")) memcpy(text + length, ".0", sizeof ".0");
}
