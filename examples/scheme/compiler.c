/* Compiles core forms to the instructions of machine.h, in one pass.
 *
 * `top` is always the first free slot, and takes the result. In tail position the code returns
 * that result instead. */
#include "machine.h"
#include "syntax.h"

#include <string.h>

enum { SHARED_CODE_WORDS = 128 };

static const struct inlined {
    const char *name;
    intptr_t count;
    opcode op;
} inlined_primitives[] = {
    {"car", 1, OP_CAR},       {"cdr", 1, OP_CDR},        {"cons", 2, OP_CONS},
    {"+", 2, OP_ADD},         {"-", 2, OP_SUBTRACT},     {"vector-ref", 2, OP_VECTOR_REF},
    {"%frame", 0, OP_FRAME},  {"%escape", 2, OP_ESCAPE}, {"vector-set!", 3, OP_VECTOR_SET},
    {"%apply", 2, OP_APPLY},  {"eq?", 2, OP_IS_EQ},      {"null?", 1, OP_IS_NULL},
    {"pair?", 1, OP_IS_PAIR}, {"zero?", 1, OP_IS_ZERO},  {"=", 2, OP_SAME},
    {"<", 2, OP_LESS},        {">", 2, OP_GREATER},      {"<=", 2, OP_AT_MOST},
    {">=", 2, OP_AT_LEAST},
};

static void compile_form(compiler *c, value x, size_t top, bool tail);
static void compile_body(compiler *c, value body, size_t top, bool tail);

static size_t position(const compiler *c) {
    return c->s->instructions.used / sizeof(value);
}

static void emit_value(compiler *c, value v) {
    *(value *)buffer_extend(c->s, &c->s->instructions, sizeof v) = v;
}

static void emit_numbers(compiler *c, const size_t *numbers, size_t count) {
    for (size_t i = 0; i < count; i++) emit_value(c, FIXNUM(numbers[i]));
}
#define EMIT(c, ...) \
    emit_numbers(c, (size_t[]){__VA_ARGS__}, sizeof((size_t[]){__VA_ARGS__}) / sizeof(size_t))

/* A label is a chain through the offsets that wait for it, ending in 0. */
static void emit_offset(compiler *c, size_t *label) {
    EMIT(c, *label);
    *label = position(c) - 1;
}

static void place_label(compiler *c, size_t label) {
    value *words = c->s->instructions.data;
    while (label) {
        size_t next = natural(words[label]);
        words[label] = FIXNUM(position(c) - label);
        label = next;
    }
}

static void emit_constant(compiler *c, value v, size_t top) {
    EMIT(c, OP_CONSTANT, top);
    emit_value(c, v);
}

static void descend(compiler *c, size_t top) {
    check_depth(c, ++c->depth);
    if (top > MAX_FRAME) fail(c->s, FAIL_ERROR, NONE, "too many variables or arguments");
}

/* Gives the slot that holds a lexical variable or its box. That is `top` if it has to be loaded. */
static size_t load_place(compiler *c, place p, size_t top) {
    if (p.where == IN_FRAME) return p.index;
    EMIT(c, OP_CAPTURED, top, c->link, p.index);
    return top;
}

static size_t compile_variable(compiler *c, value name, size_t top) {
    if (keyword_of(c, name) != NOT_A_KEYWORD) fail_syntax(c, name);
    place p = resolve(c, name);
    if (p.where != IN_SYMBOL) {
        size_t slot = load_place(c, p, top);
        if (!p.boxed) return slot;
        EMIT(c, OP_UNBOX, top, slot);
        emit_value(c, name);
    } else if (c->s->in_prelude && known_value(c, name) != NONE) {
        emit_constant(c, known_value(c, name), top); /* programs may redefine what it uses */
    } else {
        EMIT(c, OP_GLOBAL, top);
        emit_value(c, name);
    }
    return top;
}

/* Gives the slot that holds x's value. A plain local needs no instruction and no new slot. */
static size_t compile_operand(compiler *c, value x, size_t top) {
    if (is(x, SYMBOL)) return compile_variable(c, x, top);
    compile_form(c, x, top, false);
    return top;
}

static const struct inlined *find_inlined(const compiler *c, value x) {
    value callee = is(x, PAIR) ? known_value(c, car(x)) : NONE;
    for (size_t i = 0; is(callee, PRIMITIVE) && i < COUNT_OF(inlined_primitives); i++)
        if (strcmp(inlined_primitives[i].name, AS(primitive, callee)->name) == 0 &&
            inlined_primitives[i].count == list_length(cdr(x)))
            return &inlined_primitives[i];
    return NULL;
}

static void compile_inlined(compiler *c, opcode op, value x, size_t top) {
    size_t slots[3] = {0};
    size_t count = 0;
    size_t free_slot = top;
    for (value args = cdr(x); args != NIL; args = cdr(args)) {
        slots[count] = compile_operand(c, car(args), free_slot);
        if (slots[count++] == free_slot) free_slot++;
    }
    EMIT(c, op, top);
    emit_value(c, known_value(c, car(x)));
    emit_numbers(c, slots, count);
}

static bool is_negation(compiler *c, value x) {
    return list_length(x) == 2 && known_value(c, car(x)) == builtin_named(c->s, "not");
}

/* Jumps to the label if x's truth is equal to `sense`, and otherwise goes on. */
static void compile_test(compiler *c, value x, size_t top, bool sense, size_t *label) {
    descend(c, top);
    keyword head = expand(c, &x);
    const struct inlined *inlined = find_inlined(c, x);
    if ((head == AND || head == OR) && cdr(x) != NIL) {
        bool decisive = head == OR;
        size_t end = 0;
        for (x = cdr(x); cdr(x) != NIL; x = cdr(x))
            compile_test(c, car(x), top, decisive, decisive == sense ? label : &end);
        compile_test(c, car(x), top, sense, label);
        place_label(c, end);
    } else if (is_negation(c, x)) {
        compile_test(c, cadr(x), top, !sense, label);
    } else {
        if (inlined && inlined->op >= OP_IS_EQ)
            compile_inlined(c, inlined->op, x, top);
        else
            EMIT(c, OP_BRANCH, compile_operand(c, x, top));
        EMIT(c, sense);
        emit_offset(c, label);
    }
    c->depth--;
}

static void compile_if(compiler *c, value parts, size_t top, bool tail) {
    size_t otherwise = 0;
    size_t end = 0;
    compile_test(c, car(parts), top, false, &otherwise);
    compile_form(c, cadr(parts), top, tail);
    if (!tail) {
        EMIT(c, OP_JUMP);
        emit_offset(c, &end);
    }
    place_label(c, otherwise);
    compile_form(c, cddr(parts) == NIL ? UNSPECIFIED : car(cddr(parts)), top, tail);
    place_label(c, end);
}

/* begin, and, or: the last two stop early at a false or a true value. */
static void compile_series(compiler *c, keyword head, value forms, size_t top, bool tail) {
    size_t end = 0;
    if (forms == NIL) forms = cons(c->s, head == BEGIN ? UNSPECIFIED : boolean(head == AND), NIL);
    for (; cdr(forms) != NIL; forms = cdr(forms)) {
        compile_form(c, car(forms), top, false);
        if (head == BEGIN) continue;
        EMIT(c, OP_BRANCH, top, head == OR);
        emit_offset(c, &end);
    }
    compile_form(c, car(forms), top, tail);
    place_label(c, end);
    if (tail && end) EMIT(c, OP_RETURN, top, c->link);
}

/* Makes a slot a variable. Slots from `first` on belong to the same form, and must differ. */
static void bind(compiler *c, value name, size_t slot, size_t first, size_t top) {
    if (!is(name, SYMBOL)) fail(c->s, FAIL_ERROR, name, "not a variable:");
    const variable *same = find_local(c, name);
    if (same && same->place.index >= first && same->place.index < slot)
        fail(c->s, FAIL_ERROR, name, "variable is bound twice:");
    add_local(c, name, slot, is_assigned(c, name));
    if (is_assigned(c, name)) EMIT(c, OP_BOX, top, slot);
}

static void compile_let(compiler *c, value parts, size_t top, bool tail) {
    const variable *outer_locals = c->locals;
    size_t end = top;
    for (value rest = car(parts); rest != NIL; rest = cdr(rest))
        compile_form(c, cadr(car(rest)), end++, false);
    size_t slot = top;
    for (value rest = car(parts); rest != NIL; rest = cdr(rest))
        bind(c, car(car(rest)), slot++, top, end);
    compile_body(c, cdr(parts), end, tail);
    if (!tail && end != top) EMIT(c, OP_MOVE, top, end);
    forget_variables(c->s, c->locals, outer_locals);
    c->locals = outer_locals;
}

/* Moves the procedure's instructions from the buffer to the heap. */
static code *finish_code(compiler *c, value name) {
    size_t count = position(c) - c->start;
    code *made =
        allocate(c->s, KIND(CODE) | TN_PINNED, offsetof(code, words), count, sizeof(value));
    made->name = name;
    made->takes_rest = c->takes_rest;
    made->required = c->link - 1 - c->takes_rest;
    memcpy(made->words, (value *)c->s->instructions.data + c->start, count * sizeof(value));
    c->s->instructions.used = c->start * sizeof(value);
    return made;
}

static void emit_closure(compiler *c, const code *compiled, const compiler *inner, size_t top) {
    size_t count = inner->capture_count;
    EMIT(c, OP_CLOSURE, top, c->link);
    emit_value(c, (value)compiled);
    EMIT(c, count);
    value *sources = buffer_extend(c->s, &c->s->instructions, count * sizeof(value));
    for (const variable *captured = inner->captures; captured; captured = captured->earlier) {
        place p = resolve(c, captured->name);
        sources[--count] = FIXNUM(p.where == IN_FRAME ? p.index : ~p.index);
    }
}

/* A procedure that can see its own name finds itself in its frame, with no box and no capture. */
static void compile_lambda(compiler *outer, value name, bool visible, value parts, size_t top) {
    compiler c = {
        .s = outer->s, .outer = outer, .link = 1, .start = position(outer), .depth = outer->depth};
    value rest = car(parts);
    for (; is(rest, PAIR); rest = cdr(rest)) c.link++;
    c.takes_rest = rest != NIL;
    c.link += c.takes_rest;
    descend(&c, c.link);
    if (visible) add_local(&c, name, c.link - 1, false);
    size_t slot = 0;
    for (rest = car(parts); is(rest, PAIR); rest = cdr(rest))
        bind(&c, car(rest), slot++, 0, c.link + 1);
    if (c.takes_rest) bind(&c, rest, slot, 0, c.link + 1);
    compile_body(&c, cdr(parts), c.link + 1, true);
    forget_variables(c.s, c.locals, NULL);
    forget_variables(c.s, c.captures, NULL);
    emit_closure(outer, finish_code(&c, name), &c, top);
}

static void compile_set(compiler *c, value name, value x, size_t top) {
    if (!is(name, SYMBOL) || keyword_of(c, name) != NOT_A_KEYWORD) fail_syntax(c, name);
    size_t slot = compile_operand(c, x, top);
    place p = resolve(c, name);
    if (p.where != IN_SYMBOL) {
        EMIT(c, OP_SET_BOX, top, load_place(c, p, top + 1), slot);
        return;
    }
    EMIT(c, OP_SET_GLOBAL, top);
    emit_value(c, name);
    EMIT(c, slot);
}

static bool is_self_call(compiler *c, value x, size_t count) {
    if (!is(car(x), SYMBOL) || c->takes_rest || count != c->link - 1) return false;
    place p = resolve(c, car(x));
    return p.where == IN_FRAME && p.index == c->link - 1;
}

static void compile_call(compiler *c, value x, size_t top, bool tail) {
    size_t count = 0;
    for (value args = cdr(x); args != NIL; args = cdr(args))
        compile_form(c, car(args), top + count++, false);
    if (tail && is_self_call(c, x, count)) {
        EMIT(c, OP_LOOP, count, c->link, top);
        EMIT(c, c->start - position(c));
        return;
    }
    compile_form(c, car(x), top + count, false);
    EMIT(c, tail ? OP_TAIL_CALL : OP_CALL, count, c->link, top);
}

/* Compiles a form that has no part in tail position, and gives the slot of its value. */
static size_t compile_simple(compiler *c, keyword head, value x, size_t top) {
    if (is(x, SYMBOL)) return compile_variable(c, x, top);
    if (x == NIL) fail_syntax(c, x);
    if (head == PLAIN_DEFINE) fail(c->s, FAIL_ERROR, cadr(x), "definition is not in a body:");
    if (head == SET)
        compile_set(c, cadr(x), car(cddr(x)), top);
    else if (head == LAMBDA)
        compile_lambda(c, FALSE, false, cdr(x), top);
    else if (head == NAMED_LAMBDA)
        compile_lambda(c, cadr(x), car(cddr(x)) == TRUE, cdr(cddr(x)), top);
    else if (head == QUOTE || !is(x, PAIR))
        emit_constant(c, head == QUOTE ? cadr(x) : x, top);
    else
        compile_inlined(c, find_inlined(c, x)->op, x, top);
    return top;
}

static void compile_form(compiler *c, value x, size_t top, bool tail) {
    descend(c, top);
    keyword head = expand(c, &x);
    const struct inlined *inlined = find_inlined(c, x);
    if ((inlined && inlined->op >= OP_IS_EQ) || is_negation(c, x)) {
        compile_if(c, FILL(c, "($0 $1 $2)", x, TRUE, FALSE), top, tail);
    } else if (head == IF) {
        compile_if(c, cdr(x), top, tail);
    } else if (head == BEGIN || head == AND || head == OR) {
        compile_series(c, head, cdr(x), top, tail);
    } else if (head == PLAIN_LET) {
        compile_let(c, cdr(x), top, tail);
    } else if (head == NOT_A_KEYWORD && is(x, PAIR) && !inlined) {
        compile_call(c, x, top, tail);
    } else {
        size_t slot = compile_simple(c, head, x, top);
        if (tail) EMIT(c, OP_RETURN, slot, c->link);
        if (!tail && slot != top) EMIT(c, OP_MOVE, top, slot);
    }
    c->depth--;
}

/* Turns a definition into an assignment. A local one gets an empty box in the next free slot. */
static value declare(compiler *c, value name, value x, size_t *top, bool global) {
    if (list_length(x) >= 3 && keyword_of(c, car(x)) == LAMBDA) {
        bool fixed = global ? c->s->in_prelude : !is_assigned(c, name);
        x = FILL(c, "(%lambda $0 $1 @2)", name, boolean(fixed), cdr(x));
    }
    if (global) {
        symbol *defined = AS(symbol, name); /* its old meaning must not be compiled in */
        defined->assigned_in = c->s->compilations;
        if (is_keyword(defined->global)) store(c->s, name, &defined->global, NONE);
        return FILL(c, "(%define-global (quote $0) $1)", name, x);
    }
    emit_constant(c, NONE, *top);
    EMIT(c, OP_BOX, *top + 1, *top);
    add_local(c, name, (*top)++, true);
    return FILL(c, "(set! $0 $1)", name, x);
}

/* Declares the definitions among `forms`, and lists what is left to run. */
static void scan_body(compiler *c, value forms, list_builder out, size_t *top, bool global) {
    for (; forms != NIL; forms = cdr(forms)) {
        value x = car(forms);
        keyword head = expand(c, &x);
        if (head == PLAIN_DEFINE) x = declare(c, cadr(x), car(cddr(x)), top, global);
        if (head == BEGIN && cdr(x) != NIL)
            scan_body(c, cdr(x), out, top, global);
        else
            list_add(c->s, out, x);
    }
}

static void compile_body(compiler *c, value body, size_t top, bool tail) {
    size_t end = top;
    list_builder forms = list_begin(c->s);
    scan_body(c, body, forms, &end, false);
    compile_series(c, BEGIN, list_end(c->s, forms, NIL), end, tail);
    if (!tail && end != top) EMIT(c, OP_MOVE, top, end);
}

/* Short top-level forms take turns in one code object. A pinned object needs room in the old
 * generation, and in a full heap the nursery's survivors take all that is freed there. This way the
 * prompt can still run the form that drops them. */
static code *finish_top_level(compiler *c) {
    if (position(c) > SHARED_CODE_WORDS) return finish_code(c, FALSE);
    while (position(c) < SHARED_CODE_WORDS) EMIT(c, OP_HALT);
    value *root = &c->s->roots[SHARED_CODE];
    if (*root == NIL) *root = (value)finish_code(c, FALSE);
    code *shared = AS(code, *root);
    tn_write_range(c->s->m, shared, shared->words, c->s->instructions.data, SHARED_CODE_WORDS);
    return shared;
}

static void compile_top_level(scheme *s, void *context) {
    const tn_handle *form = context;
    compiler c = {.s = s, .link = 1};
    size_t top = c.link + 1;
    s->instructions.used = 0;
    marks_clear(s);
    s->compilations++;
    note_assignments(s, tn_get_word(*form));
    list_builder forms = list_begin(s);
    scan_body(&c, cons(s, tn_get_word(*form), NIL), forms, &top, true);
    compile_series(&c, BEGIN, list_end(s, forms, NIL), top, true);
    marks_clear(s);
    code *compiled = finish_top_level(&c);
    closure *thunk = allocate(s, KIND(CLOSURE), sizeof *thunk, 0, 0);
    thunk->code = compiled;
    tn_set(*form, thunk);
}

/* Returns a procedure of no arguments that evaluates the form. Run it before compiling again. */
value compile(scheme *s, value form) {
    tn_scope scope = tn_scope_open(s->m);
    tn_handle kept = tn_root_word(s->m, form);
    without_moving(s, compile_top_level, &kept);
    value thunk = tn_get_word(kept);
    tn_scope_close(s->m, scope);
    return thunk;
}
