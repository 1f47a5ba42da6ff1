/* Failures unwind the C stack with longjmp. The machine turns them into Scheme exceptions. */
#include "scheme.h"

#include <stdarg.h>

/* Runs an action and tells whether it finished. Closing our scope also closes those that a failure
 * jumped out of, so no other code cleans up handles. */
bool attempt(scheme *s, void (*action)(scheme *s, void *context), void *context) {
    jmp_buf here;
    jmp_buf *volatile outer = s->on_failure;
    volatile tn_scope scope = tn_scope_open(s->m);
    volatile bool finished = false;
    s->on_failure = &here;
    if (setjmp(here) == 0) {
        action(s, context);
        finished = true;
    }
    s->on_failure = outer;
    tn_scope_close(s->m, scope);
    return finished;
}

void fail_again(scheme *s) {
    longjmp(*s->on_failure, 1);
}

/* Allocates nothing, so it works with a full heap. */
void fail(scheme *s, failure kind, value irritant, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(s->message, sizeof s->message, format, arguments);
    va_end(arguments);
    if (length >= (int)sizeof s->message) { /* do not end in half a character */
        char *last = s->message + sizeof s->message - 2;
        while (last > s->message && (*last & 0xc0) == 0x80) last--;
        *last = '\0';
    }
    s->failure = kind;
    s->roots[IRRITANT] = irritant;
    fail_again(s);
}

void fail_call(const call *c, const char *problem, value irritant) {
    fail(c->s, FAIL_ERROR, irritant, "%s: %s%s", AS(primitive, c->args[c->count])->name, problem,
         irritant == NONE ? "" : ":");
}

void fail_type(const call *c, type expected, value irritant) {
    char problem[32];
    (void)snprintf(problem, sizeof problem, "not a %s", type_name(expected));
    fail_call(c, problem, irritant);
}

/* Argument i, which must be an integer in [0, end). */
size_t index_arg(const call *c, size_t i, size_t end) {
    value v = c->args[i];
    if (!is_fixnum(v)) fail_call(c, "not an exact integer", v);
    if (integer(v) < 0 || natural(v) >= end) fail_call(c, "out of range", v);
    return natural(v);
}

uint32_t character_arg(const call *c, size_t i) {
    if (!is_character(c->args[i])) fail_call(c, "not a character", c->args[i]);
    return payload(c->args[i]);
}
