/* Pairs and lists. */
#include "scheme.h"

/* Builds a list from the front, in two handles of the caller's scope. */
list_builder list_begin(scheme *s) {
    tn_handle first = tn_root_word(s->m, NIL);
    return (list_builder){first, tn_root_word(s->m, NIL)};
}

value list_end(scheme *s, list_builder list, value tail) {
    value last = tn_get_word(list.last);
    if (last == NIL)
        tn_set_word(list.first, tail);
    else
        store(s, last, &AS(pair, last)->parts[CDR], tail); /* `last` may be old by now */
    return tn_get_word(list.first);
}

void list_add(scheme *s, list_builder list, value item) {
    value added = cons(s, item, NIL);
    list_end(s, list, added);
    tn_set_word(list.last, added);
}

value list_of(scheme *s, const value *roots, size_t count) {
    value list = NIL;
    while (count > 0) list = cons(s, roots[--count], list);
    return list;
}

/* Gives -1 for anything but a proper list. A cycle brings the walk back to its last checkpoint. */
intptr_t list_length(value list) {
    intptr_t length = 0;
    for (value checkpoint = NONE; is(list, PAIR) && list != checkpoint; list = cdr(list), length++)
        if ((length & (length - 1)) == 0) checkpoint = list;
    return list == NIL ? length : -1;
}

static value length_arg(const call *c, size_t i) {
    intptr_t length = list_length(c->args[i]);
    if (length < 0) fail_call(c, "not a list", c->args[i]);
    return FIXNUM(length);
}

static value p_length(const call *c) {
    return length_arg(c, 0);
}

static value p_is_list(const call *c) {
    return boolean(list_length(c->args[0]) >= 0);
}

static value p_cons(const call *c) {
    return cons(c->s, c->args[0], c->args[1]);
}

static value p_list(const call *c) {
    return list_of(c->s, c->args, c->count);
}

/* The variant is the name's letters as binary digits after a leading 1, with 1 for a. */
static value p_path(const call *c) {
    value v = c->args[0];
    for (int path = c->variant; path > 1; path >>= 1) {
        if (!is(v, PAIR)) fail_type(c, PAIR, v);
        v = path & 1 ? car(v) : cdr(v);
    }
    return v;
}

static value p_set_part(const call *c) {
    value p = object_arg(c, 0, PAIR);
    store(c->s, p, &AS(pair, p)->parts[c->variant], c->args[1]);
    return UNSPECIFIED;
}

/* An argument's slot is a root, so it can serve as the cursor of a loop that allocates. */
static value p_reverse(const call *c) {
    value reversed = NIL;
    for (length_arg(c, 0); c->args[0] != NIL; c->args[0] = cdr(c->args[0]))
        reversed = cons(c->s, car(c->args[0]), reversed);
    return reversed;
}

static value p_append(const call *c) {
    if (c->count == 0) return NIL;
    tn_scope scope = tn_scope_open(c->s->m);
    list_builder list = list_begin(c->s);
    for (size_t i = 0; i + 1 < c->count; i++)
        for (length_arg(c, i); c->args[i] != NIL; c->args[i] = cdr(c->args[i]))
            list_add(c->s, list, car(c->args[i]));
    value result = list_end(c->s, list, c->args[c->count - 1]);
    tn_scope_close(c->s->m, scope);
    return result;
}

enum { BY_EQV = 1, IN_KEYS = 2 };

static value p_search(const call *c) {
    value wanted = c->args[0];
    value list = c->args[1];
    for (; is(list, PAIR); list = cdr(list)) {
        value found = c->variant & IN_KEYS ? car(list) : list;
        if (!is(found, PAIR)) fail_type(c, PAIR, found);
        if (car(found) == wanted || ((c->variant & BY_EQV) && is_eqv(car(found), wanted)))
            return found;
    }
    if (list != NIL) fail_call(c, "not a list", c->args[1]);
    return FALSE;
}

#define PATH(letters, bits) DEFINE("c" letters "r", p_path, 1, 1, bits)
#define PATHS_1(letters, bits) PATH(letters "a", 2 * (bits) + 1), PATH(letters "d", 2 * (bits))
#define PATHS_2(letters, bits) \
    PATHS_1(letters "a", 2 * (bits) + 1), PATHS_1(letters "d", 2 * (bits))

const primitive list_primitives[] = {
    PATHS_1("", 1),
    PATHS_2("", 1),
    PATHS_2("a", 3),
    PATHS_2("d", 2),
    PATHS_2("aa", 7),
    PATHS_2("ad", 6),
    PATHS_2("da", 5),
    PATHS_2("dd", 4),
    DEFINE("cons", p_cons, 2, 2, 0),
    DEFINE("set-car!", p_set_part, 2, 2, CAR),
    DEFINE("set-cdr!", p_set_part, 2, 2, CDR),
    DEFINE("list", p_list, 0, ANY, 0),
    DEFINE("list?", p_is_list, 1, 1, 0),
    DEFINE("length", p_length, 1, 1, 0),
    DEFINE("reverse", p_reverse, 1, 1, 0),
    DEFINE("append", p_append, 0, ANY, 0),
    DEFINE("memq", p_search, 2, 2, 0),
    DEFINE("memv", p_search, 2, 2, BY_EQV),
    DEFINE("assq", p_search, 2, 2, IN_KEYS),
    DEFINE("assv", p_search, 2, 2, IN_KEYS | BY_EQV),
    END_OF_PRIMITIVES,
};
