#include "lexer.h"

#include <ctype.h>

static const char *const keywords[] = {"and", "else", "false", "fn", "for",    "if",   "in",
                                       "let", "nil",  "not",   "or", "return", "true", "while"};

/* Each comes before any that is a prefix of it. */
static const char *const punctuation[] = {"==", "!=", "<=", ">=", "++", "..", "+", "-",
                                          "*",  "/",  "%",  "<",  ">",  "=",  "(", ")",
                                          "[",  "]",  "{",  "}",  ",",  ";",  ":", "."};

static void skip_blanks_and_comments(lexer *lex) {
    for (bool in_comment = false; lex->at < lex->end; lex->at++) {
        if (*lex->at == '\n')
            lex->line++, in_comment = false;
        else if (*lex->at == '#')
            in_comment = true;
        else if (!in_comment && !isspace((unsigned char)*lex->at))
            break;
    }
}

static bool is_in_name(char c) {
    return isalnum((unsigned char)c) || c == '_';
}

static const char *end_of_number(machine *vm, const char *at) {
    while (isdigit((unsigned char)*at)) at++;
    if (*at == '.' && isdigit((unsigned char)at[1]))
        for (at++; isdigit((unsigned char)*at);) at++;
    if (is_in_name(*at)) fail(vm, "a number runs into a name");
    return at;
}

static const char *end_of_string(machine *vm, const lexer *lex) {
    for (const char *at = lex->at + 1; at < lex->end && *at != '\n'; at++) {
        if (*at == '"') return at + 1;
        if (*at != '\\') continue;
        at++;
        if (*at != 'n' && *at != '"' && *at != '\\') fail(vm, "the escapes are \\n, \\\" and \\\\");
    }
    fail(vm, "the string does not end on its line");
}

static const char *end_of_punctuation(machine *vm, const char *at) {
    for (size_t i = 0; i < sizeof punctuation / sizeof *punctuation; i++) {
        size_t length = strlen(punctuation[i]);
        if (strncmp(at, punctuation[i], length) == 0) return at + length;
    }
    if (isprint((unsigned char)*at)) fail(vm, "unexpected character '%c'", *at);
    fail(vm, "unexpected byte 0x%02x", (unsigned char)*at);
}

token next_token(machine *vm, lexer *lex) {
    skip_blanks_and_comments(lex);
    vm->compiling_line = lex->line;
    token t = {TOKEN_END, lex->at, 0, lex->line};
    if (lex->at == lex->end) return t;

    if (isdigit((unsigned char)*lex->at)) {
        t.kind = TOKEN_NUMBER;
        lex->at = end_of_number(vm, lex->at);
    } else if (is_in_name(*lex->at)) {
        t.kind = TOKEN_NAME;
        while (is_in_name(*lex->at)) lex->at++;
    } else if (*lex->at == '"') {
        t.kind = TOKEN_STRING;
        lex->at = end_of_string(vm, lex);
    } else {
        t.kind = TOKEN_SYMBOL;
        lex->at = end_of_punctuation(vm, lex->at);
    }
    t.length = (size_t)(lex->at - t.text);
    for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++)
        if (token_is(t, keywords[i])) t.kind = TOKEN_SYMBOL;
    return t;
}
