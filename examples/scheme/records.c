/* What define-record-type expands into. */
#include "scheme.h"

static const record_procedure *self(const call *c) {
    return AS(record_procedure, c->args[c->count]);
}

static value construct(const call *c) {
    size_t count = AS(record_type, self(c)->record_type)->field_count;
    record *made = allocate(c->s, KIND(RECORD), offsetof(record, fields), count, sizeof(value));
    made->record_type = self(c)->record_type;
    for (size_t i = 0; i < count; i++) made->fields[i] = FALSE;
    const value *arg = c->args;
    for (value rest = self(c)->fields; rest != NIL; rest = cdr(rest))
        made->fields[natural(car(rest))] = *arg++;
    return (value)made;
}

static value test(const call *c) {
    value v = c->args[0];
    return boolean(is(v, RECORD) && AS(record, v)->record_type == self(c)->record_type);
}

static value *field(const call *c) {
    if (test(c) == FALSE)
        fail(c->s, FAIL_ERROR, c->args[0], "%s: not a %s:", AS(symbol, self(c)->name)->name,
             AS(symbol, AS(record_type, self(c)->record_type)->name)->name);
    return &AS(record, c->args[0])->fields[natural(self(c)->fields)];
}

static value access(const call *c) {
    return *field(c);
}

static value modify(const call *c) {
    store(c->s, c->args[0], field(c), c->args[1]);
    return UNSPECIFIED;
}

static value p_record_type(const call *c) {
    record_type *made = allocate(c->s, KIND(RECORD_TYPE), sizeof *made, 0, 0);
    made->name = c->args[0];
    made->field_count = natural(c->args[1]);
    return (value)made;
}

enum { CONSTRUCTOR, PREDICATE, ACCESSOR, MODIFIER };

static value p_record_procedure(const call *c) {
    static value (*const functions[])(const call *) = {construct, test, access, modify};
    record_procedure *made = allocate(c->s, KIND(RECORD_PROCEDURE), sizeof *made, 0, 0);
    made->name = c->args[0];
    made->record_type = c->args[1];
    made->fields = c->variant == PREDICATE ? NIL : c->args[2];
    made->base.function = functions[c->variant];
    made->base.min_args = made->base.max_args = c->variant == CONSTRUCTOR
                                                    ? (size_t)list_length(made->fields)
                                                    : 1 + (size_t)(c->variant == MODIFIER);
    return (value)made;
}

const primitive record_primitives[] = {
    DEFINE("%record-type", p_record_type, 2, 2, 0),
    DEFINE("%constructor", p_record_procedure, 3, 3, CONSTRUCTOR),
    DEFINE("%predicate", p_record_procedure, 2, 2, PREDICATE),
    DEFINE("%accessor", p_record_procedure, 3, 3, ACCESSOR),
    DEFINE("%modifier", p_record_procedure, 3, 3, MODIFIER),
    END_OF_PRIMITIVES,
};
