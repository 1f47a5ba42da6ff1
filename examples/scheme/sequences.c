/* Vectors, strings and bytevectors share their code: a primitive's variant is the type. */
#include "scheme.h"

#include <string.h>
#include <wctype.h>

value make_sequence(scheme *s, type t, size_t length) {
    sequence *made = allocate(s, KIND(t), offsetof(sequence, items), length, item_size(t));
    made->length = length;
    return (value)made;
}

/* The text must be valid, and lie outside the heap. */
value make_string(scheme *s, const char *utf8, size_t size) {
    size_t length = 0;
    for (size_t i = 0; i < size; i++) length += (utf8[i] & 0xc0) != 0x80;
    value string = make_sequence(s, STRING, length);
    for (size_t i = 0; i < length; i++) chars_of(string)[i] = decode_utf8(&utf8);
    return string;
}

static value get(value from, size_t i) {
    if (is(from, STRING)) return character(chars_of(from)[i]);
    return is(from, BYTEVECTOR) ? FIXNUM(bytes_of(from)[i]) : items_of(from)[i];
}

static void put(scheme *s, value into, size_t i, value item) {
    if (is(into, STRING)) {
        if (!is_character(item)) fail(s, FAIL_ERROR, item, "a string cannot hold");
        chars_of(into)[i] = payload(item);
    } else if (is(into, BYTEVECTOR)) {
        if (!is_fixnum(item) || natural(item) > UINT8_MAX)
            fail(s, FAIL_ERROR, item, "a bytevector cannot hold");
        bytes_of(into)[i] = (uint8_t)natural(item);
    } else {
        store(s, into, &items_of(into)[i], item);
    }
}

static void copy(scheme *s, value into, size_t at, value from, size_t start, size_t count) {
    size_t size = item_size(tn_tag((void *)into));
    if (is(into, VECTOR)) /* the bulk form of the barrier */
        tn_write_range(s->m, (void *)into, items_of(into) + at, items_of(from) + start, count);
    else
        memmove(bytes_of(into) + at * size, bytes_of(from) + start * size, count * size);
}

value sequence_of_list(scheme *s, type t, value list) {
    tn_scope scope = tn_scope_open(s->m);
    tn_handle kept = tn_root_word(s->m, list);
    value made = make_sequence(s, t, (size_t)list_length(list));
    list = tn_get_word(kept);
    tn_scope_close(s->m, scope);
    for (size_t i = 0; list != NIL; list = cdr(list)) put(s, made, i++, car(list));
    return made;
}

/* A copy of a sequence that is cut short, or padded with zeros. */
value resized(scheme *s, value original, size_t length) {
    tn_scope scope = tn_scope_open(s->m);
    tn_handle kept = tn_root_word(s->m, original);
    value made = make_sequence(s, tn_tag((void *)original), length);
    original = tn_get_word(kept);
    tn_scope_close(s->m, scope);
    copy(s, made, 0, original, 0, length < length_of(original) ? length : length_of(original));
    return made;
}

static value sequence_arg(const call *c, size_t i) {
    return object_arg(c, i, (type)c->variant);
}

typedef struct range {
    size_t start, end;
} range;

/* The part of sequence argument i that the optional arguments from `first` on select. */
static range range_args(const call *c, size_t i, size_t first) {
    size_t end = length_of(sequence_arg(c, i));
    if (c->count > first + 1) end = index_arg(c, first + 1, end + 1);
    return (range){c->count > first ? index_arg(c, first, end + 1) : 0, end};
}

static value p_make(const call *c) {
    size_t length = index_arg(c, 0, ANY);
    value made = make_sequence(c->s, (type)c->variant, length);
    value blank = c->variant == STRING ? character(' ') : FIXNUM(0);
    for (size_t i = 0; i < length; i++) put(c->s, made, i, c->count > 1 ? c->args[1] : blank);
    return made;
}

static value p_of_arguments(const call *c) {
    if (c->variant == VALUES && c->count == 1) return c->args[0];
    value made = make_sequence(c->s, (type)c->variant, c->count);
    for (size_t i = 0; i < c->count; i++) put(c->s, made, i, c->args[i]);
    return made;
}

static value p_of_list(const call *c) {
    if (list_length(c->args[0]) < 0) fail_call(c, "not a list", c->args[0]);
    return sequence_of_list(c->s, (type)c->variant, c->args[0]);
}

static value p_to_list(const call *c) {
    if (c->variant == VALUES && !is(c->args[0], VALUES)) return cons(c->s, c->args[0], NIL);
    value list = NIL;
    for (range r = range_args(c, 0, 1); r.end > r.start;)
        list = cons(c->s, get(c->args[0], --r.end), list);
    return list;
}

static value p_length(const call *c) {
    return FIXNUM(length_of(sequence_arg(c, 0)));
}

static value p_ref(const call *c) {
    return get(c->args[0], index_arg(c, 1, length_of(sequence_arg(c, 0))));
}

static value p_set(const call *c) {
    put(c->s, c->args[0], index_arg(c, 1, length_of(sequence_arg(c, 0))), c->args[2]);
    return UNSPECIFIED;
}

static value p_fill(const call *c) {
    for (range r = range_args(c, 0, 2); r.start < r.end; r.start++)
        put(c->s, c->args[0], r.start, c->args[1]);
    return UNSPECIFIED;
}

static value p_copy(const call *c) {
    range r = range_args(c, 0, 1);
    value made = make_sequence(c->s, (type)c->variant, r.end - r.start);
    copy(c->s, made, 0, c->args[0], r.start, r.end - r.start);
    return made;
}

static value p_copy_into(const call *c) {
    size_t room = length_of(sequence_arg(c, 0));
    size_t at = index_arg(c, 1, room + 1);
    range r = range_args(c, 2, 3);
    if (r.end - r.start > room - at) fail_call(c, "not enough room at", c->args[1]);
    copy(c->s, c->args[0], at, c->args[2], r.start, r.end - r.start);
    return UNSPECIFIED;
}

static value p_append(const call *c) {
    size_t length = 0;
    for (size_t i = 0; i < c->count; i++)
        if (__builtin_add_overflow(length, length_of(sequence_arg(c, i)), &length))
            out_of_memory(c->s);
    value made = make_sequence(c->s, (type)c->variant, length);
    for (size_t i = 0, at = 0; i < c->count; at += length_of(c->args[i++]))
        copy(c->s, made, at, c->args[i], 0, length_of(c->args[i]));
    return made;
}

static value p_string_order(const call *c) {
    value a = sequence_arg(c, 0);
    value b = sequence_arg(c, 1);
    for (size_t i = 0; i < length_of(a) && i < length_of(b); i++)
        if (chars_of(a)[i] != chars_of(b)[i]) return FIXNUM((value)chars_of(a)[i] - chars_of(b)[i]);
    return FIXNUM(length_of(a) - length_of(b));
}

/* Both go through s->text, because the source may move while the result is allocated. */
static value p_string_to_symbol(const call *c) {
    const char *name = text_of_string(c->s, object_arg(c, 0, STRING));
    return intern(c->s, name, c->s->text.used);
}

static value p_symbol_to_string(const call *c) {
    const symbol *from = AS(symbol, object_arg(c, 0, SYMBOL));
    c->s->text.used = 0;
    memcpy(buffer_extend(c->s, &c->s->text, from->length + 1), from->name, from->length);
    return make_string(c->s, c->s->text.data, from->length);
}

static value p_integer_to_char(const call *c) {
    size_t n = index_arg(c, 0, ANY);
    if (!is_code_point((intptr_t)n)) fail_call(c, "out of range", c->args[0]);
    return character((uint32_t)n);
}

enum { CODE_POINT, UPCASE, DOWNCASE, ALPHABETIC, WHITESPACE };

/* On Windows, the C library knows only the characters that fit in 16 bits. */
uint32_t change_case(uint32_t x, bool to_upper) {
    return x <= WCHAR_MAX ? (uint32_t)(to_upper ? towupper : towlower)((wint_t)x) : x;
}

static value p_character(const call *c) {
    uint32_t x = character_arg(c, 0);
    if (c->variant == CODE_POINT) return FIXNUM(x);
    if (c->variant == UPCASE || c->variant == DOWNCASE)
        return character(change_case(x, c->variant == UPCASE));
    return boolean(x <= WCHAR_MAX && (c->variant == ALPHABETIC ? iswalpha : iswspace)((wint_t)x));
}

#define FAMILY(name, item, t)                                                                 \
    DEFINE("make-" name, p_make, 1, 2, t), DEFINE(name, p_of_arguments, 0, ANY, t),           \
        DEFINE("list->" name, p_of_list, 1, 1, t), DEFINE(name "->list", p_to_list, 1, 3, t), \
        DEFINE(name "-length", p_length, 1, 1, t), DEFINE(item "-ref", p_ref, 2, 2, t),       \
        DEFINE(item "-set!", p_set, 3, 3, t), DEFINE(name "-fill!", p_fill, 2, 4, t),         \
        DEFINE(name "-copy", p_copy, 1, 3, t), DEFINE(name "-copy!", p_copy_into, 3, 5, t),   \
        DEFINE(name "-append", p_append, 0, ANY, t)

const primitive sequence_primitives[] = {
    FAMILY("vector", "vector", VECTOR),
    FAMILY("string", "string", STRING),
    FAMILY("bytevector", "bytevector-u8", BYTEVECTOR),
    DEFINE("values", p_of_arguments, 0, ANY, VALUES),
    DEFINE("%values->list", p_to_list, 1, 1, VALUES),
    DEFINE("substring", p_copy, 3, 3, STRING),
    DEFINE("%string-order", p_string_order, 2, 2, STRING),
    DEFINE("string->symbol", p_string_to_symbol, 1, 1, 0),
    DEFINE("symbol->string", p_symbol_to_string, 1, 1, 0),
    DEFINE("integer->char", p_integer_to_char, 1, 1, 0),
    DEFINE("char->integer", p_character, 1, 1, CODE_POINT),
    DEFINE("char-upcase", p_character, 1, 1, UPCASE),
    DEFINE("char-downcase", p_character, 1, 1, DOWNCASE),
    DEFINE("char-alphabetic?", p_character, 1, 1, ALPHABETIC),
    DEFINE("char-whitespace?", p_character, 1, 1, WHITESPACE),
    END_OF_PRIMITIVES,
};
