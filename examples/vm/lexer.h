/* Cuts source text into tokens. */
#ifndef VM_LEXER_H
#define VM_LEXER_H

#include "machine.h"

typedef enum token_kind {
    TOKEN_END,
    TOKEN_NAME,
    TOKEN_NUMBER,
    TOKEN_STRING, /* its text has the quotes and the escapes */
    TOKEN_SYMBOL  /* punctuation or a keyword */
} token_kind;

typedef struct token {
    token_kind kind;
    const char *text;
    size_t length;
    uint32_t line;
} token;

typedef struct lexer {
    const char *at, *end; /* `end` points at a 0 byte */
    uint32_t line;
} lexer;

token next_token(machine *vm, lexer *lex);

ALWAYS_INLINE bool token_is(token t, const char *text) {
    return t.length == strlen(text) && memcmp(t.text, text, t.length) == 0;
}

#endif
