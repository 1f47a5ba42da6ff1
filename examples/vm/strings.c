/* Building text, and interning it. */
#include "machine.h"

#include <math.h>
#include <stdio.h>

enum { SMALLEST_SET = 256 };

void text_append(machine *vm, const char *bytes, size_t length) {
    size_t needed = vm->text_length + length;
    if (needed > MAX_LENGTH) fail(vm, "the string is too long");
    if (needed >= vm->text_capacity) {
        vm->text = resize_or_fail(vm, vm->text, 2 * needed + 1);
        vm->text_capacity = 2 * needed + 1;
    }
    memcpy(vm->text + vm->text_length, bytes, length);
    vm->text_length = needed;
}

static void append_number(machine *vm, double number) {
    char digits[32];
    if (number >= 0 && number < 1e15 && number == (double)(int64_t)number) {
        char *end = digits + sizeof digits, *first = end;
        for (int64_t rest = (int64_t)number; rest || first == end; rest /= 10)
            *--first = (char)('0' + rest % 10);
        text_append(vm, first, (size_t)(end - first));
    } else if (isnan(number)) {
        text_append(vm, "nan", 3); /* printf shows its sign, which differs between machines */
    } else {
        text_append(vm, digits, (size_t)snprintf(digits, sizeof digits, "%.15g", number));
    }
}

void text_append_value(machine *vm, value v) {
    if (is_kind(v, STRING)) {
        const string *s = as_object(v);
        text_append(vm, s->text, s->length);
    } else if (is_number(v)) {
        append_number(vm, as_number(v));
    } else {
        const char *name = v == TRUE ? "true" : v == FALSE ? "false" : type_name(v);
        text_append(vm, name, strlen(name));
    }
}

/* FNV-1a, with its high half folded in because a table uses only the low bits. */
static uint32_t hash_text(const char *text, size_t length) {
    uint32_t hash = 2166136261U;
    for (size_t i = 0; i < length; i++) hash = (hash ^ (unsigned char)text[i]) * 16777619U;
    return hash ^ hash >> 16;
}

static void add_to_set(machine *vm, string_set *set, value v, uint32_t hash) {
    const value *slots = gc_weak_values(set->slots);
    size_t i = hash & (set->capacity - 1);
    while (is_object(slots[i])) i = (i + 1) & (set->capacity - 1);
    set->used += slots[i] == NEVER_USED;
    set->hashes[i] = hash;
    gc_weak_set(&vm->gc, set->slots, i, v);
}

/* Starts after a free slot, so each string goes back to its own slot or an earlier one. */
static void drop_dead_slots(machine *vm, string_set *set) {
    const value *slots = gc_weak_values(set->slots);
    size_t start = 0;
    while (slots[start] != NEVER_USED) start++;
    set->used = 0;
    for (size_t step = 1; step < set->capacity; step++) {
        size_t i = (start + step) & (set->capacity - 1);
        value v = slots[i];
        if (v == NEVER_USED) continue;
        gc_weak_set(&vm->gc, set->slots, i, NEVER_USED);
        if (v != DIED) add_to_set(vm, set, v, set->hashes[i]);
    }
}

/* Moves. The old array is read after the allocation, when its values are up to date. */
static void resize_set(machine *vm, size_t capacity) {
    string_set set = {.capacity = capacity};
    if (capacity <= 2 * (size_t)MAX_LENGTH) set.slots = gc_weak_new(vm, capacity);
    if (!set.slots) fail(vm, "out of memory");
    set.hashes = resize_or_fail(vm, NULL, capacity * sizeof *set.hashes);

    const string_set *old = &vm->strings;
    const value *slots = old->capacity ? gc_weak_values(old->slots) : NULL;
    for (size_t i = 0; i < old->capacity; i++)
        if (is_object(slots[i])) add_to_set(vm, &set, slots[i], old->hashes[i]);
    free(old->hashes);
    vm->strings = set;
}

/* Moves. Leaves the set at most a quarter full. It never shrinks: how many strings seem alive
 * swings with each collection, and following that would make a large array of garbage each time. */
static void make_room_in_set(machine *vm) {
    string_set *set = &vm->strings;
    if (set->capacity) drop_dead_slots(vm, set);
    if (set->used >= set->capacity / 4)
        resize_set(vm, set->capacity ? 2 * set->capacity : SMALLEST_SET);
}

static value find_in_set(const string_set *set, const char *text, size_t length, uint32_t hash) {
    const value *slots = gc_weak_values(set->slots);
    size_t mask = set->capacity - 1;
    for (size_t i = hash & mask; slots[i] != NEVER_USED; i = (i + 1) & mask) {
        if (set->hashes[i] != hash || slots[i] == DIED) continue;
        const string *s = as_object(slots[i]);
        if (s->length == length && memcmp(s->text, text, length) == 0) return slots[i];
    }
    return NIL;
}

value text_intern(machine *vm) {
    const char *text = vm->text ? vm->text : "";
    size_t length = vm->text_length;
    vm->text_length = 0;
    if (vm->strings.used >= vm->strings.capacity / 2) make_room_in_set(vm);

    uint32_t hash = hash_text(text, length);
    value found = find_in_set(&vm->strings, text, length, hash);
    if (found != NIL) return found;

    string *s = new_object(vm, STRING, sizeof *s + length);
    s->length = (uint32_t)length;
    s->hash = hash;
    memcpy(s->text, text, length);
    add_to_set(vm, &vm->strings, from_object(s), hash);
    return from_object(s);
}
