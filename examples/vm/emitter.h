/* The compiler's back half: it builds functions, and decides where each variable lives. */
#ifndef VM_EMITTER_H
#define VM_EMITTER_H

#include "lexer.h"

enum { MAX_LOCALS = 200, MAX_CAPTURES = 200, MAX_CONSTANTS = 65536 };

typedef struct name {
    const char *text;
    size_t length;
} name;

/* What the compiler knows of a function that it has not finished. */
typedef struct draft {
    struct draft *enclosing;
    name locals[MAX_LOCALS]; /* by slot */
    uint32_t local_count;
    int64_t height; /* of the frame, after the code so far */
} draft;

typedef struct global {
    name name;
    uint32_t first_line;
    bool is_declared;
} global;

typedef struct emitter {
    machine *vm;
    draft *draft;
    gc_handle function; /* the draft's; the unfinished ones around it hang from its `enclosing` */
    global globals[MAX_GLOBALS];
} emitter;

/* Moves. Code goes into a new function until end_function, which returns it without a root. */
void begin_function(emitter *e, draft *d);
function *end_function(emitter *e, uint32_t parameter_count);

/* Returns the instruction's index. */
uint32_t emit(emitter *e, opcode op, size_t operand);
uint32_t next_index(emitter *e);
/* Makes an earlier jump lead to the next instruction. */
void land_jump(emitter *e, uint32_t jump);
/* Takes back the last instruction. */
instruction retract(emitter *e);
uint32_t add_constant(emitter *e, value v);

/* Names the next slot of the frame. */
void declare_local(emitter *e, name n);
/* Ends the locals beyond the first `count`. */
void leave_scope(emitter *e, uint32_t count);
uint32_t declare_global(emitter *e, name n);
void emit_get_variable(emitter *e, name n);
/* A global may be used before its declaration, so this waits for the script's end. */
void check_globals_are_declared(emitter *e);

#endif
