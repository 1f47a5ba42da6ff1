/* Binds the VM to Tenure. docs/porting.md explains each part. */
#include "machine.h"

#include <stdlib.h>

/* Tenure makes old whatever the skippable part of the stack refers to. This many slots at the top
 * stay out of that part, since what they hold is likely to die soon. */
enum { BUSY_SLOTS = 256 };

static size_t destroy(void *object, void *context) {
    (void)context;
    return free_side_tables(object);
}

static const tn_layout layouts[] = {
    [ARRAY] = {.name = "array", .run_offset = offsetof(array, items)},
    [TABLE] = {.name = "table", .scan = TN_SCAN_CALLBACK, .destroy = destroy},
    [FUNCTION] = {.name = "function", .scan = TN_SCAN_CALLBACK, .destroy = destroy},
    [CLOSURE] = {.name = "closure",
                 .pointer_fields = TN_FIELD(closure, function),
                 .run_offset = offsetof(closure, upvalues),
                 .run_holds_pointers = true},
    [UPVALUE] = {.name = "upvalue",
                 .fields = TN_FIELD(upvalue, closed),
                 .pointer_fields = TN_FIELD(upvalue, next_open)},
};

/* Both kinds are small objects, so each call is for the whole of one. */
static void trace(tn_visitor *visitor, void *object, size_t begin, size_t end, void *context) {
    (void)end, (void)context;
    if (gc_kind(object) == TABLE) {
        table *t = object;
        if (begin == 0) tn_visit_range(visitor, t->entries, 2 * (size_t)t->capacity);
    } else {
        function *f = object;
        tn_visit_pointers(visitor, &f->enclosing, 1);
        if (begin == 0) tn_visit_range(visitor, f->constants, f->constant_count);
    }
}

static void visit_stack(tn_visitor *visitor, machine *vm) {
    value *busy = vm->top - vm->stack > BUSY_SLOTS ? vm->top - BUSY_SLOTS : vm->stack;
    if (vm->frame->base < busy) busy = vm->frame->base; /* it changes without notice */
    tn_visit_range(visitor, busy, (size_t)(vm->top - busy));

    value *first = tn_visit_may_skip(visitor) ? vm->gc.unchanged_below : vm->stack;
    if (first < busy) tn_visit_range(visitor, first, (size_t)(busy - first));
    vm->gc.unchanged_below = busy;
}

static void visit_roots(tn_visitor *visitor, void *context) {
    machine *vm = context;
    tn_visit_range(visitor, vm->globals, vm->global_count);
    tn_visit_pointers(visitor, &vm->open_upvalues, 1);
    tn_visit_pointers(visitor, &vm->strings.slots, 1);
    visit_stack(visitor, vm);
}

void gc_start(machine *vm) {
    const tn_binding binding = {.layouts = layouts,
                                .layout_count = sizeof layouts / sizeof *layouts,
                                .slots = {.box_mask = BOX_MASK, .box_bits = BOX_OBJECT},
                                .trace = trace,
                                .visit_roots = visit_roots,
                                .context = vm};
    tn_options options = {0};
    tn_error error;
    collector *gc = &vm->gc;
    gc->unchanged_below = vm->stack;
    if (tn_options_parse(&options, getenv("TENURE_OPTIONS"), &error))
        gc->heap = tn_heap_create(&binding, &options, &error);
    if (gc->heap) gc->m = tn_attach(gc->heap, &error);
    if (!gc->m) fail(vm, "%s", error.message);
}

void gc_stop(machine *vm) {
    tn_heap_destroy(vm->gc.heap);
}

gc_weak *gc_weak_new(machine *vm, size_t length) {
    return tn_weak_array_new(vm->gc.m, length, DIED);
}
