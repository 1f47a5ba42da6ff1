/* Numbers as text. The whole notation of R7RS is recognised, so that a number which has no value
 * here is refused for the right reason, and is never taken for a symbol. */
#include "scheme.h"

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char digits[] = "0123456789abcdefghijklmnopqrstuvwxyz";

typedef enum exactness { AS_WRITTEN, EXACT, INEXACT } exactness;

typedef struct digit_run {
    const char *start;
    size_t count;
} digit_run;

/* A real number as it is written. */
typedef struct real {
    enum { ABSENT, INTEGER, RATIO, DECIMAL, NOT_FINITE } form;
    const char *start, *end;
    unsigned radix;
    digit_run whole, denominator, decimals;
    const char *exponent; /* after the e, or NULL */
} real;

/* Gives -1 for a character that is not a digit in that radix. */
static int digit_value(char c, unsigned radix) {
    const char *digit = memchr(digits, tolower((uint8_t)c), radix);
    return digit ? (int)(digit - digits) : -1;
}

static bool is_sign(char c) {
    return c == '+' || c == '-';
}

static digit_run scan_digits(const char **text, unsigned radix) {
    digit_run run = {*text, 0};
    for (; digit_value(**text, radix) >= 0; ++*text) run.count++;
    return run;
}

/* Adds a point, decimals and an exponent, if any of them follow the whole part. */
static void scan_decimal(real *x) {
    if (*x->end == '.' && (x->whole.count > 0 || isdigit((uint8_t)x->end[1]))) {
        x->form = DECIMAL;
        x->end++;
        x->decimals = scan_digits(&x->end, 10);
    }
    if (x->form == ABSENT || tolower((uint8_t)*x->end) != 'e') return;
    const char *rest = x->end + 1 + is_sign(x->end[1]);
    if (scan_digits(&rest, 10).count == 0) return;
    x->form = DECIMAL;
    x->exponent = x->end + 1;
    x->end = rest;
}

/* Takes the longest real that starts the text. An ABSENT one may still have taken a sign. */
static real scan_real(const char *text, unsigned radix) {
    real x = {.start = text, .end = text + is_sign(*text), .radix = radix};
    if (is_sign(*text) && (!strncasecmp(x.end, "inf.0", 5) || !strncasecmp(x.end, "nan.0", 5))) {
        x.form = NOT_FINITE;
        x.end += 5;
        return x;
    }
    x.whole = scan_digits(&x.end, radix);
    if (x.whole.count > 0) x.form = INTEGER;
    if (x.form == INTEGER && *x.end == '/' && digit_value(x.end[1], radix) >= 0) {
        x.form = RATIO;
        x.end++;
        x.denominator = scan_digits(&x.end, radix);
    } else if (radix == 10) {
        scan_decimal(&x);
    }
    return x;
}

static numeral refused(numeral_kind why) {
    return (numeral){.kind = why};
}

/* Magnitudes stick at this value, which no fixnum has. */
#define TOO_LARGE ((uintptr_t)FIXNUM_MAX + 2)

static uintptr_t append_digit(uintptr_t magnitude, int digit, unsigned radix) {
    return magnitude > (TOO_LARGE - (unsigned)digit) / radix ? TOO_LARGE
                                                             : magnitude * radix + (unsigned)digit;
}

static uintptr_t exact_magnitude(digit_run run, unsigned radix) {
    uintptr_t magnitude = 0;
    for (size_t i = 0; i < run.count; i++)
        magnitude = append_digit(magnitude, digit_value(run.start[i], radix), radix);
    return magnitude;
}

static numeral with_sign(const real *x, uintptr_t magnitude) {
    intptr_t n = *x->start == '-' ? -(intptr_t)magnitude : (intptr_t)magnitude;
    if (n < FIXNUM_MIN || n > FIXNUM_MAX) return refused(NUMERAL_OVERFLOWS);
    return (numeral){.kind = NUMERAL_FIXNUM, .integer = n};
}

/* Moves the point through the digits themselves: going by way of a double would round. */
static numeral exact_decimal(const real *x) {
    /* An exponent beyond a long's range is clamped, which is still far past every digit. */
    double point =
        (double)x->whole.count + (x->exponent ? (double)strtol(x->exponent, NULL, 10) : 0);
    size_t count = x->whole.count + x->decimals.count;
    uintptr_t magnitude = 0;
    for (size_t i = 0; i < count; i++) {
        const char *at =
            i < x->whole.count ? &x->whole.start[i] : &x->decimals.start[i - x->whole.count];
        if ((double)i < point)
            magnitude = append_digit(magnitude, *at - '0', 10);
        else if (*at != '0')
            return refused(NUMERAL_FRACTION);
    }
    for (size_t i = count; (double)i < point && magnitude > 0 && magnitude < TOO_LARGE; i++)
        magnitude = append_digit(magnitude, 0, 10);
    return with_sign(x, magnitude);
}

static numeral exact_value(const real *x) {
    if (x->form == NOT_FINITE) return refused(NUMERAL_NEVER_EXACT);
    if (x->form == DECIMAL) return exact_decimal(x);
    uintptr_t numerator = exact_magnitude(x->whole, x->radix);
    uintptr_t denominator = x->form == RATIO ? exact_magnitude(x->denominator, x->radix) : 1;
    if (denominator == 0) return refused(NUMERAL_DIVIDES_BY_ZERO);
    if (numerator == TOO_LARGE) return refused(NUMERAL_OVERFLOWS);
    return numerator % denominator ? refused(NUMERAL_FRACTION)
                                   : with_sign(x, numerator / denominator);
}

static long double inexact_magnitude(digit_run run, unsigned radix) {
    long double magnitude = 0;
    for (size_t i = 0; i < run.count; i++)
        magnitude = magnitude * radix + digit_value(run.start[i], radix);
    return magnitude;
}

static double inexact_value(const real *x) {
    if (x->form == NOT_FINITE || (x->radix == 10 && x->form != RATIO))
        return strtod(x->start, NULL);
    long double magnitude = inexact_magnitude(x->whole, x->radix);
    if (x->form == RATIO) magnitude /= inexact_magnitude(x->denominator, x->radix);
    return (double)(*x->start == '-' ? -magnitude : magnitude);
}

static numeral value_of_real(const real *x, exactness wanted) {
    if (wanted == EXACT || (wanted == AS_WRITTEN && (x->form == INTEGER || x->form == RATIO)))
        return exact_value(x);
    return (numeral){.kind = NUMERAL_FLONUM, .number = inexact_value(x)};
}

/* A sign and an i, with or without a real between them, that end the text. */
static bool is_imaginary(const real *x) {
    return is_sign(*x->start) && !strcasecmp(x->end, "i");
}

/* Takes at most one radix and one exactness, in either order. */
static const char *scan_prefixes(const char *text, unsigned *radix, exactness *wanted) {
    static const char radix_letters[] = "bodx";
    static const unsigned radixes[] = {2, 8, 10, 16};
    for (bool has_radix = false; text[0] == '#' && text[1]; text += 2) {
        int letter = tolower((uint8_t)text[1]);
        const char *radix_letter = strchr(radix_letters, letter);
        if (radix_letter && !has_radix) {
            *radix = radixes[radix_letter - radix_letters];
            has_radix = true;
        } else if ((letter == 'e' || letter == 'i') && *wanted == AS_WRITTEN) {
            *wanted = letter == 'e' ? EXACT : INEXACT;
        } else {
            break;
        }
    }
    return text;
}

numeral parse_numeral(const char *text, unsigned radix) {
    exactness wanted = AS_WRITTEN;
    text = scan_prefixes(text, &radix, &wanted);
    real first = scan_real(text, radix);
    if (first.form != ABSENT && !*first.end) return value_of_real(&first, wanted);

    /* What is left is a complex number, whose second part is imaginary or an angle. */
    real second = first;
    if (is_imaginary(&first)) {
        first = scan_real("0", radix);
    } else {
        bool is_polar = *first.end == '@';
        second = scan_real(first.end + is_polar, radix);
        bool complete = is_polar ? second.form != ABSENT && !*second.end : is_imaginary(&second);
        if (first.form == ABSENT || !complete) return refused(NOT_A_NUMERAL);
    }
    if (second.form == ABSENT) return refused(NUMERAL_COMPLEX);
    numeral part = value_of_real(&second, wanted == EXACT ? EXACT : AS_WRITTEN);
    bool is_real = part.kind == NUMERAL_FIXNUM && part.integer == 0;
    return is_real ? value_of_real(&first, wanted) : refused(NUMERAL_COMPLEX);
}

/* Gives FALSE for a numeral that has no value. */
value make_number(scheme *s, numeral parsed) {
    if (parsed.kind == NUMERAL_FLONUM) return make_flonum(s, parsed.number);
    return parsed.kind == NUMERAL_FIXNUM ? FIXNUM(parsed.integer) : FALSE;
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
