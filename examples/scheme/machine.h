/* The register machine's instructions and frames.
 *
 * A frame is: the arguments, the procedure, the return address, then variables and temporaries.
 * The return address's slot is the frame's `link`. A callee's frame starts at the caller's first
 * free slot, and its result is left in that same slot.
 *
 * Most instructions start with `top`, the first free slot, which also takes the result. Every slot
 * below it holds a valid value, so the collector is shown exactly those. */
#ifndef SCHEME_MACHINE_H
#define SCHEME_MACHINE_H

#include "scheme.h"

typedef enum opcode {
    OP_CONSTANT,   /* top constant */
    OP_MOVE,       /* top slot */
    OP_CAPTURED,   /* top link index */
    OP_GLOBAL,     /* top symbol */
    OP_SET_GLOBAL, /* top symbol slot */
    OP_BOX,        /* top slot */
    OP_UNBOX,      /* top slot symbol */
    OP_SET_BOX,    /* top box-slot slot */
    OP_CLOSURE,    /* top link code count, then count slots; -1 - i is the maker's capture i */
    OP_JUMP,       /* offset */
    OP_BRANCH,     /* slot sense offset */
    OP_CALL,       /* count link top; a return address points just past these */
    OP_TAIL_CALL,  /* count link top */
    OP_LOOP,       /* count link top offset: a tail call to the running procedure */
    OP_RETURN,     /* slot link */
    OP_UNDERFLOW,
    OP_HALT,

    /* The common case of a primitive: top primitive, then a slot for each argument. Any other case
     * calls the primitive. */
    OP_CAR,
    OP_CDR,
    OP_CONS,
    OP_ADD,
    OP_SUBTRACT,
    OP_VECTOR_REF,
    OP_VECTOR_SET,
    OP_FRAME,  /* the position of the running frame */
    OP_ESCAPE, /* returns from the frame at a position, which must have one argument */
    OP_APPLY,  /* in tail position only, from a procedure of two arguments */

    /* The same, followed by: sense offset. They jump if the result is equal to the sense. */
    OP_IS_EQ,
    OP_IS_NULL,
    OP_IS_PAIR,
    OP_IS_ZERO,
    OP_SAME,
    OP_LESS,
    OP_GREATER,
    OP_AT_MOST,
    OP_AT_LEAST
} opcode;

enum {
    STACK_WINDOW = 8192,  /* words; a frame that starts above this makes older ones spill */
    MAX_FRAME = 32768,    /* words */
    MAX_APPLIED = 1000000 /* arguments that apply can spread */
};
#define STACK_CAPACITY ((size_t)STACK_WINDOW + MAX_FRAME + MAX_APPLIED)

/* A return address looks like a fixnum, so the collector leaves it alone. The code that it points
 * into is pinned, and kept alive by the procedure in the frame that it returns to. */
static inline value return_address(const value *pc) {
    return (value)pc | 1;
}
static inline const value *return_point(value address) {
    return (const value *)(address - 1);
}

/* stack.c */
value *stack_spill(scheme *s, value *frame, size_t link);
value *stack_refill(scheme *s, value *address);
value *stack_unwind(scheme *s, size_t position);

#endif
