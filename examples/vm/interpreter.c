/* Runs bytecode. Every object in use is on the stack whenever something allocates. */
#include "machine.h"

#include <math.h>

/* What the loop keeps in the processor's registers. */
typedef struct registers {
    const instruction *next;
    value *base, *top;
    const value *constants;
} registers;

/* Precedes anything that can fail or allocate: an error needs the line, and a collector the top. */
ALWAYS_INLINE machine *saved(machine *vm, const registers *r) {
    vm->frame->next = r->next;
    vm->top = r->top;
    return vm;
}

ALWAYS_INLINE void replace_top(registers *r, size_t count, value result) {
    r->top -= count;
    *r->top++ = result;
}

ALWAYS_INLINE upvalue *running_upvalue(const registers *r, size_t index) {
    return ((closure *)as_object(*r->base))->upvalues[index];
}

/* Moves. Closures that capture one variable share one upvalue. */
static upvalue *open_upvalue(machine *vm, value *slot) {
    for (upvalue *u = vm->open_upvalues; u && u->open >= slot; u = u->next_open)
        if (u->open == slot) return u;

    upvalue *opened = new_object(vm, UPVALUE, sizeof *opened);
    upvalue *above = NULL, *below = vm->open_upvalues;
    while (below && below->open > slot) above = below, below = below->next_open;
    opened->open = slot;
    opened->closed = NIL;
    opened->next_open = below;
    if (above)
        gc_write_pointer(&vm->gc, above, &above->next_open, opened);
    else
        vm->open_upvalues = opened;
    return opened;
}

ALWAYS_INLINE void close_upvalues(machine *vm, const value *lowest) {
    for (upvalue *u = vm->open_upvalues; u && u->open >= lowest; u = vm->open_upvalues) {
        gc_write(&vm->gc, u, &u->closed, *u->open);
        vm->open_upvalues = u->next_open;
        u->open = NULL;
        u->next_open = NULL;
    }
}

ALWAYS_INLINE void set_upvalue(machine *vm, upvalue *u, value v) {
    if (u->open) {
        *u->open = v;
        gc_stack_changed(&vm->gc, u->open);
    } else {
        gc_write(&vm->gc, u, &u->closed, v);
    }
}

ALWAYS_INLINE void push_closure(machine *vm, registers *r, const value *constant) {
    const function *f = as_object(*constant);
    const capture *captures = f->captures; /* a side table stays put when its owner moves */
    size_t count = f->capture_count;
    closure *c = new_object(saved(vm, r), CLOSURE, sizeof *c + count * sizeof(upvalue *));
    c->function = as_object(*constant);
    for (size_t i = 0; i < count; i++)
        c->upvalues[i] = captures[i].is_local ? NULL : running_upvalue(r, captures[i].index);
    *r->top++ = from_object(c);
    for (size_t i = 0; i < count; i++) {
        if (!captures[i].is_local) continue;
        upvalue *u = open_upvalue(saved(vm, r), r->base + captures[i].index);
        c = as_object(r->top[-1]);
        gc_write_pointer(&vm->gc, c, &c->upvalues[i], u);
    }
}

ALWAYS_INLINE void push_array(machine *vm, registers *r, size_t length) {
    array *a = new_array(saved(vm, r), length);
    const value *items = r->top - length;
    for (size_t i = 0; i < length; i++) a->items[i] = items[i];
    replace_top(r, length, from_object(a));
}

static value join(machine *vm, size_t count) {
    for (const value *part = vm->top - count; part < vm->top; part++) text_append_value(vm, *part);
    return text_intern(vm);
}

ALWAYS_INLINE value *array_item(machine *vm, value container, value index) {
    if (!is_kind(container, ARRAY)) fail(vm, "cannot index %s", type_name(container));
    array *a = as_object(container);
    double number = as_number(index); /* NaN for any other type */
    if (number >= 0 && number < (double)MAX_LENGTH) {
        uint32_t i = (uint32_t)number;
        if (i == number && i < a->length) return &a->items[i];
    }
    return &a->items[whole_number(vm, index, a->length, "the index")];
}

ALWAYS_INLINE value get_item(machine *vm, value container, value key) {
    if (is_kind(container, TABLE)) return table_get(vm, as_object(container), key);
    return *array_item(vm, container, key);
}

ALWAYS_INLINE void set_item(machine *vm, value container, value key, value v) {
    if (is_kind(container, TABLE))
        table_set(vm, as_object(container), key, v);
    else
        gc_write(&vm->gc, as_object(container), array_item(vm, container, key), v);
}

ALWAYS_INLINE double number_of(machine *vm, const registers *r, value v) {
    if (!is_number(v)) fail(saved(vm, r), "expected a number, not %s", type_name(v));
    return as_number(v);
}

/* The result has the sign of the divisor. */
ALWAYS_INLINE double modulo(double a, double b) {
    bool are_small = a >= 0 && a < 0x1p53 && b >= 1 && b < 0x1p53;
    if (are_small && a == (double)(int64_t)a && b == (double)(int64_t)b)
        return (double)((int64_t)a % (int64_t)b);
    double rest = fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

ALWAYS_INLINE bool are_equal(value a, value b) {
    return is_number(a) ? as_number(a) == as_number(b) : a == b;
}

ALWAYS_INLINE void check_arguments(machine *vm, size_t expected, size_t given) {
    if (given != expected)
        fail(vm, "expected %zu argument%s, not %zu", expected, expected == 1 ? "" : "s", given);
}

ALWAYS_INLINE registers enter_closure(machine *vm, value *base, size_t argument_count) {
    const function *f = ((closure *)as_object(*base))->function;
    check_arguments(vm, f->parameter_count, argument_count);
    if (vm->frame + 1 == vm->frames + MAX_FRAMES || f->frame_size > vm->stack + STACK_SLOTS - base)
        fail(vm, "stack overflow");
    *++vm->frame = (frame){base, f->code, f->code, f->constants};
    return (registers){f->code, base, base + 1 + argument_count, f->constants};
}

ALWAYS_INLINE void call(machine *vm, registers *r, size_t argument_count) {
    value *base = r->top - argument_count - 1;
    saved(vm, r);
    if (is_kind(*base, CLOSURE)) {
        *r = enter_closure(vm, base, argument_count);
    } else if (is_builtin(*base)) {
        const builtin *b = &builtins[*base & ~BOX_MASK];
        check_arguments(vm, b->parameter_count, argument_count);
        replace_top(r, argument_count + 1, b->call(vm, base + 1));
    } else {
        fail(vm, "cannot call %s", type_name(*base));
    }
}

ALWAYS_INLINE void return_to_caller(machine *vm, registers *r) {
    close_upvalues(vm, r->base);
    *r->base = r->top[-1];
    const frame *caller = --vm->frame;
    *r = (registers){caller->next, caller->base, r->base + 1, caller->constants};
    gc_stack_changed(&vm->gc, caller->base);
}

ALWAYS_INLINE void jump_if(const machine *vm, registers *r, bool condition, size_t target) {
    if (condition) r->next = vm->frame->code + target;
}

ALWAYS_INLINE void count_or_jump(machine *vm, registers *r, size_t target) {
    double counter = number_of(vm, r, r->top[-2]);
    if (counter < number_of(vm, r, r->top[-1])) {
        r->top[-2] = from_number(counter + 1);
        *r->top++ = from_number(counter);
    } else {
        jump_if(vm, r, true, target);
    }
}

ALWAYS_INLINE void keep_and_jump_if(const machine *vm, registers *r, bool keep, size_t target) {
    jump_if(vm, r, keep, target);
    r->top -= !keep;
}

#define WITH_NUMBERS(result)                                                       \
    do {                                                                           \
        double a = number_of(vm, &r, r.top[-2]), b = number_of(vm, &r, r.top[-1]); \
        replace_top(&r, 2, result);                                                \
    } while (0)

value interpret(machine *vm) {
    registers r = enter_closure(vm, vm->top - 1, 0);
    for (;;) {
        instruction word = *r.next++;
        size_t n = word >> OPERAND_SHIFT;
        /* clang-format off */
        switch ((opcode)(uint8_t)word) {
        case OP_CONSTANT:    *r.top++ = r.constants[n]; break;
        case OP_POP:         r.top--; break;
        case OP_LEAVE_SCOPE: close_upvalues(vm, r.top -= n); break;
        case OP_GET_LOCAL:   *r.top++ = r.base[n]; break;
        case OP_SET_LOCAL:   r.base[n] = *--r.top; break;
        case OP_GET_GLOBAL:  *r.top++ = vm->globals[n]; break;
        case OP_SET_GLOBAL:  vm->globals[n] = *--r.top; break;
        case OP_GET_UPVALUE: {
            const upvalue *u = running_upvalue(&r, n);
            *r.top++ = u->open ? *u->open : u->closed;
            break;
        }
        case OP_SET_UPVALUE: set_upvalue(vm, running_upvalue(&r, n), *--r.top); break;

        case OP_GET_FIELD: r.top[-1] = get_item(saved(vm, &r), r.top[-1], r.constants[n]); break;
        case OP_GET_INDEX: replace_top(&r, 2, get_item(saved(vm, &r), r.top[-2], r.top[-1])); break;
        case OP_SET_FIELD:
            set_item(saved(vm, &r), r.top[-2], r.constants[n], r.top[-1]);
            r.top -= 2;
            break;
        case OP_SET_INDEX:
            set_item(saved(vm, &r), r.top[-3], r.top[-2], r.top[-1]);
            r.top -= 3;
            break;

        case OP_ADD:              WITH_NUMBERS(from_number(a + b)); break;
        case OP_SUBTRACT:         WITH_NUMBERS(from_number(a - b)); break;
        case OP_MULTIPLY:         WITH_NUMBERS(from_number(a * b)); break;
        case OP_DIVIDE:           WITH_NUMBERS(from_number(a / b)); break;
        case OP_MODULO:           WITH_NUMBERS(from_number(modulo(a, b))); break;
        case OP_LESS:             WITH_NUMBERS(from_bool(a < b)); break;
        case OP_LESS_OR_EQUAL:    WITH_NUMBERS(from_bool(a <= b)); break;
        case OP_GREATER:          WITH_NUMBERS(from_bool(a > b)); break;
        case OP_GREATER_OR_EQUAL: WITH_NUMBERS(from_bool(a >= b)); break;
        case OP_EQUAL:     replace_top(&r, 2, from_bool(are_equal(r.top[-2], r.top[-1]))); break;
        case OP_NOT_EQUAL: replace_top(&r, 2, from_bool(!are_equal(r.top[-2], r.top[-1]))); break;
        case OP_NEGATE:    r.top[-1] = from_number(-number_of(vm, &r, r.top[-1])); break;
        case OP_NOT:       r.top[-1] = from_bool(!is_true(r.top[-1])); break;

        case OP_JOIN:    replace_top(&r, n, join(saved(vm, &r), n)); break;
        case OP_ARRAY:   push_array(vm, &r, n); break;
        case OP_CLOSURE: push_closure(vm, &r, &r.constants[n]); break;
        case OP_TABLE:
            replace_top(&r, 2 * n, from_object(table_new(saved(vm, &r), r.top - 2 * n, n)));
            break;

        case OP_JUMP:        jump_if(vm, &r, true, n); break;
        case OP_JUMP_UNLESS: jump_if(vm, &r, !is_true(*--r.top), n); break;
        case OP_AND:         keep_and_jump_if(vm, &r, !is_true(r.top[-1]), n); break;
        case OP_OR:          keep_and_jump_if(vm, &r, is_true(r.top[-1]), n); break;
        case OP_COUNT:       count_or_jump(vm, &r, n); break;
        case OP_CALL:        call(vm, &r, n); break;
        case OP_RETURN:
            return_to_caller(vm, &r);
            if (vm->frame == vm->frames) return saved(vm, &r)->top[-1];
            break;
        default: __builtin_unreachable();
        }
        /* clang-format on */
    }
}
