/* The textbook collector: each object comes from malloc and is on one list. When the heap has
 * doubled, mark from the roots with a stack, then sweep the list. */
#include "machine.h"

enum { GROWTH_FACTOR = 2, SMALLEST_HEAP = 1 << 20 };

static void grow_gray_stack(machine *vm) {
    collector *gc = &vm->gc;
    size_t capacity = gc->gray_capacity ? 2 * gc->gray_capacity : 1024;
    gc->gray = resize_or_fail(vm, gc->gray, capacity * sizeof *gc->gray);
    gc->gray_capacity = capacity;
}

ALWAYS_INLINE void mark(machine *vm, void *pointer) {
    collector *gc = &vm->gc;
    gc_header *object = pointer;
    if (!object || object->marked) return;
    object->marked = true;
    if (object->kind == STRING) return;
    if (gc->gray_count == gc->gray_capacity) grow_gray_stack(vm);
    gc->gray[gc->gray_count++] = object;
}

static void mark_values(machine *vm, const value *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (is_object(values[i])) mark(vm, as_object(values[i]));
}

static void scan(machine *vm, void *object) {
    switch (gc_kind(object)) {
    case ARRAY: {
        array *a = object;
        mark_values(vm, a->items, a->length);
        break;
    }
    case TABLE: {
        table *t = object;
        mark_values(vm, (const value *)t->entries, 2 * (size_t)t->capacity);
        break;
    }
    case FUNCTION: {
        function *f = object;
        mark(vm, f->enclosing);
        mark_values(vm, f->constants, f->constant_count);
        break;
    }
    case CLOSURE: {
        closure *c = object;
        mark(vm, c->function);
        for (size_t i = 0; i < c->function->capture_count; i++) mark(vm, c->upvalues[i]);
        break;
    }
    case UPVALUE: {
        upvalue *u = object;
        mark(vm, u->next_open);
        mark_values(vm, &u->closed, 1);
        break;
    }
    case STRING:
    case WEAK:
        break;
    }
}

static void mark_from_roots(machine *vm) {
    collector *gc = &vm->gc;
    mark_values(vm, vm->globals, vm->global_count);
    mark_values(vm, vm->stack, (size_t)(vm->top - vm->stack));
    mark(vm, vm->open_upvalues);
    mark(vm, vm->strings.slots);
    for (size_t i = 0; i < gc->held_count; i++) mark(vm, gc->held[i]);
    while (gc->gray_count) scan(vm, gc->gray[--gc->gray_count]);
}

/* The set of strings has the only weak array that is alive. */
static void forget_dead_strings(string_set *strings) {
    for (size_t i = 0; i < strings->capacity; i++) {
        value *slot = &strings->slots->values[i];
        if (is_object(*slot) && !((gc_header *)as_object(*slot))->marked) *slot = DIED;
    }
}

static void free_object(collector *gc, gc_header *object) {
    gc->bytes -= object->size + free_side_tables(object);
    free(object);
}

static void sweep(collector *gc) {
    for (gc_header **link = &gc->objects; *link;) {
        gc_header *object = *link;
        if (object->marked) {
            object->marked = false;
            link = &object->next;
        } else {
            *link = object->next;
            free_object(gc, object);
        }
    }
}

void *gc_collect_and_malloc(collector *gc, size_t size) {
    machine *vm = (machine *)gc;
    mark_from_roots(vm);
    forget_dead_strings(&vm->strings);
    sweep(gc);
    /* Each collection scans the stack too, so a deep one must make them rarer. */
    size_t stack_bytes = (size_t)(vm->top - vm->stack) * sizeof(value);
    gc->collect_at = (gc->bytes + stack_bytes) * GROWTH_FACTOR - stack_bytes;
    if (gc->collect_at < SMALLEST_HEAP) gc->collect_at = SMALLEST_HEAP;
    return malloc(size);
}

void gc_start(machine *vm) {
    vm->gc.collect_at = SMALLEST_HEAP;
}

void gc_stop(machine *vm) {
    collector *gc = &vm->gc;
    while (gc->objects) {
        gc_header *object = gc->objects;
        gc->objects = object->next;
        free_object(gc, object);
    }
    free(gc->gray);
}

gc_weak *gc_weak_new(machine *vm, size_t length) {
    gc_weak *weak = gc_alloc(&vm->gc, WEAK, sizeof *weak + length * sizeof(value));
    for (size_t i = 0; weak && i < length; i++) weak->values[i] = NEVER_USED;
    return weak;
}
