/* Resolves each variable, before the program runs, to a slot, a capture or a global. Closures copy
 * what they capture, so a variable that changes lives in a box. */
#include "syntax.h"

/* Goes by name alone, within one top-level form. A box too many does no harm. */
void note_assignments(scheme *s, value form) {
    if (is(form, VECTOR))
        for (size_t i = 0; i < length_of(form); i++) note_assignments(s, items_of(form)[i]);
    for (; is(form, PAIR); form = cdr(form)) {
        bool is_set =
            is(car(form), SYMBOL) && AS(symbol, car(form))->builtin == IMMEDIATE(KEYWORD_BITS, SET);
        if (is_set && is(cdr(form), PAIR) && is(cadr(form), SYMBOL))
            AS(symbol, cadr(form))->assigned_in = s->compilations;
        note_assignments(s, car(form));
    }
}

bool is_assigned(const compiler *c, value name) {
    return AS(symbol, name)->assigned_in == c->s->compilations;
}

static value add_variable(scheme *s, value variables, value name, size_t index, bool boxed) {
    return cons(s, cons(s, name, FIXNUM(2 * index + boxed)), variables);
}

void add_local(compiler *c, value name, size_t slot, bool boxed) {
    c->locals = add_variable(c->s, c->locals, name, slot, boxed);
}

static bool find(value variables, value name, place *found) {
    while (variables != NIL && car(car(variables)) != name) variables = cdr(variables);
    if (variables == NIL) return false;
    found->index = natural(cdr(car(variables))) / 2;
    found->boxed = natural(cdr(car(variables))) % 2;
    return true;
}

/* A variable of an outer procedure is captured by each procedure on the way in. */
place resolve(compiler *c, value name) {
    place found = {.where = IN_FRAME};
    if (find(c->locals, name, &found)) return found;
    found.where = IN_CLOSURE;
    if (find(c->captures, name, &found)) return found;
    place outside = c->outer ? resolve(c->outer, name) : (place){.where = IN_SYMBOL};
    if (outside.where == IN_SYMBOL) return outside;
    found.index = (size_t)list_length(c->captures);
    found.boxed = outside.boxed;
    c->captures = add_variable(c->s, c->captures, name, found.index, found.boxed);
    return found;
}

/* What an operator means at this moment, or NONE if that is not known before running. */
value known_value(const compiler *c, value x) {
    if (!is(x, SYMBOL)) return x;
    place unused;
    if (find(c->locals, x, &unused)) return NONE;
    if (c->outer) return known_value(c->outer, x);
    value v = c->s->in_prelude ? AS(symbol, x)->builtin : AS(symbol, x)->global;
    return is_assigned(c, x) && !is_keyword(v) ? NONE : v;
}
