/* Arithmetic on fixnums and boxed doubles. An exact result that does not fit is an error. */
#include "scheme.h"

#include <math.h>
#include <string.h>

value make_flonum(scheme *s, double number) {
    flonum *made = tn_try_alloc(s->m, KIND(FLONUM), sizeof *made);
    if (!made) made = allocate(s, KIND(FLONUM), sizeof *made, 0, 0);
    made->number = number;
    return (value)made;
}

static double real(const call *c, value v) {
    if (is_fixnum(v)) return (double)integer(v);
    if (!is(v, FLONUM)) fail_call(c, "not a number", v);
    return AS(flonum, v)->number;
}

static value exact(const call *c, intptr_t n) {
    if (n < FIXNUM_MIN || n > FIXNUM_MAX) fail_call(c, "integer overflow", NONE);
    return FIXNUM(n);
}

/* Fixnums leave a bit spare, so only a product can overflow before it is checked. */
static value combine(const call *c, value a, value b) {
    if (c->variant == '/' && b == FIXNUM(0)) fail_call(c, "division by zero", NONE);
    if (is_fixnum(a & b)) {
        intptr_t x = integer(a);
        intptr_t y = integer(b);
        if (c->variant == '+') return exact(c, x + y);
        if (c->variant == '-') return exact(c, x - y);
        if (c->variant == '*') return exact(c, __builtin_mul_overflow(x, y, &x) ? INTPTR_MAX : x);
        if (x % y == 0) return exact(c, x / y);
    }
    double x = real(c, a);
    double y = real(c, b);
    if (c->variant == '+') return make_flonum(c->s, x + y);
    if (c->variant == '-') return make_flonum(c->s, x - y);
    return make_flonum(c->s, c->variant == '*' ? x * y : x / y);
}

static value p_arithmetic(const call *c) {
    if (c->count == 1 && c->variant == '-' && is(c->args[0], FLONUM))
        return make_flonum(c->s, -real(c, c->args[0])); /* 0 - 0.0 would lose the sign */
    size_t i = 0;
    value result = c->count > 1 ? c->args[i++] : FIXNUM(c->variant == '*' || c->variant == '/');
    for (; i < c->count; i++) result = combine(c, result, c->args[i]);
    return result;
}

enum { LESS = 1, SAME = 2, GREATER = 4 };

static int order(const call *c, value a, value b) {
    if (is_fixnum(a & b)) return integer(a) < integer(b) ? LESS : a == b ? SAME : GREATER;
    double x = real(c, a);
    double y = real(c, b);
    /* A fixnum may have been rounded to equal the flonum, which is then an integer as well. */
    if (x == y && is_fixnum(a | b)) {
        intptr_t difference = is_fixnum(a) ? integer(a) - (intptr_t)y : (intptr_t)x - integer(b);
        x = (double)difference;
        y = 0;
    }
    return (x < y ? LESS : 0) | (x == y ? SAME : 0) | (x > y ? GREATER : 0);
}

static value p_compare(const call *c) {
    bool holds = true;
    real(c, c->args[0]);
    for (size_t i = 1; i < c->count; i++)
        if (!(order(c, c->args[i - 1], c->args[i]) & c->variant)) holds = false;
    return boolean(holds);
}

static value p_sign(const call *c) {
    return boolean(order(c, c->args[0], FIXNUM(0)) == c->variant);
}

static bool is_integer(value v) {
    return is_fixnum(v) || (is(v, FLONUM) && fmod(AS(flonum, v)->number, 1) == 0);
}

static value p_is_integer(const call *c) {
    return boolean(is_integer(c->args[0]));
}

enum { QUOTIENT, REMAINDER, MODULO };

static value p_divide(const call *c) {
    for (size_t i = 0; i < 2; i++)
        if (!is_integer(c->args[i])) fail_call(c, "not an integer", c->args[i]);
    double divisor = real(c, c->args[1]);
    if (divisor == 0) fail_call(c, "division by zero", NONE);
    if (is_fixnum(c->args[0] & c->args[1])) {
        intptr_t x = integer(c->args[0]);
        intptr_t y = integer(c->args[1]);
        if (c->variant == QUOTIENT) return exact(c, x / y);
        return FIXNUM(x % y + (c->variant == MODULO && x % y != 0 && (x < 0) != (y < 0) ? y : 0));
    }
    double x = real(c, c->args[0]);
    double rest = fmod(x, divisor);
    if (c->variant == MODULO && rest * divisor < 0) rest += divisor;
    return make_flonum(c->s, c->variant == QUOTIENT ? (x - rest) / divisor : rest);
}

static value p_exact(const call *c) {
    double x = real(c, c->args[0]);
    if (is_fixnum(c->args[0])) return c->args[0];
    if (!is_integer(c->args[0])) fail_call(c, "there are no exact fractions", c->args[0]);
    return exact(c, fabs(x) <= -(double)FIXNUM_MIN ? (intptr_t)x : INTPTR_MAX);
}

static double same(double x) {
    return x;
}

enum { FLOOR, CEILING, TRUNCATE, ROUND, INEXACT, SQRT, EXP, LOG, SIN, COS, TAN, ASIN, ACOS, ATAN };

static value p_function(const call *c) {
    static double (*const functions[])(double) = {floor, ceil, trunc, rint, same, sqrt, exp,
                                                  log,   sin,  cos,   tan,  asin, acos, atan};
    value argument = c->args[0];
    if (c->variant <= ROUND && is_fixnum(argument)) return argument;
    double result = functions[c->variant](real(c, argument));
    if (c->count == 2 && c->variant == LOG) result /= log(real(c, c->args[1]));
    if (c->count == 2 && c->variant == ATAN) result = atan2(real(c, argument), real(c, c->args[1]));
    if (c->variant == SQRT && is_fixnum(argument) && !isnan(result)) {
        intptr_t root = (intptr_t)rint(result);
        if (root * root == integer(argument)) return FIXNUM(root);
    }
    return make_flonum(c->s, result);
}

static value p_expt(const call *c) {
    value base = c->args[0];
    if (!is_fixnum(base & c->args[1]) || integer(c->args[1]) < 0)
        return make_flonum(c->s, pow(real(c, base), real(c, c->args[1])));
    value result = FIXNUM(1);
    for (size_t power = natural(c->args[1]); power > 0; power /= 2) {
        if (power % 2) result = combine(c, result, base);
        if (power > 1) base = combine(c, base, base);
    }
    return result;
}

static unsigned radix_arg(const call *c) {
    size_t radix = c->count > 1 ? index_arg(c, 1, 37) : 10;
    if (radix < 2) fail_call(c, "out of range", c->args[1]);
    return (unsigned)radix;
}

static value p_number_to_string(const call *c) {
    char text[NUMERAL_SIZE];
    real(c, c->args[0]);
    if (radix_arg(c) != 10 && !is_fixnum(c->args[0]))
        fail_call(c, "inexact numbers need radix 10", c->args[0]);
    format_number(c->args[0], radix_arg(c), text);
    return make_string(c->s, text, strlen(text));
}

static value p_string_to_number(const call *c) {
    const char *text = text_of_string(c->s, object_arg(c, 0, STRING));
    numeral parsed = parse_numeral(strlen(text) == c->s->text.used ? text : "", radix_arg(c));
    if (parsed.kind == NUMERAL_OVERFLOWS) fail_call(c, "integer overflow", NONE);
    return make_number(c->s, parsed);
}

const primitive number_primitives[] = {
    DEFINE("+", p_arithmetic, 0, ANY, '+'),
    DEFINE("-", p_arithmetic, 1, ANY, '-'),
    DEFINE("*", p_arithmetic, 0, ANY, '*'),
    DEFINE("/", p_arithmetic, 1, ANY, '/'),
    DEFINE("=", p_compare, 1, ANY, SAME),
    DEFINE("<", p_compare, 1, ANY, LESS),
    DEFINE(">", p_compare, 1, ANY, GREATER),
    DEFINE("<=", p_compare, 1, ANY, LESS | SAME),
    DEFINE(">=", p_compare, 1, ANY, GREATER | SAME),
    DEFINE("zero?", p_sign, 1, 1, SAME),
    DEFINE("positive?", p_sign, 1, 1, GREATER),
    DEFINE("negative?", p_sign, 1, 1, LESS),
    DEFINE("integer?", p_is_integer, 1, 1, 0),
    DEFINE("quotient", p_divide, 2, 2, QUOTIENT),
    DEFINE("remainder", p_divide, 2, 2, REMAINDER),
    DEFINE("modulo", p_divide, 2, 2, MODULO),
    DEFINE("exact", p_exact, 1, 1, 0),
    DEFINE("inexact", p_function, 1, 1, INEXACT),
    DEFINE("floor", p_function, 1, 1, FLOOR),
    DEFINE("ceiling", p_function, 1, 1, CEILING),
    DEFINE("truncate", p_function, 1, 1, TRUNCATE),
    DEFINE("round", p_function, 1, 1, ROUND),
    DEFINE("sqrt", p_function, 1, 1, SQRT),
    DEFINE("exp", p_function, 1, 1, EXP),
    DEFINE("log", p_function, 1, 2, LOG),
    DEFINE("sin", p_function, 1, 1, SIN),
    DEFINE("cos", p_function, 1, 1, COS),
    DEFINE("tan", p_function, 1, 1, TAN),
    DEFINE("asin", p_function, 1, 1, ASIN),
    DEFINE("acos", p_function, 1, 1, ACOS),
    DEFINE("atan", p_function, 1, 2, ATAN),
    DEFINE("expt", p_expt, 2, 2, '*'),
    DEFINE("number->string", p_number_to_string, 1, 2, 0),
    DEFINE("string->number", p_string_to_number, 1, 2, 0),
    END_OF_PRIMITIVES,
};
