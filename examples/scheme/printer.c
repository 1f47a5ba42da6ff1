/* Turns data into text, with no recursion, while nothing moves. Cycles get labels. */
#include "scheme.h"

#include <stdarg.h>
#include <string.h>

/* A mark is 0 or one of these, or FIRST_LABEL plus the number that the object was printed with. */
enum { VISITING = 1, VISITED, IN_CYCLE, FIRST_LABEL };

/* A pair or vector that is partly done. */
typedef struct pending {
    value object;
    size_t next;
} pending;

void print_character(const sink *out, uint32_t code_point) {
    char bytes[4];
    sink_write(out, bytes, encode_utf8(code_point, bytes));
}

static void put(const sink *out, const char *text) {
    sink_write(out, text, strlen(text));
}

/* For a number or a character, with a little punctuation. */
static __attribute__((format(printf, 2, 3))) void put_short(const sink *out, const char *format,
                                                            ...) {
    char text[32];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    put(out, text);
}

const char *character_name(uint32_t code_point) {
    static const char *const names[0x80] = {
        [0] = "null",      ['\a'] = "alarm",   ['\b'] = "backspace",
        ['\t'] = "tab",    ['\n'] = "newline", ['\r'] = "return",
        [0x1b] = "escape", [' '] = "space",    [0x7f] = "delete"};
    return code_point < 0x80 ? names[code_point] : NULL;
}

/* Control characters, and spaces that pass for a plain one or for nothing. */
bool needs_escape(uint32_t c) {
    return c < ' ' || (c >= 0x7f && c <= 0xa0) || (c >= 0x2000 && c <= 0x200b) || c == 0x202f ||
           c == 0x3000 || c == 0xfeff;
}

static void print_escaped(const sink *out, uint32_t c, char delimiter) {
    if (c == '\\' || c == (uint32_t)delimiter)
        put_short(out, "\\%c", (char)c);
    else if (c == '\n' || c == '\t' || c == '\r')
        put(out, c == '\n' ? "\\n" : c == '\t' ? "\\t" : "\\r");
    else if (needs_escape(c))
        put_short(out, "\\x%x;", (unsigned)c);
    else
        print_character(out, c);
}

static void write_character(const sink *out, uint32_t c) {
    put(out, "#\\");
    if (character_name(c))
        put(out, character_name(c));
    else if (needs_escape(c))
        put_short(out, "x%x", (unsigned)c);
    else
        print_character(out, c);
}

static void print_string(const sink *out, value string, bool readably, size_t max_length) {
    if (readably) put(out, "\"");
    for (size_t i = 0; i < length_of(string) && i < max_length; i++) {
        if (readably)
            print_escaped(out, chars_of(string)[i], '"');
        else
            print_character(out, chars_of(string)[i]);
    }
    if (length_of(string) > max_length) put(out, "...");
    if (readably) put(out, "\"");
}

static void print_symbol(const sink *out, const symbol *printed, bool readably) {
    const char *name = printed->name;
    const char *end = name + printed->length;
    bool plain = name < end && *name != '#' && strcmp(name, ".") != 0 &&
                 parse_numeral(name, 10).kind == NOT_A_NUMERAL;
    for (const char *rest = name; plain && rest < end;) {
        uint32_t c = decode_utf8(&rest);
        plain = !needs_escape(c) && (c >= 0x80 || !strchr(" ()[]{}\";|'`,", (int)c));
    }
    if (plain || !readably) {
        sink_write(out, name, printed->length);
        return;
    }
    put(out, "|");
    while (name < end) print_escaped(out, decode_utf8(&name), '|');
    put(out, "|");
}

static void print_opaque(const sink *out, value v) {
    type t = tn_tag((void *)v);
    value name = FALSE;
    if (t == CLOSURE) name = AS(closure, v)->code->name;
    if (t == RECORD_PROCEDURE) name = AS(record_procedure, v)->name;
    if (t == RECORD_TYPE) name = AS(record_type, v)->name;
    if (t == RECORD) name = AS(record_type, AS(record, v)->record_type)->name;
    bool is_builtin = t == PRIMITIVE || t == RECORD_PROCEDURE;
    put(out, "#<");
    put(out, type_name(is_builtin ? CLOSURE : t));
    if (t == PRIMITIVE || name != FALSE) {
        put(out, " ");
        put(out, t == PRIMITIVE ? AS(primitive, v)->name : AS(symbol, name)->name);
    }
    put(out, ">");
}

static void print_atom(const sink *out, value v, bool readably, size_t max_items) {
    static const char *const constants[] = {"#f", "#t", "()", "#<eof>", "#<unspecified>"};
    if (is_fixnum(v) || is(v, FLONUM)) {
        char text[NUMERAL_SIZE];
        format_number(v, 10, text);
        put(out, text);
    } else if (is_character(v)) {
        (readably ? write_character : print_character)(out, payload(v));
    } else if (!is_object(v)) {
        put(out, is_keyword(v) ? keyword_name(v) : constants[payload(v)]);
    } else if (is(v, STRING)) {
        print_string(out, v, readably, max_items);
    } else if (is(v, SYMBOL)) {
        print_symbol(out, AS(symbol, v), readably);
    } else if (is(v, BYTEVECTOR)) {
        put(out, "#u8(");
        for (size_t i = 0; i < length_of(v) && i < max_items; i++)
            put_short(out, "%s%d", i ? " " : "", bytes_of(v)[i]);
        put(out, length_of(v) > max_items ? " ...)" : ")");
    } else {
        print_opaque(out, v);
    }
}

static bool is_compound(value v) {
    return is(v, PAIR) || is(v, VECTOR);
}

static void push(scheme *s, value object) {
    *(pending *)buffer_extend(s, &s->work, sizeof(pending)) = (pending){object, 0};
}

static pending *innermost(const scheme *s) {
    return s->work.used ? (pending *)((char *)s->work.data + s->work.used) - 1 : NULL;
}

/* Every cycle has an object that is met again while the walk is still inside it. */
static void find_cycles(scheme *s, value root) {
    *mark_of(s, root) = VISITING;
    push(s, root);
    for (pending *top = innermost(s); top; top = innermost(s)) {
        bool leaving = top->next == slot_count(top->object);
        value object = leaving ? top->object : slots_of(top->object)[top->next++];
        if (leaving) s->work.used -= sizeof *top;
        if (!is_compound(object)) continue;
        value *mark = mark_of(s, object);
        if (*mark == VISITING) *mark = leaving ? VISITED : IN_CYCLE;
        if (*mark != 0) continue;
        *mark = VISITING;
        push(s, object);
    }
}

static value cycle_mark(scheme *s, value object) {
    return s->marks ? *mark_of(s, object) : 0;
}

static void open_compound(const sink *out, value v, size_t *labels) {
    scheme *s = out->s;
    value mark = cycle_mark(s, v);
    if (mark >= FIRST_LABEL) {
        put_short(out, "#%zu#", (size_t)(mark - FIRST_LABEL));
        return;
    }
    if (mark == IN_CYCLE) {
        *mark_of(s, v) = FIRST_LABEL + *labels;
        put_short(out, "#%zu=", (*labels)++);
    }
    put(out, is(v, PAIR) ? "(" : "#(");
    push(s, v);
}

/* Prints the punctuation before the next item and gives that item, or NONE at the end. */
static value advance(const sink *out) {
    scheme *s = out->s;
    for (pending *top = innermost(s); top; top = innermost(s)) {
        bool at_cdr = is(top->object, PAIR) && top->next == CDR;
        value rest = at_cdr ? cdr(top->object) : NONE;
        if (is(rest, PAIR) && cycle_mark(s, rest) < IN_CYCLE) {
            put(out, " ");
            top->object = rest;
            return car(rest);
        }
        if (rest != NIL && top->next < slot_count(top->object)) {
            if (top->next > 0) put(out, at_cdr ? " . " : " ");
            return slots_of(top->object)[top->next++];
        }
        put(out, ")");
        s->work.used -= sizeof *top;
    }
    return NONE;
}

/* With a limit other than ANY, the output is cut short instead of being searched for cycles. */
void print(const sink *out, value v, bool readably, size_t max_items) {
    scheme *s = out->s;
    s->work.used = 0;
    marks_clear(s);
    if (is_compound(v) && max_items == ANY) find_cycles(s, v);
    size_t labels = 0;
    for (size_t items = 0; v != NONE && items < max_items; items++, v = advance(out)) {
        if (is_compound(v))
            open_compound(out, v, &labels);
        else
            print_atom(out, v, readably, max_items);
    }
    if (v != NONE) put(out, "...");
    marks_clear(s);
}
