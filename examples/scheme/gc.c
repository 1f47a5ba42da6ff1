/* The glue between the interpreter and Tenure: layouts, roots, allocation and running out. */
#include "scheme.h"

/* One reserve is given up each time the heap is full, so that a handler or the prompt can run. */
enum { RESERVE_SIZE = 96 * 1024 };

/* Layouts are data, so the collector traces every object here without calling back. */
static const tn_layout layouts[TYPE_COUNT] = {
    [PAIR] = {.name = "pair", .fields = TN_FIELD(pair, parts[CAR]) | TN_FIELD(pair, parts[CDR])},
    [FLONUM] = {.name = "flonum"},
    [STRING] = {.name = "string"},
    [BYTEVECTOR] = {.name = "bytevector"},
    [VECTOR] = {.name = "vector", .run_offset = offsetof(sequence, items)},
    [VALUES] = {.name = "values", .run_offset = offsetof(sequence, items)},
    [SYMBOL] = {.name = "symbol", .fields = TN_FIELD(symbol, global) | TN_FIELD(symbol, builtin)},
    [BOX] = {.name = "variable", .fields = TN_FIELD(box, content)},
    [CODE] = {.name = "code", .fields = TN_FIELD(code, name), .run_offset = offsetof(code, words)},
    [CLOSURE] = {.name = "procedure", .run_offset = offsetof(closure, code)},
    [PRIMITIVE] = {.name = "primitive"},
    [RECORD_PROCEDURE] = {.name = "record-procedure",
                          .run_offset = offsetof(record_procedure, name),
                          .run_length = 3},
    [RECORD_TYPE] = {.name = "record-type", .fields = TN_FIELD(record_type, name)},
    [RECORD] = {.name = "record", .run_offset = offsetof(record, record_type)},
    [TABLE] = {.name = "hash-table", .fields = TN_FIELD(table, buckets)},
    [PORT] = {.name = "port", .fields = TN_FIELD(port, text)},
    [SEGMENT] = {.name = "stack-segment",
                 .fields = TN_FIELD(segment, older),
                 .run_offset = offsetof(segment, words)},
    [WEAK_BOX] = {.name = "weak-box"},
};

const char *type_name(type t) {
    return layouts[t].name;
}

/* This runs in every collection, so stack.c keeps the stack short. */
static void visit_roots(tn_visitor *visitor, void *context) {
    scheme *s = context;
    tn_visit_range(visitor, s->roots, ROOT_COUNT);
    tn_visit_range(visitor, s->stack, (size_t)(s->stack_top - s->stack));
}

static void on_event(const tn_event *event, void *context) {
    scheme *s = context;
    if (event->span == TN_SPAN_MAJOR) s->may_have_room = true;
}

bool gc_start(scheme *s, const char *options_text, tn_error *error) {
    const tn_binding binding = {
        .layouts = layouts,
        .layout_count = TYPE_COUNT,
        .slots = {.box_mask = 3, .box_bits = 0}, /* a reference ends in two zero bits */
        .visit_roots = visit_roots,
        .context = s,
    };
    tn_options options = {.on_event = on_event, .context = s};
    if (!tn_options_parse(&options, options_text, error)) return false;
    s->heap = tn_heap_create(&binding, &options, error);
    s->m = s->heap ? tn_attach(s->heap, error) : NULL;
    for (size_t i = 0; s->m && i < RESERVE_COUNT; i++)
        s->reserves[i] = tn_root(s->m, NULL); /* in no scope, so it lasts as long as the heap */
    s->may_have_room = true;
    return s->m != NULL;
}

void gc_stop(scheme *s) {
    if (s->m) {
        tn_finalize_all(s->m);
        run_finalizers(s);
    }
    tn_heap_destroy(s->heap);
}

/* Takes missing reserves, for as long as a trial shows that the program still has room too. None is
 * taken while a failure is being raised: if raising fails again and again, they must run out. */
void restore_reserves(scheme *s) {
    if (!s->may_have_room || s->in_prelude || s->is_raising) return;
    bool room = true;
    for (size_t i = 0; room && i < RESERVE_COUNT; i++) {
        if (tn_get(s->reserves[i])) continue;
        tn_set(s->reserves[i], tn_alloc(s->m, TN_LAYOUT_BYTES, RESERVE_SIZE));
        room = tn_get(s->reserves[i]) && tn_alloc(s->m, TN_LAYOUT_BYTES, RESERVE_SIZE);
        if (!room) tn_set(s->reserves[i], NULL);
    }
    s->may_have_room = false;
}

/* Returns a zeroed object with `count` items after its fixed part. */
void *allocate(scheme *s, unsigned kind, size_t fixed_size, size_t count, size_t each_size) {
    restore_reserves(s);
    void *object = tn_alloc_array(s->m, kind, fixed_size, count, each_size);
    if (!object) out_of_memory(s);
    return object;
}

/* The pattern for all code that holds values across an allocation: root, allocate, read back. */
value cons_slowly(scheme *s, value first, value rest) {
    tn_scope scope = tn_scope_open(s->m);
    tn_handle kept_first = tn_root_word(s->m, first);
    tn_handle kept_rest = tn_root_word(s->m, rest);
    pair *p = allocate(s, KIND(PAIR), sizeof *p, 0, 0);
    p->parts[CAR] = tn_get_word(kept_first); /* the newest object needs no barrier */
    p->parts[CDR] = tn_get_word(kept_rest);
    tn_scope_close(s->m, scope);
    return (value)p;
}

/* The heap is intact after a failed allocation, so this is an error like any other. */
void out_of_memory(scheme *s) {
    s->may_have_room = true;
    for (size_t i = 0; i < RESERVE_COUNT; i++) {
        if (!tn_get(s->reserves[i])) continue;
        tn_set(s->reserves[i], NULL);
        fail(s, FAIL_MEMORY, NONE, "out of memory");
    }
    fail(s, FAIL_FATAL, NONE, "out of memory");
}

/* The collector only queues dead objects; the runtime picks a safe time. Only ports ask for it. */
void run_finalizers(scheme *s) {
    for (port *p = tn_finalize_next(s->m); p; p = tn_finalize_next(s->m)) stream_free(s, p->stream);
}

void collect_garbage(scheme *s) {
    tn_collect(s->m, TN_COLLECT_FULL);
    run_finalizers(s);
}

/* Runs a short action that needs no handles, because nothing moves meanwhile. Nothing is freed
 * either, so if memory runs out the action is started again after a collection. */
void without_moving(scheme *s, void (*action)(scheme *s, void *context), void *context) {
    for (bool collected = false;; collected = true) {
        unsigned outer = tn_no_collect_enter(s->m);
        bool done = attempt(s, action, context);
        tn_no_collect_leave(s->m, outer);
        if (done) return;
        if (collected || (s->failure != FAIL_MEMORY && s->failure != FAIL_FATAL)) fail_again(s);
        collect_garbage(s);
    }
}

/* Records go by their own type's name. NULL leaves an object with its layout's name. */
static const char *snapshot_name(void *object, void *context) {
    (void)context;
    if (is((value)object, WEAK_BOX)) return type_name(WEAK_BOX);
    if (!is((value)object, RECORD)) return NULL;
    return AS(symbol, AS(record_type, AS(record, object)->record_type)->name)->name;
}

bool write_snapshot(scheme *s, const char *path, tn_error *error) {
    return tn_snapshot_write(s->m, path, snapshot_name, NULL, error);
}
