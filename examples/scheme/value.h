/* How Scheme values look in memory. gc.c describes the same shapes to the collector.
 *
 *   ...xxx1  a fixnum          ...0010  a character      ...1010  a syntactic keyword
 *   ...xx00  an object         ...0110  a constant */
#ifndef SCHEME_VALUE_H
#define SCHEME_VALUE_H

#include <tenure.h>

typedef tn_word value;
typedef struct scheme scheme;
typedef struct call call;

enum { CHARACTER_BITS = 0x2, CONSTANT_BITS = 0x6, KEYWORD_BITS = 0xa };
#define IMMEDIATE(bits, payload) ((value)(payload) << 4 | (bits))
#define FALSE IMMEDIATE(CONSTANT_BITS, 0)
#define TRUE IMMEDIATE(CONSTANT_BITS, 1)
#define NIL IMMEDIATE(CONSTANT_BITS, 2)
#define END_OF_FILE IMMEDIATE(CONSTANT_BITS, 3)
#define UNSPECIFIED IMMEDIATE(CONSTANT_BITS, 4)
#define NONE IMMEDIATE(CONSTANT_BITS, 5) /* no value at all; programs never see it */

#define FIXNUM(n) ((value)(n) << 1 | 1)
#define FIXNUM_MAX (INTPTR_MAX / 2)
#define FIXNUM_MIN (INTPTR_MIN / 2)

/* An object's type is both its layout index and the tag in its header. */
typedef enum type {
    PAIR,
    FLONUM,
    STRING,
    BYTEVECTOR,
    VECTOR,
    VALUES,
    SYMBOL,
    BOX,
    CODE,
    CLOSURE,
    PRIMITIVE,
    RECORD_PROCEDURE,
    RECORD_TYPE,
    RECORD,
    TABLE,
    PORT,
    SEGMENT,
    WEAK_BOX, /* a tn_weak, so the library has the layout */
    TYPE_COUNT
} type;

enum { CAR, CDR };
typedef struct pair {
    tn_header header;
    value parts[2];
} pair;

typedef struct flonum {
    tn_header header;
    double number;
} flonum;

/* A vector or multiple values. A string has 32-bit code points here, and a bytevector bytes. */
typedef struct sequence {
    tn_header header;
    size_t length;
    value items[];
} sequence;

typedef struct symbol {
    tn_header header;
    value global;       /* its top-level binding, or NONE */
    value builtin;      /* what it meant at start-up, whatever the program has done since */
    size_t assigned_in; /* the last compilation that saw it as the target of a set! */
    size_t length;
    char name[]; /* UTF-8, with a final 0 */
} symbol;

/* Holds a variable that changes, so that closures can share it. */
typedef struct box {
    tn_header header;
    value content;
} box;

/* Pinned, so that the machine can keep plain pointers to instructions. Opcodes and operands are
 * fixnums, so every word is a slot, and the collector updates constants where they stand. */
typedef struct code {
    tn_header header;
    value name;
    size_t required;
    bool takes_rest;
    value words[];
} code;

typedef struct closure {
    tn_header header;
    code *code;
    value captured[];
} closure;

/* A procedure written in C. These are static objects: slots may point outside the heap. */
typedef struct primitive {
    tn_header header;
    const char *name;
    value (*function)(const call *c);
    size_t min_args, max_args;
    int variant; /* lets one function serve several names */
} primitive;

/* A constructor, predicate, accessor or modifier: a primitive on the heap, with data. */
typedef struct record_procedure {
    primitive base;
    value name, record_type;
    value fields; /* an index, or a constructor's list of them */
} record_procedure;

typedef struct record_type {
    tn_header header;
    value name;
    size_t field_count;
} record_type;

typedef struct record {
    tn_header header;
    value record_type;
    value fields[];
} record;

typedef struct table {
    tn_header header;
    value buckets; /* a vector of lists of entries: pairs, or ephemerons in a weak table */
    size_t count;  /* includes ephemerons that have died unnoticed */
    bool by_equal, weak;
} table;

typedef struct port {
    tn_header header;
    struct stream *stream; /* from malloc; freed by finalization */
    value text;            /* an output string port's bytevector of UTF-8, or 0 in any other port */
    size_t text_size;      /* how much of that is in use */
} port;

/* Frames that stack.c has moved to the heap. */
typedef struct segment {
    tn_header header;
    value older;
    value return_address;
    size_t length;
    value words[];
} segment;

#define AS(structure, v) ((structure *)(v))

static inline bool is_object(value v) {
    return (v & 3) == 0;
}
static inline bool is(value v, type t) {
    return is_object(v) && tn_tag((void *)v) == t;
}
static inline bool is_fixnum(value v) {
    return v & 1;
}
static inline bool is_character(value v) {
    return (v & 0xf) == CHARACTER_BITS;
}
static inline bool is_keyword(value v) {
    return (v & 0xf) == KEYWORD_BITS;
}
static inline bool is_code_point(intptr_t n) {
    return n >= 0 && n <= 0x10ffff && (n < 0xd800 || n > 0xdfff);
}

static inline value boolean(bool b) {
    return b ? TRUE : FALSE;
}
static inline value character(uint32_t code_point) {
    return IMMEDIATE(CHARACTER_BITS, code_point);
}
static inline uint32_t payload(value immediate) {
    return (uint32_t)(immediate >> 4);
}
static inline intptr_t integer(value fixnum) {
    return (intptr_t)fixnum >> 1;
}
static inline size_t natural(value fixnum) {
    return fixnum >> 1;
}

static inline value car(value v) {
    return AS(pair, v)->parts[CAR];
}
static inline value cdr(value v) {
    return AS(pair, v)->parts[CDR];
}
static inline value cadr(value v) {
    return car(cdr(v));
}
static inline value cddr(value v) {
    return cdr(cdr(v));
}
static inline size_t length_of(value v) {
    return AS(sequence, v)->length;
}
static inline value *items_of(value v) {
    return AS(sequence, v)->items;
}
static inline uint32_t *chars_of(value v) {
    return (uint32_t *)(void *)items_of(v);
}
static inline uint8_t *bytes_of(value v) {
    return (uint8_t *)items_of(v);
}
/* The slots of a pair or a vector. */
static inline value *slots_of(value v) {
    return is(v, PAIR) ? AS(pair, v)->parts : items_of(v);
}
static inline size_t slot_count(value v) {
    return is(v, PAIR) ? 2 : length_of(v);
}
static inline size_t item_size(type t) {
    if (t == BYTEVECTOR) return 1;
    return t == STRING ? sizeof(uint32_t) : sizeof(value);
}

#endif
