/* The VM's state, and what its files offer each other. "Moves" marks a function that allocates. */
#ifndef VM_MACHINE_H
#define VM_MACHINE_H

#include "object.h"

#include <setjmp.h>

enum { MAX_GLOBALS = 1000, MAX_FRAMES = 500000, STACK_SLOTS = 4000000 };

/* A call in progress. It points only at the stack and at side tables, so it is not a root. */
typedef struct frame {
    value *base; /* the closure, then its arguments and locals */
    const instruction *next;
    const instruction *code;
    const value *constants;
} frame;

/* Open addressing over a weak array. */
typedef struct string_set {
    gc_weak *slots;
    uint32_t *hashes;      /* of each slot's string, so that a probe need not fetch it */
    size_t capacity, used; /* slots whose strings died count as used */
} string_set;

struct machine {
    collector gc;
    value *stack, *top;    /* the stack never moves */
    frame *frames, *frame; /* the first frame stands for the host, and has no code */
    upvalue *open_upvalues;
    string_set strings;
    size_t global_count;
    value globals[MAX_GLOBALS];

    char *text; /* a string under construction, kept outside the heap so that it cannot move */
    size_t text_length, text_capacity;

    const char *path;
    uint32_t compiling_line; /* 0 unless the compiler is at work */
    jmp_buf on_failure;
};

/* machine.c */

/* Returns NULL for no memory. The collector is not started. */
machine *machine_new(const char *path);
void machine_free(machine *vm);

/* Prints the message with the script's current line, and jumps to on_failure. After that the
 * machine can only be freed. */
_Noreturn void fail(machine *vm, const char *format, ...) __attribute__((format(printf, 2, 3)));
const char *type_name(value v);
void *resize_or_fail(machine *vm, void *block, size_t size);

/* Moves. */
ALWAYS_INLINE void *new_object(machine *vm, object_kind kind, size_t size) {
    void *object = gc_alloc(&vm->gc, kind, size);
    if (!object) fail(vm, "out of memory");
    return object;
}

/* Moves. The caller fills the items. */
ALWAYS_INLINE array *new_array(machine *vm, size_t length) {
    array *a = new_object(vm, ARRAY, sizeof *a + length * sizeof(value));
    a->length = length;
    return a;
}

/* strings.c */

void text_append(machine *vm, const char *bytes, size_t length);
void text_append_value(machine *vm, value v);
/* Moves. Returns the string with the machine's text, and empties that. */
value text_intern(machine *vm);

/* table.c */

/* Moves. `pairs` are keys and values on the stack. */
table *table_new(machine *vm, const value *pairs, size_t pair_count);
value table_get(machine *vm, const table *t, value key);
/* Storing NIL removes the key. */
void table_set(machine *vm, table *t, value key, value v);

/* builtins.c */

typedef struct builtin {
    const char *name;
    size_t parameter_count;
    value (*call)(machine *vm, const value *arguments); /* they are on the stack */
} builtin;

extern const builtin builtins[];
extern const size_t builtin_count;

void print_line(machine *vm, value v);
/* Fails unless `v` is a whole number below `limit`. */
size_t whole_number(machine *vm, value v, size_t limit, const char *what);

/* parser.c */

/* Moves. Pushes a closure that runs the script. `argument` becomes the global of that name. */
void compile(machine *vm, const char *source, size_t length, value argument);

/* interpreter.c */

/* Moves. Calls the closure on top of the stack, and returns its result. */
value interpret(machine *vm);

#endif
