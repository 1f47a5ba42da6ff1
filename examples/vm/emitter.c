#include "emitter.h"

enum { NOT_FOUND = -1 };

static function *current(emitter *e) {
    return gc_held(&e->vm->gc, e->function);
}

void begin_function(emitter *e, draft *d) {
    function *f = new_object(e->vm, FUNCTION, sizeof *f);
    *f = (function){.header = f->header, .enclosing = current(e)};
    gc_hold_instead(&e->vm->gc, e->function, f);
    *d = (draft){.enclosing = e->draft, .local_count = 1, .height = 1}; /* slot 0 is the closure */
    e->draft = d;
}

function *end_function(emitter *e, uint32_t parameter_count) {
    emit(e, OP_CONSTANT, add_constant(e, NIL));
    emit(e, OP_RETURN, 0);
    function *f = current(e);
    f->parameter_count = parameter_count;
    gc_hold_instead(&e->vm->gc, e->function, f->enclosing);
    f->enclosing = NULL;
    e->draft = e->draft->enclosing;
    return f;
}

/* Makes room for one more item. A side table doubles when its count reaches a power of two. */
static void *with_room(emitter *e, function *f, void *items, size_t count, size_t item_size) {
    if (count & (count - 1)) return items;
    size_t added = (count ? count : 1) * item_size;
    items = resize_or_fail(e->vm, items, count * item_size + added);
    f->side_bytes += added;
    gc_side_grew(&e->vm->gc, added);
    return items;
}

/* How an instruction changes the frame's height, when it does not jump. */
static int64_t height_change(opcode op, int64_t operand) {
    switch (op) {
    case OP_CONSTANT:
    case OP_GET_LOCAL:
    case OP_GET_UPVALUE:
    case OP_GET_GLOBAL:
    case OP_CLOSURE:
    case OP_COUNT:
        return 1;
    case OP_GET_FIELD:
    case OP_NEGATE:
    case OP_NOT:
    case OP_JUMP:
        return 0;
    case OP_SET_FIELD:
        return -2;
    case OP_SET_INDEX:
        return -3;
    case OP_LEAVE_SCOPE:
    case OP_CALL:
        return -operand;
    case OP_JOIN:
    case OP_ARRAY:
        return 1 - operand;
    case OP_TABLE:
        return 1 - 2 * operand;
    default:
        return -1;
    }
}

uint32_t emit(emitter *e, opcode op, size_t operand) {
    function *f = current(e);
    if (f->code_count == MAX_OPERAND) fail(e->vm, "the function is too long");
    f->code = with_room(e, f, f->code, f->code_count, sizeof *f->code);
    f->lines = with_room(e, f, f->lines, f->code_count, sizeof *f->lines);
    f->code[f->code_count] = (instruction)(op | operand << OPERAND_SHIFT);
    f->lines[f->code_count] = e->vm->compiling_line;
    e->draft->height += height_change(op, (int64_t)operand);
    if (e->draft->height > f->frame_size) f->frame_size = (uint32_t)e->draft->height;
    return f->code_count++;
}

uint32_t next_index(emitter *e) {
    return current(e)->code_count;
}

void land_jump(emitter *e, uint32_t jump) {
    current(e)->code[jump] |= next_index(e) << OPERAND_SHIFT;
}

instruction retract(emitter *e) {
    function *f = current(e);
    instruction last = f->code[--f->code_count];
    e->draft->height -= height_change((opcode)(uint8_t)last, last >> OPERAND_SHIFT);
    return last;
}

uint32_t add_constant(emitter *e, value v) {
    function *f = current(e);
    if (f->constant_count == MAX_CONSTANTS)
        fail(e->vm, "a function can have at most %d constants", MAX_CONSTANTS);
    f->constants = with_room(e, f, f->constants, f->constant_count, sizeof v);
    value *added = &f->constants[f->constant_count++];
    *added = v;
    gc_wrote_side(&e->vm->gc, f, added, 1);
    return f->constant_count - 1;
}

static bool same_name(name a, name b) {
    return a.length == b.length && memcmp(a.text, b.text, a.length) == 0;
}

void declare_local(emitter *e, name n) {
    if (e->draft->local_count == MAX_LOCALS) fail(e->vm, "the function has too many locals");
    e->draft->locals[e->draft->local_count++] = n;
}

void leave_scope(emitter *e, uint32_t count) {
    if (e->draft->local_count > count) emit(e, OP_LEAVE_SCOPE, e->draft->local_count - count);
    e->draft->local_count = count;
}

static int find_local(const draft *d, name n) {
    for (uint32_t slot = d->local_count - 1; slot > 0; slot--)
        if (same_name(d->locals[slot], n)) return (int)slot;
    return NOT_FOUND;
}

/* Each function between a variable's owner and its user captures it, to hand it on. */
static int find_upvalue(emitter *e, const draft *d, function *f, name n) {
    if (!d->enclosing) return NOT_FOUND;
    int slot = find_local(d->enclosing, n);
    int index = slot != NOT_FOUND ? slot : find_upvalue(e, d->enclosing, f->enclosing, n);
    if (index == NOT_FOUND) return NOT_FOUND;

    capture wanted = {slot != NOT_FOUND, (uint8_t)index};
    for (uint32_t i = 0; i < f->capture_count; i++)
        if (f->captures[i].is_local == wanted.is_local && f->captures[i].index == wanted.index)
            return (int)i;
    if (f->capture_count == MAX_CAPTURES) fail(e->vm, "the function captures too many variables");
    f->captures = with_room(e, f, f->captures, f->capture_count, sizeof wanted);
    f->captures[f->capture_count] = wanted;
    return (int)f->capture_count++;
}

static uint32_t find_or_add_global(emitter *e, name n) {
    machine *vm = e->vm;
    for (uint32_t i = 0; i < vm->global_count; i++)
        if (same_name(e->globals[i].name, n)) return i;
    if (vm->global_count == MAX_GLOBALS) fail(vm, "the script has too many globals");
    e->globals[vm->global_count] = (global){n, vm->compiling_line, false};
    vm->globals[vm->global_count] = NIL;
    return (uint32_t)vm->global_count++;
}

uint32_t declare_global(emitter *e, name n) {
    uint32_t index = find_or_add_global(e, n);
    e->globals[index].is_declared = true;
    return index;
}

void emit_get_variable(emitter *e, name n) {
    int slot = find_local(e->draft, n);
    int index = slot == NOT_FOUND ? find_upvalue(e, e->draft, current(e), n) : NOT_FOUND;
    if (slot != NOT_FOUND)
        emit(e, OP_GET_LOCAL, (size_t)slot);
    else if (index != NOT_FOUND)
        emit(e, OP_GET_UPVALUE, (size_t)index);
    else
        emit(e, OP_GET_GLOBAL, find_or_add_global(e, n));
}

void check_globals_are_declared(emitter *e) {
    for (const global *g = e->globals; g < e->globals + e->vm->global_count; g++) {
        if (g->is_declared) continue;
        e->vm->compiling_line = g->first_line;
        fail(e->vm, "'%.*s' is not declared", (int)g->name.length, g->name.text);
    }
}
