/* Making and freeing a machine, and reporting errors. */
#include "machine.h"

#include <stdarg.h>
#include <stdio.h>

machine *machine_new(const char *path) {
    machine *vm = calloc(1, sizeof *vm);
    if (!vm) return NULL;
    vm->path = path;
    vm->top = vm->stack = malloc(STACK_SLOTS * sizeof(value));
    vm->frame = vm->frames = malloc(MAX_FRAMES * sizeof(frame));
    if (!vm->stack || !vm->frames) {
        machine_free(vm);
        return NULL;
    }
    *vm->frame = (frame){.base = vm->stack};
    return vm;
}

void machine_free(machine *vm) {
    gc_stop(vm);
    free(vm->strings.hashes);
    free(vm->text);
    free(vm->frames);
    free(vm->stack);
    free(vm);
}

static uint32_t current_line(const machine *vm) {
    if (!vm->frame->code) return vm->compiling_line;
    const closure *running = as_object(*vm->frame->base);
    return running->function->lines[vm->frame->next - 1 - vm->frame->code];
}

void fail(machine *vm, const char *format, ...) {
    uint32_t line = current_line(vm);
    fflush(stdout);
    fputs(vm->path, stderr);
    if (line) fprintf(stderr, ":%u", line);
    fputs(": ", stderr);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    longjmp(vm->on_failure, 1);
}

const char *type_name(value v) {
    if (is_number(v)) return "a number";
    if (v == NIL) return "nil";
    if (v == TRUE || v == FALSE) return "a boolean";
    if (is_kind(v, STRING)) return "a string";
    if (is_kind(v, ARRAY)) return "an array";
    return is_kind(v, TABLE) ? "a table" : "a function";
}

void *resize_or_fail(machine *vm, void *block, size_t size) {
    void *resized = block ? realloc(block, size) : malloc(size);
    if (!resized) fail(vm, "out of memory");
    return resized;
}
