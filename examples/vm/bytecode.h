/* Instructions for a stack machine: an opcode in the low 8 bits, and an operand N above it. */
#ifndef VM_BYTECODE_H
#define VM_BYTECODE_H

#include <stdint.h>

typedef uint32_t instruction;

enum { OPERAND_SHIFT = 8, MAX_OPERAND = (1 << 24) - 1 };

/* Each SET follows its GET, and pops the value to store before anything that the GET pops. */
typedef enum opcode {
    OP_CONSTANT,
    OP_POP,
    OP_LEAVE_SCOPE, /* pops N locals, and closes their upvalues */
    OP_GET_LOCAL,
    OP_SET_LOCAL,
    OP_GET_UPVALUE,
    OP_SET_UPVALUE,
    OP_GET_GLOBAL,
    OP_SET_GLOBAL,
    OP_GET_FIELD, /* of a table; constant N is the key */
    OP_SET_FIELD,
    OP_GET_INDEX,
    OP_SET_INDEX,
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_MODULO,
    OP_LESS,
    OP_LESS_OR_EQUAL,
    OP_GREATER,
    OP_GREATER_OR_EQUAL,
    OP_EQUAL,
    OP_NOT_EQUAL,
    OP_NEGATE,
    OP_NOT,
    OP_JOIN,    /* N values into a string */
    OP_ARRAY,   /* of N values */
    OP_TABLE,   /* of N pairs of key and value */
    OP_CLOSURE, /* of the function in constant N */
    OP_JUMP,    /* to instruction N, as are the next four */
    OP_JUMP_UNLESS,
    OP_AND, /* jumps if the top is false, and otherwise pops it */
    OP_OR,
    OP_COUNT, /* with a counter and a limit on top: pushes the counter and adds 1, or jumps */
    OP_CALL,  /* with N arguments */
    OP_RETURN
} opcode;

/* Where a new closure finds an upvalue: among the locals or the upvalues of the running one. */
typedef struct capture {
    uint8_t is_local, index;
} capture;

#endif
