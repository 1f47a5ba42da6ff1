/* JSON-like documents that are built, kept for a while, and copied with changes.
 *
 * Every array and object has 5 to 44 members, and doubles its table as they arrive. Above the
 * fourth level, one member in six is itself an array or an object. */
#include "workloads.h"

enum { KEPT = 300, DEPTH = 4, FIRST_CAPACITY = 4 };

static json *number_new(mutator *m, uint64_t value) {
    json_number *number = allocate(m, SHAPE_BYTES, sizeof *number);
    number->base.kind = JSON_NUMBER;
    number->value = value;
    return &number->base;
}

/* The caller sets the bytes. */
INLINE allocation string_allocate_keeping(mutator *m, size_t length, void *kept) {
    allocation made = allocate_keeping(m, SHAPE_BYTES, sizeof(json_string) + length, kept);
    json *string = made.object;
    string->kind = JSON_STRING;
    string->length = (uint32_t)length;
    return made;
}

static json *string_random(mutator *m, uint64_t *random, size_t longest) {
    size_t length = 5 + random_below(random, longest - 4);
    json_string *string = string_allocate_keeping(m, length, NULL).object;
    memset(string->bytes, (int)(*random >> 16 & 127), length);
    return &string->base;
}

static json *string_copy(mutator *m, json *original) {
    allocation made = string_allocate_keeping(m, original->length, original);
    json_string *copy = made.object;
    memcpy(copy->bytes, ((const json_string *)made.kept)->bytes, copy->base.length);
    return &copy->base;
}

INLINE allocation members_new_keeping(mutator *m, size_t capacity, void *kept) {
    return allocate_keeping(m, SHAPE_MEMBERS, sizeof(table) + capacity * sizeof(void *), kept);
}

static json_container *container_new(mutator *m, json_kind kind) {
    table *members = members_new_keeping(m, FIRST_CAPACITY, NULL).object;
    allocation made = allocate_keeping(m, SHAPE_CONTAINER, sizeof(json_container), members);
    json_container *c = made.object;
    c->base.kind = kind;
    c->base.length = 0;
    c->members = made.kept;
    return c;
}

/* Capacities are powers of two, so the length tells when a table is full. */
static void append(mutator *m, root container, json *value) {
    json_container *c = root_get(container);
    size_t length = c->base.length;
    if (length >= FIRST_CAPACITY && (length & (length - 1)) == 0) {
        allocation made = members_new_keeping(m, 2 * length, value);
        table *doubled = made.object;
        value = made.kept;
        c = root_get(container);
        memcpy(doubled->slots, c->members->slots, length * sizeof(void *));
        release(c->members);
        store(m, c, &c->members, doubled);
    }
    table *members = c->members;
    store(m, members, &members->slots[length], value);
    c->base.length++;
}

/* `levels` counts this container and those that may nest in it. */
static json *container_random(mutator *m, uint64_t *random, json_kind kind, unsigned levels) {
    scope s = scope_open(m);
    root held = root_new(m, container_new(m, kind));
    for (size_t left = 5 + random_below(random, 40); left > 0; left--) {
        if (kind == JSON_OBJECT) append(m, held, string_random(m, random, 16));
        size_t choice = random_below(random, levels > 1 ? 12 : 10);
        json *value = NULL;
        if (choice < 5)
            value = number_new(m, *random >> 28);
        else if (choice < 10)
            value = string_random(m, random, 200);
        else
            value =
                container_random(m, random, choice == 10 ? JSON_ARRAY : JSON_OBJECT, levels - 1);
        append(m, held, value);
    }
    json *container = root_get(held);
    scope_close(m, s);
    return container;
}

/* A deep copy in which every number is greater by one. */
static json *copy_changed(mutator *m, json *original) {
    if (original->kind == JSON_NUMBER) return number_new(m, ((json_number *)original)->value + 1);
    if (original->kind == JSON_STRING) return string_copy(m, original);
    size_t length = original->length;
    scope s = scope_open(m);
    root source = root_new(m, ((json_container *)original)->members);
    root held = root_new(m, container_new(m, original->kind));
    for (size_t i = 0; i < length; i++)
        append(m, held, copy_changed(m, ((table *)root_get(source))->slots[i]));
    json *copy = root_get(held);
    scope_close(m, s);
    return copy;
}

static uint64_t json_drop(json *value) {
    uint64_t digest = 0;
    if (value->kind == JSON_NUMBER) {
        digest = ((json_number *)value)->value;
    } else if (value->kind == JSON_STRING) {
        digest = value->length + ((json_string *)value)->bytes[value->length - 1];
    } else {
        table *members = ((json_container *)value)->members;
        for (size_t i = 0; i < value->length; i++) digest += json_drop(members->slots[i]);
        release(members);
    }
    release(value);
    return digest;
}

uint64_t run_documents(mutator *m, size_t count) {
    root latest = root_new(m, table_new(m, KEPT));
    uint64_t random = RANDOM_SEED;
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        json *oldest =
            exchange(m, latest, i % KEPT, container_random(m, &random, JSON_OBJECT, DEPTH));
        if (oldest) sum += json_drop(oldest);
        size_t slot = random_below(&random, i < KEPT ? i + 1 : KEPT);
        json *copy = copy_changed(m, ((table *)root_get(latest))->slots[slot]);
        sum += json_drop(i % 4 == 0 ? exchange(m, latest, slot, copy) : copy);
    }
    return sum;
}
