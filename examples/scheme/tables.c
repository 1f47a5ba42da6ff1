/* Hash tables and weak boxes.
 *
 * Objects move, so keys are hashed with tn_hash and never by address. The entries of a weak table
 * are ephemerons: a value keeps its own key alive no more than the table does. */
#include "scheme.h"

#include <math.h>
#include <string.h>

enum { MIN_BUCKETS = 8, HASH_BUDGET = 32 };

static uint32_t mix(uint64_t bits) {
    return (uint32_t)((bits ^ bits >> 32) * UINT64_C(0x9e3779b97f4a7c15) >> 32);
}

static uint32_t hash_identity(scheme *s, value key) {
    if (is(key, FLONUM)) {
        uint64_t bits = 0;
        if (!isnan(AS(flonum, key)->number)) memcpy(&bits, &AS(flonum, key)->number, sizeof bits);
        return mix(bits);
    }
    return is_object(key) && !is(key, PRIMITIVE) ? tn_hash(s->m, (void *)key) : mix(key);
}

/* The budget stops the walk on large and cyclic keys. */
static uint32_t hash_contents(scheme *s, value key, int *budget) {
    uint64_t hash = 1;
    if (is(key, STRING) || is(key, BYTEVECTOR)) {
        for (size_t i = 0; i < length_of(key); i++)
            hash = hash * 1000003 + (is(key, STRING) ? chars_of(key)[i] : bytes_of(key)[i]);
    } else if (is(key, PAIR) || is(key, VECTOR)) {
        for (size_t i = 0; i < slot_count(key) && --*budget > 0; i++)
            hash = hash * 1000003 + hash_contents(s, slots_of(key)[i], budget);
    } else {
        return hash_identity(s, key);
    }
    return mix(hash);
}

static value *bucket_of(scheme *s, const table *t, value buckets, value key) {
    uint32_t hash =
        t->by_equal ? hash_contents(s, key, &(int){HASH_BUDGET}) : hash_identity(s, key);
    return &items_of(buckets)[hash & (length_of(buckets) - 1)];
}

/* 0 once a weak key has died. */
static value key_of(const table *t, value entry) {
    return t->weak ? (value)tn_ephemeron_key(AS(tn_ephemeron, entry)) : car(entry);
}

static value value_of(const table *t, value entry) {
    return t->weak ? (value)tn_ephemeron_value(AS(tn_ephemeron, entry)) : cdr(entry);
}

/* The slot that points at a key's cell, or that ends its bucket, with the slot's holder. */
typedef struct link {
    value holder, *slot;
} link;

static link find(const call *c) {
    const table *t = AS(table, object_arg(c, 0, TABLE));
    value key = c->args[1];
    link at = {t->buckets, bucket_of(c->s, t, t->buckets, key)};
    for (; *at.slot != NIL; at = (link){*at.slot, &AS(pair, *at.slot)->parts[CDR]}) {
        value other = key_of(t, car(*at.slot));
        if (other && (t->by_equal ? is_equal(c->s, key, other) : is_eqv(key, other))) break;
    }
    return at;
}

static size_t count_live(const table *t) {
    if (!t->weak) return t->count;
    size_t live = 0;
    for (size_t i = 0; i < length_of(t->buckets); i++)
        for (value cell = items_of(t->buckets)[i]; cell != NIL; cell = cdr(cell))
            live += key_of(t, car(cell)) != 0;
    return live;
}

static value make_buckets(scheme *s, size_t count) {
    value buckets = make_sequence(s, VECTOR, count);
    for (size_t i = 0; i < count; i++) items_of(buckets)[i] = NIL;
    return buckets;
}

/* Sizes the table for its live entries, and drops the dead ones. */
static void rehash(scheme *s, const value *root) {
    size_t size = MIN_BUCKETS;
    for (size_t live = count_live(AS(table, *root)); size < 2 * live;) size *= 2;
    value buckets = make_buckets(s, size);
    table *t = AS(table, *root);
    t->count = 0;
    for (size_t i = 0; i < length_of(t->buckets); i++) {
        for (value cell = items_of(t->buckets)[i], next = NIL; cell != NIL; cell = next) {
            next = cdr(cell);
            if (!key_of(t, car(cell))) continue;
            value *bucket = bucket_of(s, t, buckets, key_of(t, car(cell)));
            store(s, cell, &AS(pair, cell)->parts[CDR], *bucket);
            *bucket = cell; /* the newest object needs no barrier */
            t->count++;
        }
    }
    store(s, *root, &t->buckets, buckets);
}

static value p_make_table(const call *c) {
    bool by_equal = c->args[0] != FALSE;
    c->args[0] = make_buckets(c->s, MIN_BUCKETS); /* a spent argument is a free root */
    table *made = allocate(c->s, KIND(TABLE), sizeof *made, 0, 0);
    made->buckets = c->args[0];
    made->by_equal = by_equal;
    made->weak = c->args[1] != FALSE;
    return (value)made;
}

static value p_ref(const call *c) {
    value cell = *find(c).slot;
    return cell == NIL ? c->args[2] : value_of(AS(table, c->args[0]), car(cell));
}

static void insert(scheme *s, value *args) {
    const table *before = AS(table, args[0]);
    bool weak = before->weak;
    if (before->count >= length_of(before->buckets)) rehash(s, &args[0]);
    value entry = weak ? (value)tn_ephemeron_new(s->m, (void *)args[1], (void *)args[2])
                       : cons(s, args[1], args[2]);
    if (!entry) out_of_memory(s);
    value cell = cons(s, entry, NIL);

    table *t = AS(table, args[0]);
    value *bucket = bucket_of(s, t, t->buckets, args[1]);
    AS(pair, cell)->parts[CDR] = *bucket;
    store(s, t->buckets, bucket, cell);
    t->count++;
}

static value p_set(const call *c) {
    value cell = *find(c).slot;
    if (cell == NIL)
        insert(c->s, c->args);
    else if (AS(table, c->args[0])->weak)
        tn_ephemeron_set_value(c->s->m, AS(tn_ephemeron, car(cell)), (void *)c->args[2]);
    else
        store(c->s, car(cell), &AS(pair, car(cell))->parts[CDR], c->args[2]);
    return UNSPECIFIED;
}

static value p_delete(const call *c) {
    link at = find(c);
    if (*at.slot == NIL) return UNSPECIFIED;
    store(c->s, at.holder, at.slot, cdr(*at.slot));
    AS(table, c->args[0])->count--;
    return UNSPECIFIED;
}

static value p_size(const call *c) {
    return FIXNUM(count_live(AS(table, object_arg(c, 0, TABLE))));
}

static value p_to_alist(const call *c) {
    scheme *s = c->s;
    size_t size = length_of(AS(table, object_arg(c, 0, TABLE))->buckets);
    tn_scope scope = tn_scope_open(s->m);
    tn_handle cell = tn_root_word(s->m, NIL);
    list_builder list = list_begin(s);
    for (size_t i = 0; i < size; i++) {
        tn_set_word(cell, items_of(AS(table, c->args[0])->buckets)[i]);
        for (; tn_get_word(cell) != NIL; tn_set_word(cell, cdr(tn_get_word(cell)))) {
            const table *t = AS(table, c->args[0]);
            value entry = car(tn_get_word(cell));
            if (key_of(t, entry)) list_add(s, list, cons(s, key_of(t, entry), value_of(t, entry)));
        }
    }
    value result = list_end(s, list, NIL);
    tn_scope_close(s->m, scope);
    return result;
}

static value p_make_weak_box(const call *c) {
    tn_weak *made = tn_weak_new(c->s->m, (void *)c->args[0]);
    if (!made) out_of_memory(c->s);
    tn_set_tag(made, WEAK_BOX);
    return (value)made;
}

static value p_weak_box_value(const call *c) {
    void *target = tn_weak_get(AS(tn_weak, object_arg(c, 0, WEAK_BOX)));
    return target ? (value)target : FALSE;
}

const primitive table_primitives[] = {
    DEFINE("%make-table", p_make_table, 2, 2, 0),
    DEFINE("hash-table-ref/default", p_ref, 3, 3, 0),
    DEFINE("hash-table-set!", p_set, 3, 3, 0),
    DEFINE("hash-table-delete!", p_delete, 2, 2, 0),
    DEFINE("hash-table-size", p_size, 1, 1, 0),
    DEFINE("hash-table->alist", p_to_alist, 1, 1, 0),
    DEFINE("make-weak-box", p_make_weak_box, 1, 1, 0),
    DEFINE("weak-box-value", p_weak_box_value, 1, 1, 0),
    END_OF_PRIMITIVES,
};
