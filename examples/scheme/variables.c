/* Resolves each variable, before the program runs, to a slot, a capture or a global. Closures copy
 * what they capture, so a variable that changes lives in a box.
 *
 * A name's mark is its innermost variable, so a lookup takes one step however many are in scope. */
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

static const variable *innermost(scheme *s, value name) {
    return AS(variable, *mark_of(s, name));
}

/* The collector sees only bytes. That is safe, because nothing moves or dies during a compilation.
 */
static const variable *add_variable(const compiler *c, const variable *earlier, value name,
                                    place p) {
    variable *made = allocate(c->s, TN_LAYOUT_BYTES, sizeof *made, 0, 0);
    *made = (variable){made->header, name, p, c, earlier, innermost(c->s, name)};
    *mark_of(c->s, name) = (value)made;
    return made;
}

void add_local(compiler *c, value name, size_t slot, bool boxed) {
    c->locals = add_variable(c, c->locals, name, (place){IN_FRAME, slot, boxed});
}

/* Ends the scope of those variables in a list that are newer than `kept`. */
void forget_variables(scheme *s, const variable *newest, const variable *kept) {
    for (; newest != kept; newest = newest->earlier)
        *mark_of(s, newest->name) = (value)newest->shadowed;
}

/* Gives NULL unless the name means a slot in this procedure's own frame. */
const variable *find_local(const compiler *c, value name) {
    const variable *found = innermost(c->s, name);
    return found && found->owner == c && found->place.where == IN_FRAME ? found : NULL;
}

/* A variable of an outer procedure is captured by each procedure on the way in. */
place resolve(compiler *c, value name) {
    const variable *found = innermost(c->s, name);
    if (!found) return (place){.where = IN_SYMBOL};
    if (found->owner == c) return found->place;
    place captured = {IN_CLOSURE, c->capture_count++, resolve(c->outer, name).boxed};
    c->captures = add_variable(c, c->captures, name, captured);
    return captured;
}

/* What an operator means at this moment, or NONE if that is not known before running. */
value known_value(const compiler *c, value x) {
    if (!is(x, SYMBOL)) return x;
    if (innermost(c->s, x)) return NONE;
    value v = c->s->in_prelude ? AS(symbol, x)->builtin : AS(symbol, x)->global;
    return is_assigned(c, x) && !is_keyword(v) ? NONE : v;
}
