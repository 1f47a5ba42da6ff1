/* Runs compiled code. Scheme calls never use the C stack, and primitives never call Scheme. */
#include "machine.h"

#include <string.h>

/* Functions that take the registers are inlined, so that these stay in real registers. */
#define STEP static inline __attribute__((always_inline))

typedef struct registers {
    scheme *s;
    const value *pc; /* the current instruction's opcode */
    value *frame;
} registers;

/* The slot that operand i names. */
STEP value *slot(const registers *r, size_t i) {
    return &r->frame[natural(r->pc[i])];
}

STEP void finish(registers *r, value result, size_t operands) {
    *slot(r, 1) = result;
    r->pc += 1 + operands;
}

/* Must precede anything that allocates or fails. */
STEP void publish_top(const registers *r) {
    r->s->stack_top = slot(r, 1);
}

STEP _Noreturn void fail_variable(const registers *r, const char *problem, value name) {
    publish_top(r);
    fail(r->s, FAIL_ERROR, name, "%s:", problem);
}

static _Noreturn void fail_arity(scheme *s, value procedure, size_t count) {
    fail(s, FAIL_ERROR, procedure, "wrong number of arguments (%zu) for", count);
}

STEP value call_primitive(scheme *s, value *args, size_t count) {
    value callee = args[count];
    s->stack_top = args + count + 1;
    if (!is(callee, PRIMITIVE) && !is(callee, RECORD_PROCEDURE))
        fail(s, FAIL_ERROR, callee, "not a procedure:");
    const primitive *p = AS(primitive, callee);
    if (count < p->min_args || count > p->max_args) fail_arity(s, callee, count);
    return p->function(&(call){s, args, count, p->variant});
}

/* Checks the argument count, gathers a rest list, and returns the new count. */
static size_t gather_rest(scheme *s, value *args, size_t count) {
    const code *callee = AS(closure, args[count])->code;
    s->stack_top = args + count + 1;
    if (!callee->takes_rest || count < callee->required) fail_arity(s, args[count], count);
    value rest = list_of(s, args + callee->required, count - callee->required);
    args[callee->required + 1] = args[count];
    args[callee->required] = rest;
    return callee->required + 1;
}

STEP void leave(registers *r, value *frame, value address, value result) {
    frame[0] = result;
    r->pc = return_point(address);
    r->frame = frame - natural(r->pc[-1]);
}

/* Calls the procedure that follows `count` arguments. */
STEP void enter(registers *r, value *frame, size_t count, value address) {
    if (!is(frame[count], CLOSURE)) {
        leave(r, frame, address, call_primitive(r->s, frame, count));
        return;
    }
    const code *callee = AS(closure, frame[count])->code;
    if (callee->required != count || callee->takes_rest) count = gather_rest(r->s, frame, count);
    frame[count + 1] = address;
    r->frame = frame > r->s->stack + STACK_WINDOW ? stack_spill(r->s, frame, count + 1) : frame;
    r->pc = callee->words;
}

STEP void slide_down(registers *r, size_t count) {
    const volatile value *from = slot(r, 3); /* volatile: a call to memmove would be slower */
    for (size_t i = 0; i < count; i++) r->frame[i] = from[i];
}

STEP void tail_call(registers *r) {
    size_t count = natural(r->pc[1]);
    value address = *slot(r, 2);
    slide_down(r, count + 1);
    enter(r, r->frame, count, address);
}

STEP void apply(registers *r) {
    value procedure = *slot(r, 3);
    value list = *slot(r, 4);
    value address = r->frame[3];
    intptr_t count = list_length(list);
    publish_top(r);
    if (count < 0) fail(r->s, FAIL_ERROR, list, "apply: not a list:");
    if (count > MAX_APPLIED) fail(r->s, FAIL_ERROR, NONE, "apply: too many arguments");
    for (value *arg = r->frame; list != NIL; list = cdr(list)) *arg++ = car(list);
    r->frame[count] = procedure;
    enter(r, r->frame, (size_t)count, address);
}

STEP void escape(registers *r) {
    value result = *slot(r, 4);
    value *frame = stack_unwind(r->s, natural(*slot(r, 3)));
    leave(r, frame, frame[2], result);
}

STEP void refill(registers *r) {
    value result = r->frame[0];
    value address = NONE;
    value *frame = stack_refill(r->s, &address);
    leave(r, frame, address, result);
}

STEP value captured(const registers *r, size_t index) {
    return AS(closure, slot(r, 2)[-1])->captured[index];
}

STEP void *allocate_here(const registers *r, type t, size_t size) {
    void *object = tn_try_alloc(r->s->m, KIND(t), size);
    if (object) return object;
    publish_top(r);
    return allocate(r->s, KIND(t), size, 0, 0);
}

STEP void make_closure(registers *r) {
    size_t count = natural(r->pc[4]);
    closure *made = allocate_here(r, CLOSURE, offsetof(closure, captured) + count * sizeof(value));
    made->code = AS(code, r->pc[3]);
    for (size_t i = 0; i < count; i++) {
        intptr_t source = integer(r->pc[5 + i]);
        made->captured[i] = source >= 0 ? r->frame[source] : captured(r, (size_t)(-1 - source));
    }
    finish(r, (value)made, 4 + count);
}

STEP void make_box(registers *r) {
    box *made = allocate_here(r, BOX, sizeof *made);
    made->content = *slot(r, 2);
    *slot(r, 2) = (value)made;
    r->pc += 3;
}

STEP void unbox(registers *r) {
    value content = AS(box, *slot(r, 2))->content;
    if (content == NONE) fail_variable(r, "variable used before its definition", r->pc[3]);
    finish(r, content, 3);
}

STEP value *global(const registers *r) {
    value *binding = &AS(symbol, r->pc[2])->global;
    if (*binding == NONE) fail_variable(r, "unbound variable", r->pc[2]);
    return binding;
}

/* Leaves an inlined primitive's uncommon cases, errors included, to the primitive itself. */
static value call_inlined(scheme *s, const value *pc, value *frame, size_t count) {
    value args[4];
    for (size_t i = 0; i < count; i++) args[i] = frame[natural(pc[3 + i])];
    args[count] = pc[2];
    value *top = frame + natural(pc[1]);
    for (size_t i = 0; i <= count; i++) top[i] = args[i];
    return call_primitive(s, top, count);
}

STEP value slowly(const registers *r, size_t count) {
    return call_inlined(r->s, r->pc, r->frame, count);
}

STEP value pair_part(const registers *r, size_t part) {
    return is(*slot(r, 3), PAIR) ? AS(pair, *slot(r, 3))->parts[part] : slowly(r, 1);
}

/* Fixnums are 2n + 1, so taking the 1 from one side makes the machine's overflow check ours. */
STEP void add(registers *r, bool subtract) {
    intptr_t a = (intptr_t)*slot(r, 3);
    intptr_t b = (intptr_t)*slot(r, 4);
    intptr_t result = 0;
    bool done = (a & b & 1) && !(subtract ? __builtin_sub_overflow(a, b - 1, &result)
                                          : __builtin_add_overflow(a, b - 1, &result));
    finish(r, done ? (value)result : slowly(r, 2), 4);
}

STEP value *vector_item(const registers *r) {
    value vector = *slot(r, 3);
    value index = *slot(r, 4);
    bool valid = is(vector, VECTOR) && is_fixnum(index) && natural(index) < length_of(vector);
    return valid ? &items_of(vector)[natural(index)] : NULL;
}

STEP void vector_set(registers *r) {
    value *item = vector_item(r);
    if (item) store(r->s, *slot(r, 3), item, *slot(r, 5));
    finish(r, item ? UNSPECIFIED : slowly(r, 3), 5);
}

STEP void branch(registers *r, bool result, size_t operands) {
    const value *offset = r->pc + operands;
    r->pc = FIXNUM(result) == offset[-1] ? offset + integer(*offset) : offset + 1;
}

STEP intptr_t operand(const registers *r, size_t i) {
    return (intptr_t)*slot(r, i);
}

STEP void compare(registers *r, bool as_fixnums) {
    branch(r, is_fixnum(*slot(r, 3) & *slot(r, 4)) ? as_fixnums : slowly(r, 2) != FALSE, 6);
}

STEP bool is_zero(const registers *r) {
    return is_fixnum(*slot(r, 3)) ? *slot(r, 3) == FIXNUM(0) : slowly(r, 1) != FALSE;
}

/* Runs one instruction, and tells whether to go on. */
STEP bool step(registers *r) {
    scheme *s = r->s;
    // clang-format off
    switch ((opcode)natural(*r->pc)) {
    case OP_CONSTANT:   finish(r, r->pc[2], 2); break;
    case OP_MOVE:       finish(r, *slot(r, 2), 2); break;
    case OP_CAPTURED:   finish(r, captured(r, natural(r->pc[3])), 3); break;
    case OP_GLOBAL:     finish(r, *global(r), 2); break;
    case OP_SET_GLOBAL: store(s, r->pc[2], global(r), *slot(r, 3));
                        finish(r, UNSPECIFIED, 3); break;
    case OP_BOX:        make_box(r); break;
    case OP_UNBOX:      unbox(r); break;
    case OP_SET_BOX:    store(s, *slot(r, 2), &AS(box, *slot(r, 2))->content, *slot(r, 3));
                        finish(r, UNSPECIFIED, 3); break;
    case OP_CLOSURE:    make_closure(r); break;
    case OP_JUMP:       r->pc += 1 + integer(r->pc[1]); break;
    case OP_BRANCH:     branch(r, *slot(r, 1) != FALSE, 3); break;
    case OP_CALL:       enter(r, slot(r, 3), natural(r->pc[1]), return_address(r->pc + 4)); break;
    case OP_TAIL_CALL:  tail_call(r); break;
    case OP_LOOP:       slide_down(r, natural(r->pc[1]));
                        r->pc += 4 + integer(r->pc[4]); break;
    case OP_RETURN:     leave(r, r->frame, *slot(r, 2), *slot(r, 1)); break;
    case OP_UNDERFLOW:  refill(r); break;
    case OP_HALT:       return false;
    case OP_CAR:        finish(r, pair_part(r, CAR), 3); break;
    case OP_CDR:        finish(r, pair_part(r, CDR), 3); break;
    case OP_CONS:       publish_top(r);
                        finish(r, cons(s, *slot(r, 3), *slot(r, 4)), 4); break;
    case OP_ADD:        add(r, false); break;
    case OP_SUBTRACT:   add(r, true); break;
    case OP_VECTOR_REF: finish(r, vector_item(r) ? *vector_item(r) : slowly(r, 2), 4); break;
    case OP_VECTOR_SET: vector_set(r); break;
    case OP_FRAME:      finish(r, FIXNUM(s->spilled + (size_t)(r->frame - s->stack)), 2); break;
    case OP_ESCAPE:     escape(r); break;
    case OP_APPLY:      apply(r); break;
    case OP_IS_EQ:      branch(r, *slot(r, 3) == *slot(r, 4), 6); break;
    case OP_IS_NULL:    branch(r, *slot(r, 3) == NIL, 5); break;
    case OP_IS_PAIR:    branch(r, is(*slot(r, 3), PAIR), 5); break;
    case OP_IS_ZERO:    branch(r, is_zero(r), 5); break;
    case OP_SAME:       compare(r, operand(r, 3) == operand(r, 4)); break;
    case OP_LESS:       compare(r, operand(r, 3) < operand(r, 4)); break;
    case OP_GREATER:    compare(r, operand(r, 3) > operand(r, 4)); break;
    case OP_AT_MOST:    compare(r, operand(r, 3) <= operand(r, 4)); break;
    case OP_AT_LEAST:   compare(r, operand(r, 3) >= operand(r, 4)); break;
    default:            __builtin_unreachable();
    }
    // clang-format on
    return true;
}

/* Calls the procedure that is on top of the stack, above its `count` arguments. */
static void execute(scheme *s, size_t count) {
    static const value halt[] = {FIXNUM(0), FIXNUM(0), FIXNUM(OP_HALT)};
    registers r = {.s = s};
    enter(&r, s->stack_top - count - 1, count, return_address(&halt[2]));
    while (step(&r)) continue;
}

static void push(scheme *s, value v) {
    *s->stack_top++ = v;
}

static void start(scheme *s, void *context) {
    (void)context;
    execute(s, 0);
}

/* Raises the last failure on top of the frames that it interrupted. That call never returns. */
static void raise_failure(scheme *s, void *context) {
    (void)context;
    s->is_raising = true;
    scratch_release(s);
    push(s, FIXNUM(s->failure));
    push(s, make_string(s, s->message, strlen(s->message)));
    push(s, s->roots[IRRITANT] == NONE ? NIL : cons(s, s->roots[IRRITANT], NIL));
    push(s, builtin_named(s, "%raise-failure"));
    s->roots[IRRITANT] = NONE;
    execute(s, 3);
}

/* Calls a procedure of no arguments. The stack is empty before and after, even after a failure. */
value run(scheme *s, value thunk) {
    push(s, thunk);
    bool finished = attempt(s, start, NULL);
    while (!finished && s->failure < FAIL_FATAL && !s->in_prelude)
        finished = attempt(s, raise_failure, NULL);
    s->is_raising = false;
    s->stack_top = s->stack;
    s->roots[SEGMENTS] = NIL;
    s->spilled = 0;
    if (!finished) fail_again(s);
    return s->stack[0];
}
