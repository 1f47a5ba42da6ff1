/* What the compiler and the expander share. Both run while nothing moves, so neither has handles.
 */
#ifndef SCHEME_SYNTAX_H
#define SCHEME_SYNTAX_H

#include "scheme.h"

/* The forms that the compiler knows. The expander's table goes on with those that it rewrites. */
typedef enum keyword {
    QUOTE,
    IF,
    SET,
    LAMBDA,
    NAMED_LAMBDA, /* (name visible-inside? parameters body...) */
    PLAIN_LET,
    BEGIN,
    AND,
    OR,
    PLAIN_DEFINE,
    ELSE,
    ARROW,
    UNQUOTE,
    UNQUOTE_SPLICING,
    QUASIQUOTE,
    NOT_A_KEYWORD = -1
} keyword;

enum { MAX_EXPRESSION_DEPTH = 2500 }; /* bounds the C stack */

typedef struct variable variable;

/* The procedure being compiled. */
typedef struct compiler {
    scheme *s;
    struct compiler *outer;
    const variable *locals, *captures; /* newest first */
    size_t capture_count;
    size_t link;
    size_t start; /* of its instructions in the shared buffer */
    size_t depth; /* of the compiler's recursion */
    bool takes_rest;
} compiler;

/* variables.c */
typedef struct place {
    enum { IN_FRAME, IN_CLOSURE, IN_SYMBOL } where;
    size_t index;
    bool boxed;
} place;
struct variable {
    tn_header header;
    value name;
    place place;
    const compiler *owner;
    const variable *earlier;  /* in its owner's locals or captures */
    const variable *shadowed; /* what its name meant before */
};
void note_assignments(scheme *s, value form);
bool is_assigned(const compiler *c, value name);
void add_local(compiler *c, value name, size_t slot, bool boxed);
void forget_variables(scheme *s, const variable *newest, const variable *kept);
const variable *find_local(const compiler *c, value name);
place resolve(compiler *c, value name);
value known_value(const compiler *c, value x);

/* expander.c */
keyword keyword_of(const compiler *c, value x);
keyword expand(compiler *c, value *form);
_Noreturn void fail_syntax(const compiler *c, value form);
void check_depth(const compiler *c, size_t depth);
value fill(compiler *c, const char *pattern, const value *holes);
#define FILL(c, pattern, ...) fill(c, pattern, (const value[]){__VA_ARGS__})

#endif
