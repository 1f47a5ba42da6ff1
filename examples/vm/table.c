/* Hash tables with linear probing. At least a quarter of the entries are always free. */
#include "machine.h"

#include <math.h>

/* An object's hash must not come from its address, which may change. */
ALWAYS_INLINE uint32_t hash_of(machine *vm, value key) {
    if (!is_object(key)) return (uint32_t)((key ^ key >> 32) * 0x9e3779b97f4a7c15U >> 32);
    void *object = as_object(key);
    return gc_kind(object) == STRING ? ((string *)object)->hash : gc_hash(&vm->gc, object);
}

/* Keys are compared by their bits, and the two zeroes differ in those. */
ALWAYS_INLINE value plain_key(value key) {
    return key == from_number(-0.0) ? from_number(0.0) : key;
}

/* The key's entry, or else the free one where it belongs. */
ALWAYS_INLINE entry *find(machine *vm, const table *t, value key) {
    uint32_t mask = t->capacity - 1, i = hash_of(vm, key) & mask;
    while (t->entries[i].key != key && t->entries[i].key != NIL) i = (i + 1) & mask;
    return &t->entries[i];
}

static void make_room(machine *vm, table *t, size_t count) {
    if (count > MAX_LENGTH) fail(vm, "the table is too large");
    entry *old = t->entries;
    uint32_t old_capacity = t->capacity, capacity = 4;
    while (count > capacity / 4 * 3) capacity *= 2;
    t->entries = resize_or_fail(vm, NULL, capacity * sizeof(entry));
    t->capacity = capacity;
    for (uint32_t i = 0; i < capacity; i++) t->entries[i] = (entry){NIL, NIL};
    gc_side_grew(&vm->gc, (capacity - old_capacity) * sizeof(entry));
    if (!old) return;

    for (uint32_t i = 0; i < old_capacity; i++)
        if (old[i].key != NIL) *find(vm, t, old[i].key) = old[i];
    gc_wrote_side(&vm->gc, t, (value *)t->entries, 2 * (size_t)capacity);
    free(old);
}

/* Fills the hole with each later entry whose probe passes over it, so no tombstone is needed. */
static void remove_entry(machine *vm, table *t, entry *removed) {
    uint32_t mask = t->capacity - 1, hole = (uint32_t)(removed - t->entries);
    for (uint32_t i = (hole + 1) & mask; t->entries[i].key != NIL; i = (i + 1) & mask) {
        uint32_t probe_length = (i - hash_of(vm, t->entries[i].key)) & mask;
        if (probe_length < ((i - hole) & mask)) continue;
        t->entries[hole] = t->entries[i];
        gc_wrote_side(&vm->gc, t, (value *)&t->entries[hole], 2);
        hole = i;
    }
    t->entries[hole] = (entry){NIL, NIL};
    t->count--;
}

/* The keys are names. The table is the newest object, so filling it needs no barrier. */
table *table_new(machine *vm, const value *pairs, size_t pair_count) {
    table *t = new_object(vm, TABLE, sizeof *t);
    t->count = t->capacity = 0;
    t->entries = NULL;
    if (pair_count) make_room(vm, t, pair_count);
    for (size_t i = 0; i < pair_count; i++, pairs += 2) {
        if (pairs[1] == NIL) continue;
        entry *e = find(vm, t, pairs[0]);
        t->count += e->key == NIL;
        *e = (entry){pairs[0], pairs[1]};
    }
    return t;
}

value table_get(machine *vm, const table *t, value key) {
    return t->count ? find(vm, t, plain_key(key))->value : NIL;
}

void table_set(machine *vm, table *t, value key, value v) {
    if (key == NIL || (is_number(key) && isnan(as_number(key))))
        fail(vm, "a key cannot be nil or nan");
    key = plain_key(key);
    entry *e = t->capacity ? find(vm, t, key) : NULL;
    bool is_present = e && e->key != NIL;
    if (v == NIL) {
        if (is_present) remove_entry(vm, t, e);
    } else if (is_present) {
        e->value = v;
        gc_wrote_side(&vm->gc, t, &e->value, 1);
    } else {
        if (!e || t->count == t->capacity / 4 * 3) {
            make_room(vm, t, (size_t)t->count + 1);
            e = find(vm, t, key);
        }
        t->count++;
        *e = (entry){key, v};
        gc_wrote_side(&vm->gc, t, (value *)e, 2);
    }
}
