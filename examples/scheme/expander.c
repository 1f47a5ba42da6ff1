/* Rewrites derived forms into the few that the compiler knows. */
#include "syntax.h"

#include <string.h>

void fail_syntax(const compiler *c, value form) {
    fail(c->s, FAIL_ERROR, form, "bad syntax:");
}

void check_depth(const compiler *c, size_t depth) {
    if (depth > MAX_EXPRESSION_DEPTH)
        fail(c->s, FAIL_ERROR, NONE, "expression is nested too deeply");
}

keyword keyword_of(const compiler *c, value x) {
    value meaning = known_value(c, x);
    return is_keyword(meaning) ? (keyword)payload(meaning) : NOT_A_KEYWORD;
}

typedef struct filler {
    scheme *s;
    const char *next;
    const value *holes;
    value temporary;
} filler;

static value splice(scheme *s, value items, value rest) {
    if (rest == NIL) return items;
    list_builder list = list_begin(s);
    for (; items != NIL; items = cdr(items)) list_add(s, list, car(items));
    return list_end(s, list, rest);
}

static value fill_list(filler *f);

static value fill_item(filler *f) {
    const char *word = f->next;
    f->next += *word == '(' ? 1 : strcspn(word, " ()");
    if (*word == '(') return fill_list(f);
    if (*word == '$' || *word == '@') return f->holes[word[1] - '0'];
    if (*word == '_') return f->temporary;
    return AS(symbol, intern(f->s, word, (size_t)(f->next - word)))->builtin;
}

static value fill_list(filler *f) {
    f->next += strspn(f->next, " ");
    if (*f->next == ')') {
        f->next++;
        return NIL;
    }
    bool spliced = *f->next == '@';
    value item = fill_item(f);
    value rest = fill_list(f);
    return spliced ? splice(f->s, item, rest) : cons(f->s, item, rest);
}

/* Builds a form. $n is hole n, @n splices it, and _ is a fresh variable. Any other name becomes its
 * built-in meaning itself, so the program's own names cannot get in the way. */
value fill(compiler *c, const char *pattern, const value *holes) {
    value temporary = strchr(pattern, '_') ? make_symbol(c->s, "temporary", 9) : NONE;
    return fill_item(&(filler){c->s, pattern, holes, temporary});
}

static value checked(const compiler *c, value list, size_t min_length, size_t max_length) {
    intptr_t length = list_length(list);
    if (length < (intptr_t)min_length || (size_t)length > max_length) fail_syntax(c, list);
    return list;
}

/* Fills the pattern once for each list in `rows`, with its items as the holes. Of three, a missing
 * last one is the first again, as for a variable of `do` that has no step. */
static value fill_each(compiler *c, const char *pattern, value rows, size_t max_length) {
    list_builder list = list_begin(c->s);
    for (checked(c, rows, 0, ANY); rows != NIL; rows = cdr(rows)) {
        value row = checked(c, car(rows), 2, max_length);
        value third = cddr(row) == NIL ? car(row) : car(cddr(row));
        list_add(c->s, list, FILL(c, pattern, car(row), cadr(row), third));
    }
    return list_end(c->s, list, NIL);
}

static value expand_define(compiler *c, value x) {
    if (is(cadr(x), PAIR))
        return FILL(c, "(define $0 (lambda $1 @2))", car(cadr(x)), cdr(cadr(x)), cddr(x));
    if (!is(cadr(x), SYMBOL)) fail_syntax(c, x);
    return FILL(c, "(%define @0)", cdr(checked(c, x, 3, 3)));
}

static value expand_let(compiler *c, value x) {
    if (!is(cadr(x), SYMBOL))
        return FILL(c, "(%let $0 @1)", fill_each(c, "($0 $1)", cadr(x), 2), cddr(x));
    value bindings = car(cddr(checked(c, x, 4, ANY)));
    return FILL(c,
                is_assigned(c, cadr(x)) ? "((letrec (($0 (lambda $1 @2))) $0) @3)"
                                        : "((%lambda $0 $4 $1 @2) @3)",
                cadr(x), fill_each(c, "$0", bindings, 2), cdr(cddr(x)),
                fill_each(c, "$1", bindings, 2), TRUE);
}

/* For a list of clauses or bindings, each of which nests those after it one level deeper. */
static value checked_chain(const compiler *c, value links) {
    check_depth(c, (size_t)list_length(checked(c, links, 0, ANY)));
    return links;
}

/* A chain is built from the inside out, in one pass. To expand one link at a time would be to check
 * the rest of the form again for each. */
static value last_link_first(const compiler *c, value links) {
    value reversed = NIL;
    for (checked_chain(c, links); links != NIL; links = cdr(links))
        reversed = cons(c->s, car(links), reversed);
    return reversed;
}

/* Wraps a form in the pattern once for each binding: $0 and $1 are its parts, $2 what is inside. */
static value nest_bindings(compiler *c, value bindings, const char *pattern, value inside) {
    for (value rest = last_link_first(c, bindings); rest != NIL; rest = cdr(rest)) {
        value binding = checked(c, car(rest), 2, 2);
        inside = FILL(c, pattern, car(binding), cadr(binding), inside);
    }
    return inside;
}

static value body_of(compiler *c, value x) {
    return FILL(c, "(%let () @0)", cddr(x));
}

static value expand_let_star(compiler *c, value x) {
    return nest_bindings(c, cadr(x), "(%let (($0 $1)) $2)", body_of(c, x));
}

static value expand_let_star_values(compiler *c, value x) {
    return nest_bindings(c, cadr(x), "(call-with-values (lambda () $1) (lambda $0 $2))",
                         body_of(c, x));
}

/* The producers are closed over first, so that none sees the variables of another. */
static value expand_let_values(compiler *c, value x) {
    value producers = fill_each(c, "(_ (lambda () $1))", checked_chain(c, cadr(x)), 2);
    list_builder bindings = list_begin(c->s);
    for (value rest = cadr(x), made = producers; rest != NIL; rest = cdr(rest), made = cdr(made))
        list_add(c->s, bindings, FILL(c, "($0 $1)", car(car(rest)), car(car(made))));
    return FILL(c, "(%let $0 $1)", producers,
                nest_bindings(c, list_end(c->s, bindings, NIL),
                              "(call-with-values $1 (lambda $0 $2))", body_of(c, x)));
}

static value expand_letrec(compiler *c, value x) {
    return FILL(c, "(%let () @0 (%let () @1))", fill_each(c, "(define $0 $1)", cadr(x), 2),
                cddr(x));
}

static value expand_do(compiler *c, value x) {
    value end = checked(c, car(cddr(x)), 1, ANY);
    return FILL(c, "(let _ $0 (if $1 (begin @2) (begin @3 (_ @4))))",
                fill_each(c, "($0 $1)", cadr(x), 3), car(end), cdr(end), cdr(cddr(x)),
                fill_each(c, "$2", cadr(x), 3));
}

static bool has_arrow(const compiler *c, value clause) {
    return list_length(clause) == 3 && keyword_of(c, cadr(clause)) == ARROW;
}

static value expand_clause(compiler *c, value clause, value otherwise) {
    if (has_arrow(c, clause))
        return FILL(c, "(%let ((_ $0)) (if _ (@1 _) $2))", car(clause), cddr(clause), otherwise);
    const char *pattern = cdr(clause) == NIL ? "(or $0 $2)" : "(if $0 (begin @1) $2)";
    if (keyword_of(c, car(clause)) == ELSE) pattern = "(begin @1)";
    return FILL(c, pattern, car(clause), cdr(clause), otherwise);
}

static value expand_cond(compiler *c, value x) {
    value chain = UNSPECIFIED;
    for (value rest = last_link_first(c, cdr(x)); rest != NIL; rest = cdr(rest))
        chain = expand_clause(c, checked(c, car(rest), 1, ANY), chain);
    return chain;
}

static value expand_case(compiler *c, value x) {
    value key = FILL(c, "_", NONE);
    list_builder clauses = list_begin(c->s);
    for (value rest = checked_chain(c, cddr(x)); rest != NIL; rest = cdr(rest)) {
        value clause = checked(c, car(rest), 2, ANY);
        value body = has_arrow(c, clause) ? FILL(c, "((@0 $1))", cddr(clause), key) : cdr(clause);
        bool is_else = keyword_of(c, car(clause)) == ELSE;
        list_add(c->s, clauses,
                 is_else ? FILL(c, "(else @0)", body)
                         : FILL(c, "((memv $0 (quote $1)) @2)", key,
                                checked(c, car(clause), 0, ANY), body));
    }
    return FILL(c, "(%let (($0 $1)) (cond @2))", key, cadr(x), list_end(c->s, clauses, NIL));
}

static keyword quotation_of(const compiler *c, value x) {
    bool has_two_items = is(x, PAIR) && is(cdr(x), PAIR) && cddr(x) == NIL;
    keyword head = has_two_items ? keyword_of(c, car(x)) : NOT_A_KEYWORD;
    return head >= UNQUOTE && head <= QUASIQUOTE ? head : NOT_A_KEYWORD;
}

static value quasiquote(compiler *c, value x, size_t level) {
    if (is(x, VECTOR))
        return FILL(c, "(list->vector $0)",
                    quasiquote(c, list_of(c->s, items_of(x), length_of(x)), level));
    if (!is(x, PAIR)) return FILL(c, "(quote $0)", x);
    keyword head = quotation_of(c, x);
    if (head == UNQUOTE && level == 0) return cadr(x);
    if (head == UNQUOTE_SPLICING && level == 0) fail_syntax(c, x);
    if (head != NOT_A_KEYWORD)
        return FILL(c, "(cons (quote $0) $1)", car(x),
                    quasiquote(c, cdr(x), head == QUASIQUOTE ? level + 1 : level - 1));
    list_builder parts = list_begin(c->s);
    for (; is(x, PAIR) && quotation_of(c, x) == NOT_A_KEYWORD; x = cdr(x)) {
        bool spliced = level == 0 && quotation_of(c, car(x)) == UNQUOTE_SPLICING;
        list_add(c->s, parts,
                 spliced ? cadr(car(x)) : FILL(c, "(list $0)", quasiquote(c, car(x), level)));
    }
    return FILL(c, "(append @0 $1)", list_end(c->s, parts, NIL), quasiquote(c, x, level));
}

static value expand_quasiquote(compiler *c, value x) {
    return quasiquote(c, cadr(x), 0);
}

static value expand_define_values(compiler *c, value x) {
    value results = FILL(c, "_", NONE);
    list_builder names = list_begin(c->s);
    list_builder definitions = list_begin(c->s);
    size_t i = 0;
    for (value rest = cadr(x); rest != NIL; rest = is(rest, PAIR) ? cdr(rest) : NIL, i++) {
        value name = is(rest, PAIR) ? car(rest) : rest;
        list_add(c->s, names, name);
        list_add(c->s, definitions,
                 FILL(c, "(define $0 (vector-ref $1 $2))", name, results, FIXNUM(i)));
    }
    return FILL(
        c, "(begin (define $0 (call-with-values (lambda () @1) (lambda $2 (vector @3)))) @4)",
        results, cddr(x), cadr(x), list_end(c->s, names, NIL), list_end(c->s, definitions, NIL));
}

/* The numbers of the named fields. To look them up, the fields are made a scope of their own. */
static value field_indices(const compiler *c, value fields, value names) {
    compiler scope = {.s = c->s};
    for (size_t i = 0; fields != NIL; fields = cdr(fields)) {
        if (find_local(&scope, car(fields)))
            fail(c->s, FAIL_ERROR, car(fields), "define-record-type: field is named twice:");
        add_local(&scope, car(fields), i++, false);
    }
    list_builder indices = list_begin(c->s);
    for (; names != NIL; names = cdr(names)) {
        const variable *field = find_local(&scope, car(names));
        if (!field) fail(c->s, FAIL_ERROR, car(names), "define-record-type: no such field:");
        list_add(c->s, indices, FIXNUM(field->place.index));
    }
    forget_variables(c->s, scope.locals, NULL);
    return list_end(c->s, indices, NIL);
}

static value expand_record_type(compiler *c, value x) {
    value name = cadr(x);
    value constructor = checked(c, car(cddr(x)), 1, ANY);
    value specs = cddr(cddr(x));
    value fields = fill_each(c, "$0", specs, 3);
    value indices = field_indices(c, fields, cdr(constructor));

    value made = FILL(c, "_", NONE);
    list_builder procedures = list_begin(c->s);
    for (size_t i = 0; specs != NIL; specs = cdr(specs), i++) {
        const char *pattern = "(define $0 (%accessor (quote $0) $1 $2))";
        for (value names = cdr(car(specs)); names != NIL; names = cdr(names)) {
            list_add(c->s, procedures, FILL(c, pattern, car(names), made, FIXNUM(i)));
            pattern = "(define $0 (%modifier (quote $0) $1 $2))";
        }
    }
    return FILL(c,
                "(begin (define $0 (%record-type (quote $1) $2)) (define $1 $0)"
                " (define $3 (%constructor (quote $3) $0 (quote $4)))"
                " (define $5 (%predicate (quote $5) $0)) @6)",
                made, name, FIXNUM(list_length(fields)), car(constructor), indices, cadr(cddr(x)),
                list_end(c->s, procedures, NIL));
}

static value expand_guard(compiler *c, value x) {
    value spec = checked(c, cadr(x), 1, ANY);
    return FILL(c, "(%guard (lambda () @0) (lambda ($1) (cond @2 (else (raise-continuable $1)))))",
                cddr(x), car(spec), cdr(spec));
}

static value expand_parameterize(compiler *c, value x) {
    return FILL(c, "(%parameterize (list @0) (lambda () @1))",
                fill_each(c, "(cons $0 $1)", cadr(x), 2), cddr(x));
}

static value expand_case_lambda(compiler *c, value x) {
    list_builder cases = list_begin(c->s);
    for (value rest = cdr(x); rest != NIL; rest = cdr(rest))
        list_add(c->s, cases, FILL(c, "(lambda @0)", car(rest)));
    return FILL(c, "(%case-lambda @0)", list_end(c->s, cases, NIL));
}

static value refuse_macro(compiler *c, value x) {
    fail(c->s, FAIL_ERROR, car(x), "macros are not supported:");
}

/* Lengths count the keyword. In a pattern, $0 is the first operand and $1 lists the others. */
static const struct form {
    const char *name;
    size_t min_length, max_length;
    value (*rewrite)(compiler *c, value x);
    const char *pattern;
} forms[] = {
    [QUOTE] = {"quote", 2, 2, NULL, NULL},
    [IF] = {"if", 3, 4, NULL, NULL},
    [SET] = {"set!", 3, 3, NULL, NULL},
    [LAMBDA] = {"lambda", 3, ANY, NULL, NULL},
    [NAMED_LAMBDA] = {"%lambda", 5, ANY, NULL, NULL},
    [PLAIN_LET] = {"%let", 3, ANY, NULL, NULL},
    [BEGIN] = {"begin", 1, ANY, NULL, NULL},
    [AND] = {"and", 1, ANY, NULL, NULL},
    [OR] = {"or", 1, ANY, NULL, NULL},
    [PLAIN_DEFINE] = {"%define", 3, 3, NULL, NULL},
    [ELSE] = {"else", 0, 0, NULL, NULL},
    [ARROW] = {"=>", 0, 0, NULL, NULL},
    [UNQUOTE] = {"unquote", 0, 0, NULL, NULL},
    [UNQUOTE_SPLICING] = {"unquote-splicing", 0, 0, NULL, NULL},
    [QUASIQUOTE] = {"quasiquote", 2, 2, expand_quasiquote, NULL},
    {"define", 3, ANY, expand_define, NULL},
    {"define-values", 3, 3, expand_define_values, NULL},
    {"define-record-type", 4, ANY, expand_record_type, NULL},
    {"let", 3, ANY, expand_let, NULL},
    {"let*", 3, ANY, expand_let_star, NULL},
    {"letrec", 3, ANY, expand_letrec, NULL},
    {"letrec*", 3, ANY, expand_letrec, NULL},
    {"let-values", 3, ANY, expand_let_values, NULL},
    {"let*-values", 3, ANY, expand_let_star_values, NULL},
    {"do", 3, ANY, expand_do, NULL},
    {"cond", 1, ANY, expand_cond, NULL},
    {"case", 2, ANY, expand_case, NULL},
    {"guard", 3, ANY, expand_guard, NULL},
    {"parameterize", 3, ANY, expand_parameterize, NULL},
    {"case-lambda", 1, ANY, expand_case_lambda, NULL},
    {"when", 3, ANY, NULL, "(if $0 (begin @1))"},
    {"unless", 3, ANY, NULL, "(if $0 (begin) (begin @1))"},
    {"delay", 2, 2, NULL, "(%lazy (lambda () (%ready $0)))"},
    {"delay-force", 2, 2, NULL, "(%lazy (lambda () $0))"},
    {"import", 2, ANY, NULL, "(begin)"},
    {"define-syntax", 1, ANY, refuse_macro, NULL},
    {"let-syntax", 1, ANY, refuse_macro, NULL},
    {"letrec-syntax", 1, ANY, refuse_macro, NULL},
};

void define_keywords(scheme *s) {
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        define_global(s, symbol_named(s, forms[i].name), IMMEDIATE(KEYWORD_BITS, i));
}

const char *keyword_name(value v) {
    const char *name = forms[payload(v)].name;
    return name + (*name == '%');
}

/* Rewrites the outermost form until it is a core form of the right length, and tells which. */
keyword expand(compiler *c, value *form) {
    while (is(*form, PAIR)) {
        value x = *form;
        keyword head = keyword_of(c, car(checked(c, x, 1, ANY)));
        if (head == NOT_A_KEYWORD) break;
        const struct form *rule = &forms[head];
        checked(c, x, rule->min_length, rule->max_length);
        if (!rule->rewrite && !rule->pattern) return head;
        *form = rule->rewrite ? rule->rewrite(c, x) : FILL(c, rule->pattern, cadr(x), cddr(x));
    }
    return NOT_A_KEYWORD;
}
