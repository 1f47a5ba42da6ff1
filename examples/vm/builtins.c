/* The functions that every script has. Each reads its arguments again after it allocates. */
#include "machine.h"

#include <math.h>
#include <stdio.h>

size_t whole_number(machine *vm, value v, size_t limit, const char *what) {
    if (!is_number(v)) fail(vm, "%s must be a number, not %s", what, type_name(v));
    double number = as_number(v);
    if (!(number >= 0 && number < (double)limit) || number != (double)(int64_t)number)
        fail(vm, "%s must be a whole number below %zu, not %.15g", what, limit, number);
    return (size_t)(int64_t)number;
}

void print_line(machine *vm, value v) {
    text_append_value(vm, v);
    text_append(vm, "\n", 1);
    fwrite(vm->text, 1, vm->text_length, stdout);
    vm->text_length = 0;
}

static value call_print(machine *vm, const value *arguments) {
    print_line(vm, arguments[0]);
    return NIL;
}

static value call_floor(machine *vm, const value *arguments) {
    if (!is_number(arguments[0])) fail(vm, "floor needs a number, not %s", type_name(arguments[0]));
    return from_number(floor(as_number(arguments[0])));
}

static value call_length(machine *vm, const value *arguments) {
    value v = arguments[0];
    if (is_kind(v, STRING)) return from_number(((string *)as_object(v))->length);
    if (is_kind(v, ARRAY)) return from_number((double)((array *)as_object(v))->length);
    if (is_kind(v, TABLE)) return from_number(((table *)as_object(v))->count);
    fail(vm, "%s has no length", type_name(v));
}

static value call_array(machine *vm, const value *arguments) {
    array *a = new_array(vm, whole_number(vm, arguments[0], MAX_LENGTH, "the length"));
    for (size_t i = 0; i < a->length; i++) a->items[i] = NIL;
    return from_object(a);
}

static value call_keys(machine *vm, const value *arguments) {
    if (!is_kind(arguments[0], TABLE)) fail(vm, "%s has no keys", type_name(arguments[0]));
    array *keys = new_array(vm, ((table *)as_object(arguments[0]))->count);
    const table *t = as_object(arguments[0]);
    for (size_t i = 0, found = 0; i < t->capacity; i++)
        if (t->entries[i].key != NIL) keys->items[found++] = t->entries[i].key;
    return from_object(keys);
}

static value call_slice(machine *vm, const value *arguments) {
    if (!is_kind(arguments[0], STRING)) fail(vm, "cannot slice %s", type_name(arguments[0]));
    const string *s = as_object(arguments[0]);
    size_t end = whole_number(vm, arguments[2], (size_t)s->length + 1, "the end");
    size_t begin = whole_number(vm, arguments[1], end + 1, "the start");
    text_append(vm, s->text + begin, end - begin);
    return text_intern(vm);
}

const builtin builtins[] = {
    {"print", 1, call_print}, {"floor", 1, call_floor}, {"length", 1, call_length},
    {"array", 1, call_array}, {"keys", 1, call_keys},   {"slice", 3, call_slice},
};
const size_t builtin_count = sizeof builtins / sizeof *builtins;
