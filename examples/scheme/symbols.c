/* A weak symbol table: an open-addressed array of weak handles. A symbol that nothing else refers
 * to dies, its handle then reads 0, and the next rebuild drops the entry. */
#include "scheme.h"

#include <stdlib.h>
#include <string.h>

typedef struct symbol_entry {
    tn_handle weak; /* not ok in an entry that was never used */
    uint32_t hash;
} entry;

static uint32_t hash_name(const char *name, size_t length) {
    uint32_t hash = 2166136261U;
    for (size_t i = 0; i < length; i++) hash = (hash ^ (uint8_t)name[i]) * 16777619U;
    return hash;
}

/* The entry for that name, or the unused one where it belongs. */
static entry *find(scheme *s, uint32_t hash, const char *name, size_t length) {
    for (size_t i = hash;; i++) {
        entry *e = &s->symbols[i & (s->symbol_capacity - 1)];
        if (!tn_handle_ok(e->weak)) return e;
        const symbol *found = e->hash == hash ? tn_get(e->weak) : NULL;
        if (found && found->length == length && memcmp(found->name, name, length) == 0) return e;
    }
}

/* Tells whether there was memory for the new table. */
static bool rebuild(scheme *s) {
    entry *old = s->symbols;
    size_t old_capacity = s->symbol_capacity;
    size_t live = 0;
    for (size_t i = 0; i < old_capacity; i++)
        live += tn_handle_ok(old[i].weak) && tn_get(old[i].weak);
    size_t capacity = 1024;
    while (capacity < 3 * live) capacity *= 2;
    entry *entries = calloc(capacity, sizeof *entries);
    if (!entries) return false;

    s->symbols = entries;
    s->symbol_capacity = capacity;
    s->symbol_count = live;
    for (size_t i = 0; i < old_capacity; i++) {
        const symbol *kept = tn_handle_ok(old[i].weak) ? tn_get(old[i].weak) : NULL;
        if (kept)
            *find(s, old[i].hash, kept->name, kept->length) = old[i];
        else
            tn_release(s->m, old[i].weak);
    }
    free(old);
    return true;
}

/* A symbol that is in no table. Here and below, `name` must lie outside the heap. */
value make_symbol(scheme *s, const char *name, size_t length) {
    symbol *made = allocate(s, KIND(SYMBOL), offsetof(symbol, name) + 1, length, 1);
    made->global = made->builtin = NONE;
    made->length = length;
    memcpy(made->name, name, length);
    return (value)made;
}

/* Gives 0 if there was no memory for the table or the handle. */
static value try_to_add(scheme *s, uint32_t hash, const char *name, size_t length) {
    if (2 * s->symbol_count >= s->symbol_capacity && !rebuild(s)) return 0;
    tn_handle weak = tn_persist_weak(s->m, (void *)make_symbol(s, name, length));
    if (!tn_handle_ok(weak)) return 0;
    *find(s, hash, name, length) = (entry){weak, hash};
    s->symbol_count++;
    return tn_get_word(weak);
}

/* Finding a symbol that exists needs no memory. Raising "out of memory" depends on that. */
value intern(scheme *s, const char *name, size_t length) {
    uint32_t hash = hash_name(name, length);
    const entry *e = s->symbol_capacity > 0 ? find(s, hash, name, length) : NULL;
    if (e && tn_handle_ok(e->weak)) return tn_get_word(e->weak);
    for (bool collected = false;; collected = true) {
        value added = try_to_add(s, hash, name, length);
        if (added) return added;
        if (collected) out_of_memory(s);
        collect_garbage(s);
        rebuild(s); /* dead symbols hold their entries and handles until then */
    }
}

value symbol_named(scheme *s, const char *name) {
    return intern(s, name, strlen(name));
}

value builtin_named(scheme *s, const char *name) {
    return AS(symbol, symbol_named(s, name))->builtin;
}

/* A symbol with a binding must outlive its uses, so it joins a list that is a root. Names of the
 * prelude that start with % stay hidden from programs. */
void define_global(scheme *s, value name, value v) {
    tn_scope scope = tn_scope_open(s->m);
    tn_handle kept = tn_root_word(s->m, v);
    if (AS(symbol, name)->global == NONE) {
        s->roots[GLOBALS] = cons(s, name, s->roots[GLOBALS]);
        name = car(s->roots[GLOBALS]);
    }
    symbol *defined = AS(symbol, name);
    if (s->in_prelude) store(s, name, &defined->builtin, tn_get_word(kept));
    if (!s->in_prelude || defined->name[0] != '%')
        store(s, name, &defined->global, tn_get_word(kept));
    tn_scope_close(s->m, scope);
}
