/* Type tests, clocks, the collector's controls, and what the prelude needs from the machine. */
#include "scheme.h"

/* A coarser unit keeps the count within a 31-bit fixnum for twelve days. */
enum { JIFFIES_PER_SECOND = sizeof(value) > 4 ? 1000000 : 1000 };

static value p_current_second(const call *c) {
    return make_flonum(c->s, os_seconds_since_1970());
}

static value p_current_jiffy(const call *c) {
    return FIXNUM((int64_t)((seconds_now() - c->s->start_time) * (double)JIFFIES_PER_SECOND));
}

static value p_constant(const call *c) {
    return (value)c->variant;
}

static value p_is_constant(const call *c) {
    return boolean(c->args[0] == (value)c->variant);
}

static value p_is_type(const call *c) {
    return boolean(is(c->args[0], (type)c->variant));
}

static value p_is_fixnum(const call *c) {
    return boolean(is_fixnum(c->args[0]));
}

static value p_is_character(const call *c) {
    return boolean(is_character(c->args[0]));
}

static value p_is_procedure(const call *c) {
    value v = c->args[0];
    return boolean(is(v, CLOSURE) || is(v, PRIMITIVE) || is(v, RECORD_PROCEDURE));
}

enum { EQ, EQV, EQUAL };

static value p_equivalent(const call *c) {
    if (c->variant == EQUAL) return boolean(is_equal(c->s, c->args[0], c->args[1]));
    return boolean(c->variant == EQ ? c->args[0] == c->args[1] : is_eqv(c->args[0], c->args[1]));
}

static value p_accepts(const call *c) {
    const code *compiled = AS(closure, c->args[0])->code;
    size_t count = natural(c->args[1]);
    return boolean(compiled->takes_rest ? count >= compiled->required
                                        : count == compiled->required);
}

static value p_define_global(const call *c) {
    define_global(c->s, c->args[0], c->args[1]);
    return UNSPECIFIED;
}

static value p_root(const call *c) {
    value *root = &c->s->roots[natural(c->args[0])];
    if (c->count > 1) *root = c->args[1]; /* roots need no barrier */
    return *root;
}

static value p_handler_reached(const call *c) {
    c->s->is_raising = false;
    restore_reserves(c->s);
    return UNSPECIFIED;
}

static value p_stop(const call *c) {
    fail(c->s, (failure)c->variant, c->args[0], "%s", "");
}

static value p_collect_garbage(const call *c) {
    collect_garbage(c->s);
    return UNSPECIFIED;
}

static value p_heap_snapshot(const call *c) {
    tn_error error;
    if (!write_snapshot(c->s, path_arg(c, 0), &error))
        fail(c->s, FAIL_FILE, NONE, "heap-snapshot: %s", error.message);
    return UNSPECIFIED;
}

const primitive control_primitives[] = {
    DEFINE("not", p_is_constant, 1, 1, FALSE),
    DEFINE("null?", p_is_constant, 1, 1, NIL),
    DEFINE("eof-object?", p_is_constant, 1, 1, END_OF_FILE),
    DEFINE("eof-object", p_constant, 0, 0, END_OF_FILE),
    DEFINE("pair?", p_is_type, 1, 1, PAIR),
    DEFINE("string?", p_is_type, 1, 1, STRING),
    DEFINE("symbol?", p_is_type, 1, 1, SYMBOL),
    DEFINE("vector?", p_is_type, 1, 1, VECTOR),
    DEFINE("bytevector?", p_is_type, 1, 1, BYTEVECTOR),
    DEFINE("hash-table?", p_is_type, 1, 1, TABLE),
    DEFINE("weak-box?", p_is_type, 1, 1, WEAK_BOX),
    DEFINE("port?", p_is_type, 1, 1, PORT),
    DEFINE("%flonum?", p_is_type, 1, 1, FLONUM),
    DEFINE("exact-integer?", p_is_fixnum, 1, 1, 0),
    DEFINE("char?", p_is_character, 1, 1, 0),
    DEFINE("procedure?", p_is_procedure, 1, 1, 0),
    DEFINE("eq?", p_equivalent, 2, 2, EQ),
    DEFINE("eqv?", p_equivalent, 2, 2, EQV),
    DEFINE("equal?", p_equivalent, 2, 2, EQUAL),
    DEFINE("current-second", p_current_second, 0, 0, 0),
    DEFINE("current-jiffy", p_current_jiffy, 0, 0, 0),
    DEFINE("jiffies-per-second", p_constant, 0, 0, FIXNUM(JIFFIES_PER_SECOND)),
    DEFINE("collect-garbage", p_collect_garbage, 0, 0, 0),
    DEFINE("heap-snapshot", p_heap_snapshot, 1, 1, 0),
    DEFINE("%accepts?", p_accepts, 2, 2, 0),
    DEFINE("%define-global", p_define_global, 2, 2, 0),
    DEFINE("%root", p_root, 1, 2, 0),
    DEFINE("%handler-reached", p_handler_reached, 0, 0, 0),
    DEFINE("%uncaught", p_stop, 1, 1, FAIL_UNCAUGHT),
    DEFINE("%exit", p_stop, 1, 1, FAIL_EXIT),
    DEFINE("%frame", NULL, 0, 0, 0), /* these three always compile to instructions */
    DEFINE("%escape", NULL, 2, 2, 0),
    DEFINE("%apply", NULL, 2, 2, 0),
    END_OF_PRIMITIVES,
};
