/* Turns text into data. Input that passes a limit is refused as soon as it does. */
#include "scheme.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    MAX_NESTING = 1000,
    MAX_TOKEN = 1 << 20, /* bytes in a string, symbol or number */
    MAX_DATUM = 1 << 24  /* characters, with the comments and space before and within it */
};

/* What read_item gives besides data. */
#define CLOSE IMMEDIATE(KEYWORD_BITS, 0)
#define DOT IMMEDIATE(KEYWORD_BITS, 1)
#define COMMENT IMMEDIATE(KEYWORD_BITS, 2)

typedef struct reader {
    scheme *s;
    stream *in;
    size_t characters, depth;
    size_t *first_line;
} reader;

static _Noreturn void refuse(const reader *r, size_t line, const char *problem) {
    fail(r->s, FAIL_READ, NONE, "line %zu: %s", line, problem);
}

static _Noreturn void refuse_token(const reader *r, const char *problem) {
    const char *token = text_finish(r->s);
    value irritant = make_string(r->s, token, r->s->text.used);
    fail(r->s, FAIL_READ, irritant, "line %zu: %s:", r->in->line, problem);
}

static int peek(const reader *r) {
    return stream_peek(r->s, r->in);
}

static int next(reader *r) {
    if (++r->characters > MAX_DATUM)
        refuse(r, r->in->line, "datum is longer than 16777216 characters");
    return stream_next_in_line(r->s, r->in);
}

static bool accept(reader *r, int expected) {
    return peek(r) == expected && next(r);
}

static bool is_space(int c) {
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static void keep(const reader *r, int c) {
    text_add(r->s, (uint32_t)c);
    if (r->s->text.used > MAX_TOKEN) refuse(r, r->in->line, "token is longer than 1048576 bytes");
}

/* Adds the rest of a token to the text. Characters that cannot be seen would only mislead. */
static const char *read_token(reader *r) {
    for (int c = peek(r); c != EOF && !is_space(c) && !(c > 0 && c < 0x80 && strchr("()\";|", c));
         c = peek(r)) {
        next(r);
        keep(r, r->in->folds_case ? (int)change_case((uint32_t)c, false) : c);
        if (needs_escape((uint32_t)c) || c == '[' || c == ']' || c == '{' || c == '}')
            fail(r->s, FAIL_READ, character((uint32_t)c), "line %zu: unexpected character%s",
                 r->in->line, c ? "" : " (is the text UTF-16? save it as UTF-8)");
    }
    return text_finish(r->s);
}

/* Gives -1 unless the text is the hexadecimal number of a character. */
static int parse_code_point(const char *text) {
    size_t length = strspn(text, "0123456789abcdefABCDEF");
    long n = length > 0 && !text[length] ? strtol(text, NULL, 16) : -1;
    return is_code_point(n) ? (int)n : -1;
}

/* Gives the character that follows a backslash, or -1 where the escape only joins two lines. */
static int read_escape(reader *r) {
    static const char letters[] = "abtnr\"\\|";
    int c = next(r);
    const char *letter = c > 0 && c < 0x80 ? strchr(letters, c) : NULL;
    if (letter) return "\a\b\t\n\r\"\\|"[letter - letters];
    if (c == 'x' || c == 'X') {
        char hex[10] = "";
        for (size_t i = 0; i < 9 && peek(r) != ';' && peek(r) > ' ' && peek(r) < 0x80; i++)
            hex[i] = (char)next(r);
        if (parse_code_point(hex) >= 0 && accept(r, ';')) return parse_code_point(hex);
    }
    while (c == ' ' || c == '\t') c = next(r);
    if (c != '\n') refuse(r, r->in->line, "bad escape after \\");
    while (accept(r, ' ') || accept(r, '\t')) continue;
    return -1;
}

static value read_quoted(reader *r, int delimiter) {
    size_t line = r->in->line;
    for (int c = next(r); c != delimiter; c = next(r)) {
        if (c == EOF) refuse(r, line, delimiter == '"' ? "unclosed string" : "unclosed |symbol|");
        if (c == '\\') c = read_escape(r);
        if (c >= 0) keep(r, c);
    }
    const char *text = text_finish(r->s);
    return (delimiter == '"' ? make_string : intern)(r->s, text, r->s->text.used);
}

static value read_character(reader *r) {
    int first = next(r);
    if (first == EOF) refuse(r, r->in->line, "nothing follows #\\");
    keep(r, first);
    size_t first_size = r->s->text.used;
    const char *name = read_token(r);
    if (r->s->text.used == first_size) return character((uint32_t)first);
    int (*compare)(const char *, const char *) = r->in->folds_case ? strcasecmp : strcmp;
    for (uint32_t c = 0; c < 0x80; c++)
        if (character_name(c) && compare(character_name(c), name) == 0) return character(c);
    if ((first != 'x' && first != 'X') || parse_code_point(name + 1) < 0)
        refuse_token(r, "unknown character");
    return character((uint32_t)parse_code_point(name + 1));
}

static value skip_line(reader *r) {
    for (int c = next(r); c != '\n' && c != EOF;) c = next(r);
    return COMMENT;
}

static value skip_block(reader *r) {
    size_t line = r->in->line;
    for (size_t depth = 1; depth > 0;) {
        int c = next(r);
        if (c == EOF) refuse(r, line, "unclosed #| comment");
        if (c == '|' && accept(r, '#')) depth--;
        if (c == '#' && accept(r, '|')) depth++;
    }
    return COMMENT;
}

static value read_item(reader *r);

static value read_required(reader *r) {
    value item = read_item(r);
    if (is_keyword(item) || item == END_OF_FILE) refuse(r, r->in->line, "a datum is missing");
    return item;
}

static value read_list(reader *r, bool may_be_dotted) {
    size_t line = r->in->line;
    tn_scope scope = tn_scope_open(r->s->m);
    list_builder list = list_begin(r->s);
    value item = read_item(r);
    for (; !is_keyword(item) && item != END_OF_FILE; item = read_item(r))
        list_add(r->s, list, item);
    if (item == DOT && may_be_dotted && tn_get_word(list.first) != NIL) {
        list_end(r->s, list, read_required(r));
        item = read_item(r);
    }
    if (item == END_OF_FILE) refuse(r, line, "unclosed (");
    if (item != CLOSE) refuse(r, r->in->line, "misplaced dot");
    value result = tn_get_word(list.first);
    tn_scope_close(r->s->m, scope);
    return result;
}

static value read_abbreviation(reader *r, const char *name) {
    value rest = cons(r->s, read_required(r), NIL);
    return cons(r->s, symbol_named(r->s, name), rest); /* a keyword's symbol exists already */
}

static value read_bytevector(reader *r) {
    value bytes = read_list(r, false);
    for (value rest = bytes; rest != NIL; rest = cdr(rest))
        if (!is_fixnum(car(rest)) || natural(car(rest)) > UINT8_MAX)
            refuse(r, r->in->line, "a bytevector holds only 0 to 255");
    return sequence_of_list(r->s, BYTEVECTOR, bytes);
}

static value read_atom(reader *r) {
    static const char *const problems[] = {
        [NUMERAL_OVERFLOWS] = "integer overflow",
        [NUMERAL_FRACTION] = "there are no exact fractions",
        [NUMERAL_COMPLEX] = "there are no complex numbers",
        [NUMERAL_DIVIDES_BY_ZERO] = "division by zero",
        [NUMERAL_NEVER_EXACT] = "infinities and NaNs cannot be exact",
    };
    const char *token = read_token(r);
    numeral parsed = parse_numeral(token, 10);
    if (problems[parsed.kind]) refuse_token(r, problems[parsed.kind]);
    if (parsed.kind != NOT_A_NUMERAL) return make_number(r->s, parsed);
    if (*token != '#') return strcmp(token, ".") ? intern(r->s, token, r->s->text.used) : DOT;
    if (!strcasecmp(token, "#t") || !strcasecmp(token, "#true")) return TRUE;
    if (!strcasecmp(token, "#f") || !strcasecmp(token, "#false")) return FALSE;
    if (strcasecmp(token, "#u8") != 0 || !accept(r, '(')) refuse_token(r, "unknown syntax");
    return read_bytevector(r);
}

/* At the very start, a #! that is no directive names a script's interpreter. */
static value read_directive(reader *r) {
    bool at_start = r->in->line == 1 && r->characters == 1;
    keep(r, '#');
    const char *token = read_token(r);
    bool folds = !strcasecmp(token, "#!fold-case");
    if (folds || !strcasecmp(token, "#!no-fold-case")) {
        r->in->folds_case = folds;
        return COMMENT;
    }
    if (!at_start) refuse_token(r, "unknown directive");
    return skip_line(r);
}

static value read_after_hash(reader *r) {
    if (accept(r, '(')) return sequence_of_list(r->s, VECTOR, read_list(r, false));
    if (accept(r, '\\')) return read_character(r);
    if (accept(r, '|')) return skip_block(r);
    if (peek(r) == '!') return read_directive(r);
    if (accept(r, ';')) {
        read_required(r);
        return COMMENT;
    }
    keep(r, '#');
    return read_atom(r);
}

static value read_item_or_comment(reader *r) {
    while (is_space(peek(r))) next(r);
    if (r->depth == 1) *r->first_line = r->in->line;
    r->s->text.used = 0;
    if (accept(r, EOF)) return END_OF_FILE;
    if (accept(r, '(')) return read_list(r, true);
    if (accept(r, ')')) return CLOSE;
    if (accept(r, ';')) return skip_line(r);
    if (accept(r, '#')) return read_after_hash(r);
    if (peek(r) == '"' || peek(r) == '|') return read_quoted(r, next(r));
    if (accept(r, '\'')) return read_abbreviation(r, "quote");
    if (accept(r, '`')) return read_abbreviation(r, "quasiquote");
    if (accept(r, ','))
        return read_abbreviation(r, accept(r, '@') ? "unquote-splicing" : "unquote");
    return read_atom(r);
}

static value read_item(reader *r) {
    if (r->depth++ > MAX_NESTING) refuse(r, r->in->line, "datum is nested more than 1000 deep");
    value item = COMMENT;
    while (item == COMMENT) item = read_item_or_comment(r);
    r->depth--;
    return item;
}

/* Gives the next datum or END_OF_FILE, and the line where it starts. */
value read_datum(scheme *s, stream *in, size_t *first_line) {
    reader r = {.s = s, .in = in};
    r.first_line = first_line;
    value item = read_item(&r);
    if (is_keyword(item)) refuse(&r, in->line, item == CLOSE ? "unexpected )" : "misplaced dot");
    return item;
}
