/* The interpreter's state, and what its files offer each other.
 *
 * The one rule: a function that allocates may move every object. Across such a call, a value is
 * safe only on the machine's stack (as a primitive's arguments are), in `roots`, or in a handle.
 * A function that takes values and allocates keeps its own parameters safe. */
#ifndef SCHEME_H
#define SCHEME_H

#include "os.h"
#include "value.h"

#include <setjmp.h>
#include <stdio.h>

/* prelude.scm knows the numbers of the first three. */
enum root {
    INPUT_PORT,
    OUTPUT_PORT,
    ERROR_PORT,
    SOURCE,
    GLOBALS,
    SHARED_CODE,
    SEGMENTS,
    IRRITANT,
    ROOT_COUNT
};

/* A program can handle the failures before FAIL_FATAL. prelude.scm knows the first three. */
typedef enum failure {
    FAIL_ERROR,
    FAIL_READ,
    FAIL_FILE,
    FAIL_MEMORY,
    FAIL_FATAL,
    FAIL_UNCAUGHT, /* the irritant is a list of a message and its irritants */
    FAIL_EXIT      /* the irritant is the status */
} failure;

/* Growing memory from malloc. The interpreter owns each one, so a failure leaks nothing. */
typedef struct buffer {
    void *data;
    size_t used, capacity; /* in bytes */
} buffer;

enum { RESERVE_COUNT = 4 };

struct scheme {
    tn_heap *heap;
    tn_mutator *m;
    value roots[ROOT_COUNT];
    tn_handle reserves[RESERVE_COUNT];
    bool may_have_room; /* for reserves: a major collection has run since the last try */
    bool is_raising;    /* a failure is on its way to a handler */

    value *stack, *stack_top; /* stack_top is up to date whenever anything allocates or fails */
    size_t spilled;           /* words of the stack that are in roots[SEGMENTS] */

    struct symbol_entry *symbols;
    size_t symbol_count, symbol_capacity;

    jmp_buf *on_failure;
    failure failure;
    char message[256];

    buffer text, work, instructions;
    struct mark *marks;
    size_t mark_count, mark_capacity;

    size_t compilations;
    bool in_prelude;
    int lost_output; /* an errno from closing a port that the program had left open */
    double start_time;
};

/* What a primitive is given. The arguments are on the machine's stack, so they are roots. */
struct call {
    scheme *s;
    value *args; /* followed by the primitive itself */
    size_t count;
    int variant;
};

#define ANY SIZE_MAX
#define DEFINE(name, function, min_args, max_args, variant) \
    { {TN_TAG(PRIMITIVE)}, name, function, min_args, max_args, variant }
#define END_OF_PRIMITIVES DEFINE(NULL, NULL, 0, 0, 0)
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define KIND(t) ((unsigned)(t) | TN_TAG(t))

extern const primitive control_primitives[], list_primitives[], number_primitives[],
    port_primitives[], record_primitives[], sequence_primitives[], table_primitives[];
extern const char prelude_source[];

/* gc.c */
bool gc_start(scheme *s, const char *options_text, tn_error *error);
void gc_stop(scheme *s);
const char *type_name(type t);
void *allocate(scheme *s, unsigned kind, size_t fixed_size, size_t count, size_t each_size);
void restore_reserves(scheme *s);
value cons_slowly(scheme *s, value first, value rest);
_Noreturn void out_of_memory(scheme *s);
void run_finalizers(scheme *s);
void collect_garbage(scheme *s);
void without_moving(scheme *s, void (*action)(scheme *s, void *context), void *context);
bool write_snapshot(scheme *s, const char *path, tn_error *error);

/* The barrier: every store into an object goes through it, unless nothing has been allocated since
 * that object was. */
static inline void store(scheme *s, value holder, value *slot, value v) {
    tn_write_word(s->m, (void *)holder, slot, v);
}

/* The fast path moves nothing, so only the slow one pays for rooting the arguments. */
static inline value cons(scheme *s, value first, value rest) {
    pair *p = tn_try_alloc(s->m, KIND(PAIR), sizeof *p);
    if (!p) return cons_slowly(s, first, rest);
    p->parts[CAR] = first;
    p->parts[CDR] = rest;
    return (value)p;
}

/* failure.c */
bool attempt(scheme *s, void (*action)(scheme *s, void *context), void *context);
_Noreturn void fail_again(scheme *s);
_Noreturn __attribute__((format(printf, 4, 5))) void fail(scheme *s, failure kind, value irritant,
                                                          const char *format, ...);
_Noreturn void fail_call(const call *c, const char *problem, value irritant);
_Noreturn void fail_type(const call *c, type expected, value irritant);
size_t index_arg(const call *c, size_t i, size_t end);
uint32_t character_arg(const call *c, size_t i);

static inline value object_arg(const call *c, size_t i, type t) {
    if (!is(c->args[i], t)) fail_type(c, t, c->args[i]);
    return c->args[i];
}

/* scratch.c */
void *buffer_extend(scheme *s, buffer *b, size_t size);
size_t encode_utf8(uint32_t code_point, char bytes[4]);
uint32_t decode_utf8(const char **text);
void text_add(scheme *s, uint32_t code_point);
char *text_finish(scheme *s);
char *text_of_string(scheme *s, value string);
value *mark_of(scheme *s, value object);
void marks_clear(scheme *s);
void scratch_release(scheme *s);

/* symbols.c */
value make_symbol(scheme *s, const char *name, size_t length);
value intern(scheme *s, const char *name, size_t length);
value symbol_named(scheme *s, const char *name);
value builtin_named(scheme *s, const char *name);
void define_global(scheme *s, value name, value v);

/* lists.c */
typedef struct list_builder {
    tn_handle first, last;
} list_builder;
list_builder list_begin(scheme *s);
void list_add(scheme *s, list_builder list, value item);
value list_end(scheme *s, list_builder list, value tail);
value list_of(scheme *s, const value *roots, size_t count);
intptr_t list_length(value list);

/* sequences.c */
uint32_t change_case(uint32_t x, bool to_upper);
value make_sequence(scheme *s, type t, size_t length);
value make_string(scheme *s, const char *utf8, size_t size);
value resized(scheme *s, value original, size_t length);
value sequence_of_list(scheme *s, type t, value list);

/* numbers.c, numerals.c, equality.c */
enum { NUMERAL_SIZE = 72 };
typedef enum numeral_kind {
    NOT_A_NUMERAL,
    NUMERAL_FIXNUM,
    NUMERAL_FLONUM,
    NUMERAL_OVERFLOWS, /* this and the rest are well formed, but have no value here */
    NUMERAL_FRACTION,
    NUMERAL_COMPLEX,
    NUMERAL_DIVIDES_BY_ZERO,
    NUMERAL_NEVER_EXACT
} numeral_kind;
typedef struct numeral {
    numeral_kind kind;
    intptr_t integer;
    double number;
} numeral;
value make_flonum(scheme *s, double number);
numeral parse_numeral(const char *text, unsigned radix);
value make_number(scheme *s, numeral parsed);
void format_number(value number, unsigned radix, char text[NUMERAL_SIZE]);
bool is_eqv(value a, value b);
bool is_equal(scheme *s, value a, value b);

/* ports.c, reader.c, printer.c */
typedef struct stream {
    FILE *file; /* NULL for a string port, and once closed */
    bool is_open, is_input, is_standard;
    bool started; /* past the place for a byte-order mark */
    bool after_return;
    bool folds_case; /* after #!fold-case */
    int ahead;       /* a character that has been peeked at, or NOTHING_AHEAD */
    size_t line;
    char *memory; /* an input string port's text */
    size_t memory_size, memory_read;
    size_t reported_size; /* what the collector has been told that this stream weighs */
} stream;
enum { NOTHING_AHEAD = -2 };
static inline stream *stream_of(value v) {
    return AS(port, v)->stream;
}
/* Where output goes: a file, or else a string port. The second allocates, so it needs
 * without_moving. */
typedef struct sink {
    scheme *s;
    FILE *file;
    value string_port;
} sink;
void sink_write(const sink *out, const char *bytes, size_t size);
value open_standard(scheme *s, FILE *file);
value open_file(scheme *s, const char *path, bool is_input);
value open_text(scheme *s, const char *text, size_t size);
void stream_free(scheme *s, stream *st);
int stream_peek(scheme *s, stream *in);
int stream_next(scheme *s, stream *in);
int stream_next_in_line(scheme *s, stream *in);
const char *path_arg(const call *c, size_t i);
value read_datum(scheme *s, stream *in, size_t *first_line);
const char *character_name(uint32_t code_point);
bool needs_escape(uint32_t c);
void print(const sink *out, value v, bool readably, size_t max_items);
void print_character(const sink *out, uint32_t code_point);

/* interpreter.c, expander.c, compiler.c, machine.c, control.c, statistics.c */
scheme *scheme_create(const char *options_text, tn_error *error);
int scheme_destroy(scheme *s);
void define_keywords(scheme *s);
const char *keyword_name(value v);
value compile(scheme *s, value form);
value run(scheme *s, value thunk);
void print_statistics(scheme *s, bool as_json);

#endif
