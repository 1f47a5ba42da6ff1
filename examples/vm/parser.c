/* The compiler's front half: recursive descent that emits code as it goes. README.md has the
 * grammar. */
#include "emitter.h"

/* Bounds the recursion, and so the C stack. */
enum { MAX_NESTING = 100, LONGEST_QUOTE = 40 };

typedef struct parser {
    machine *vm;
    emitter *e;
    lexer lexer;
    token next;
    unsigned nesting;
} parser;

typedef enum precedence { OR = 1, AND, COMPARISON, JOIN, SUM, PRODUCT, PREFIX } precedence;

typedef struct infix {
    const char *symbol;
    precedence precedence;
    opcode op;
} infix;

static const infix infixes[] = {
    {"or", OR, OP_OR},
    {"and", AND, OP_AND},
    {"==", COMPARISON, OP_EQUAL},
    {"!=", COMPARISON, OP_NOT_EQUAL},
    {"<", COMPARISON, OP_LESS},
    {"<=", COMPARISON, OP_LESS_OR_EQUAL},
    {">", COMPARISON, OP_GREATER},
    {">=", COMPARISON, OP_GREATER_OR_EQUAL},
    {"++", JOIN, OP_JOIN},
    {"+", SUM, OP_ADD},
    {"-", SUM, OP_SUBTRACT},
    {"*", PRODUCT, OP_MULTIPLY},
    {"/", PRODUCT, OP_DIVIDE},
    {"%", PRODUCT, OP_MODULO},
};

static void parse_operators(parser *p, unsigned weakest);
static void parse_statement(parser *p);

/* Code and errors get the line of the token that was taken last. */
static token take(parser *p) {
    token taken = p->next;
    p->next = next_token(p->vm, &p->lexer);
    p->vm->compiling_line = taken.line;
    return taken;
}

static bool accept(parser *p, const char *symbol) {
    if (!token_is(p->next, symbol)) return false;
    take(p);
    return true;
}

static _Noreturn void fail_expecting(parser *p, const char *quote, const char *wanted) {
    if (p->next.kind == TOKEN_END)
        fail(p->vm, "expected %s%s%s, but the script ends", quote, wanted, quote);
    p->vm->compiling_line = p->next.line;
    int length = p->next.length < LONGEST_QUOTE ? (int)p->next.length : LONGEST_QUOTE;
    fail(p->vm, "expected %s%s%s before '%.*s'", quote, wanted, quote, length, p->next.text);
}

static void expect(parser *p, const char *symbol) {
    if (!accept(p, symbol)) fail_expecting(p, "'", symbol);
}

static name expect_name(parser *p) {
    if (p->next.kind != TOKEN_NAME) fail_expecting(p, "", "a name");
    token t = take(p);
    return (name){t.text, t.length};
}

static void nest(parser *p) {
    if (++p->nesting > MAX_NESTING) fail(p->vm, "the code is nested too deeply");
}

static void emit_constant(parser *p, value v) {
    emit(p->e, OP_CONSTANT, add_constant(p->e, v));
}

static value parse_field_name(parser *p) {
    name n = expect_name(p);
    text_append(p->vm, n.text, n.length);
    return text_intern(p->vm);
}

static value parse_string(parser *p) {
    token t = take(p);
    for (const char *at = t.text + 1; at < t.text + t.length - 1; at++) {
        bool is_escape = *at == '\\';
        at += is_escape;
        text_append(p->vm, is_escape && *at == 'n' ? "\n" : at, 1);
    }
    return text_intern(p->vm);
}

/* strtod gets a copy, since it would read on into "1.e5". */
static value parse_number(parser *p) {
    token t = take(p);
    text_append(p->vm, t.text, t.length);
    text_append(p->vm, "", 1);
    p->vm->text_length = 0;
    return from_number(strtod(p->vm->text, NULL));
}

static void parse_expression(parser *p) {
    parse_operators(p, OR);
}

static void parse_field(parser *p) {
    emit_constant(p, parse_field_name(p));
    expect(p, ":");
    parse_expression(p);
}

static void parse_parameter(parser *p) {
    declare_local(p->e, expect_name(p));
    p->e->draft->height++;
}

/* Items with commas between them, and perhaps one after the last. Returns their count. */
static uint32_t parse_list(parser *p, void (*parse_item)(parser *p), const char *closer) {
    uint32_t count = 0;
    for (bool more = true; more && !token_is(p->next, closer); more = accept(p, ",")) {
        parse_item(p);
        count++;
    }
    expect(p, closer);
    return count;
}

static void parse_block(parser *p) {
    uint32_t outer_locals = p->e->draft->local_count;
    nest(p);
    expect(p, "{");
    while (p->next.kind != TOKEN_END && !token_is(p->next, "}")) parse_statement(p);
    expect(p, "}");
    leave_scope(p->e, outer_locals);
    p->nesting--;
}

static void parse_function(parser *p) {
    draft d;
    begin_function(p->e, &d);
    expect(p, "(");
    uint32_t parameter_count = parse_list(p, parse_parameter, ")");
    parse_block(p);
    value finished = from_object(end_function(p->e, parameter_count));
    emit(p->e, OP_CLOSURE, add_constant(p->e, finished));
}

static void parse_primary(parser *p) {
    if (p->next.kind == TOKEN_NAME) {
        emit_get_variable(p->e, expect_name(p));
    } else if (p->next.kind == TOKEN_NUMBER) {
        emit_constant(p, parse_number(p));
    } else if (p->next.kind == TOKEN_STRING) {
        emit_constant(p, parse_string(p));
    } else if (accept(p, "nil")) {
        emit_constant(p, NIL);
    } else if (token_is(p->next, "true") || token_is(p->next, "false")) {
        emit_constant(p, from_bool(token_is(take(p), "true")));
    } else if (accept(p, "fn")) {
        parse_function(p);
    } else if (accept(p, "[")) {
        emit(p->e, OP_ARRAY, parse_list(p, parse_expression, "]"));
    } else if (accept(p, "{")) {
        emit(p->e, OP_TABLE, parse_list(p, parse_field, "}"));
    } else if (accept(p, "(")) {
        parse_expression(p);
        expect(p, ")");
    } else {
        fail_expecting(p, "", "an expression");
    }
}

/* Returns whether the operand is a place, whose last instruction is then one of the GETs. */
static bool parse_operand(parser *p) {
    bool is_place = p->next.kind == TOKEN_NAME;
    parse_primary(p);
    for (;;) {
        if (accept(p, "(")) {
            emit(p->e, OP_CALL, parse_list(p, parse_expression, ")"));
            is_place = false;
        } else if (accept(p, "[")) {
            parse_expression(p);
            expect(p, "]");
            emit(p->e, OP_GET_INDEX, 0);
            is_place = true;
        } else if (accept(p, ".")) {
            emit(p->e, OP_GET_FIELD, add_constant(p->e, parse_field_name(p)));
            is_place = true;
        } else {
            return is_place;
        }
    }
}

static const infix *accept_infix(parser *p, unsigned weakest) {
    for (const infix *i = infixes; i < infixes + sizeof infixes / sizeof *infixes; i++)
        if (i->precedence >= weakest && accept(p, i->symbol)) return i;
    return NULL;
}

static void parse_right_side(parser *p, const infix *i) {
    if (i->op == OP_AND || i->op == OP_OR) {
        uint32_t jump = emit(p->e, i->op, 0);
        parse_operators(p, i->precedence + 1);
        land_jump(p->e, jump);
        return;
    }
    size_t operands = 1;
    do { /* one JOIN does a whole chain, so that its parts are never interned */
        parse_operators(p, i->precedence + 1);
        operands++;
    } while (i->op == OP_JOIN && accept(p, "++"));
    emit(p->e, i->op, operands);
}

static void parse_operators(parser *p, unsigned weakest) {
    nest(p);
    if (accept(p, "-")) {
        parse_operators(p, PREFIX);
        emit(p->e, OP_NEGATE, 0);
    } else if (accept(p, "not")) {
        parse_operators(p, PREFIX);
        emit(p->e, OP_NOT, 0);
    } else {
        parse_operand(p);
    }
    for (const infix *i = accept_infix(p, weakest); i; i = accept_infix(p, weakest))
        parse_right_side(p, i);
    p->nesting--;
}

/* Outside all blocks a variable is global. A local function can call itself, because its name is
 * declared before its body. */
static void parse_declaration(parser *p, bool is_function) {
    bool is_global = p->nesting == 0;
    name n = expect_name(p);
    if (is_function) {
        if (!is_global) declare_local(p->e, n);
        parse_function(p);
    } else {
        expect(p, "=");
        parse_expression(p);
        expect(p, ";");
        if (!is_global) declare_local(p->e, n);
    }
    if (is_global) emit(p->e, OP_SET_GLOBAL, declare_global(p->e, n));
}

static void parse_if(parser *p) {
    nest(p);
    parse_expression(p);
    uint32_t jump = emit(p->e, OP_JUMP_UNLESS, 0);
    parse_block(p);
    if (accept(p, "else")) {
        uint32_t over_else = emit(p->e, OP_JUMP, 0);
        land_jump(p->e, jump);
        jump = over_else;
        (accept(p, "if") ? parse_if : parse_block)(p);
    }
    land_jump(p->e, jump);
    p->nesting--;
}

static void parse_while(parser *p) {
    uint32_t start = next_index(p->e);
    parse_expression(p);
    uint32_t out = emit(p->e, OP_JUMP_UNLESS, 0);
    parse_block(p);
    emit(p->e, OP_JUMP, start);
    land_jump(p->e, out);
}

/* The counter and the limit are nameless locals. Each turn has a variable of its own. */
static void parse_for(parser *p) {
    uint32_t outer_locals = p->e->draft->local_count;
    name variable = expect_name(p);
    expect(p, "in");
    parse_expression(p);
    declare_local(p->e, (name){0});
    expect(p, "..");
    parse_expression(p);
    declare_local(p->e, (name){0});

    uint32_t start = emit(p->e, OP_COUNT, 0);
    declare_local(p->e, variable);
    parse_block(p);
    leave_scope(p->e, outer_locals + 2);
    emit(p->e, OP_JUMP, start);
    land_jump(p->e, start);
    leave_scope(p->e, outer_locals);
}

static void parse_call_or_assignment(parser *p) {
    bool is_place = parse_operand(p);
    if (accept(p, "=")) {
        if (!is_place) fail(p->vm, "only a variable, a field or an item can be assigned to");
        instruction get = retract(p->e);
        parse_expression(p);
        emit(p->e, (opcode)((uint8_t)get + 1), get >> OPERAND_SHIFT);
    } else {
        emit(p->e, OP_POP, 0);
    }
    expect(p, ";");
}

static void parse_statement(parser *p) {
    if (token_is(p->next, "let") || token_is(p->next, "fn")) {
        parse_declaration(p, token_is(take(p), "fn"));
    } else if (accept(p, "if")) {
        parse_if(p);
    } else if (accept(p, "while")) {
        parse_while(p);
    } else if (accept(p, "for")) {
        parse_for(p);
    } else if (accept(p, "return")) {
        parse_expression(p);
        emit(p->e, OP_RETURN, 0);
        expect(p, ";");
    } else {
        parse_call_or_assignment(p);
    }
}

static void predefine(emitter *e, const char *text, value v) {
    e->vm->globals[declare_global(e, (name){text, strlen(text)})] = v;
}

void compile(machine *vm, const char *source, size_t length, value argument) {
    emitter e = {.vm = vm, .function = gc_hold(&vm->gc, NULL)};
    for (size_t i = 0; i < builtin_count; i++) predefine(&e, builtins[i].name, BOX_BUILTIN | i);
    predefine(&e, "argument", argument);

    parser p = {.vm = vm, .e = &e, .lexer = {source, source + length, 1}};
    draft script;
    begin_function(&e, &script);
    take(&p);
    while (p.next.kind != TOKEN_END) parse_statement(&p);
    check_globals_are_declared(&e);
    gc_hold_instead(&vm->gc, e.function, end_function(&e, 0));

    closure *c = new_object(vm, CLOSURE, sizeof *c);
    c->function = gc_held(&vm->gc, e.function);
    *vm->top++ = from_object(c);
    gc_let_go(&vm->gc, e.function);
    vm->compiling_line = 0;
}
