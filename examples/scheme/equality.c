/* eqv? and equal?. Neither allocates on the heap, and equal? ends on deep and cyclic data. */
#include "scheme.h"

#include <math.h>
#include <string.h>

enum { QUICK_STEPS = 1 << 20 }; /* comparisons before cycles are suspected */

bool is_eqv(value a, value b) {
    if (a == b) return true;
    if (!is(a, FLONUM) || !is(b, FLONUM)) return false;
    double x = AS(flonum, a)->number;
    double y = AS(flonum, b)->number;
    return x == y ? !signbit(x) == !signbit(y) : isnan(x) && isnan(y);
}

/* Marks form a union-find forest of the objects that are assumed equal so far. */
static value representative(scheme *s, value object) {
    for (value parent = *mark_of(s, object); parent; parent = *mark_of(s, object)) {
        value grandparent = *mark_of(s, parent);
        if (grandparent) *mark_of(s, object) = grandparent;
        object = parent;
    }
    return object;
}

static bool already_assumed_equal(scheme *s, value a, value b) {
    a = representative(s, a);
    b = representative(s, b);
    if (a != b) *mark_of(s, a) = b;
    return a == b;
}

/* Slots that are still to be compared. */
typedef struct pending {
    const value *a, *b;
    size_t count;
} pending;

/* Compares the objects' own contents, and leaves their slots on the work list. */
static bool same_outside(scheme *s, value a, value b, bool careful) {
    if (!is_object(a | b) || tn_tag((void *)a) != tn_tag((void *)b)) return false;
    type t = tn_tag((void *)a);
    if (t == STRING || t == BYTEVECTOR)
        return length_of(a) == length_of(b) &&
               memcmp(bytes_of(a), bytes_of(b), length_of(a) * item_size(t)) == 0;
    if (t != PAIR && (t != VECTOR || length_of(a) != length_of(b))) return is_eqv(a, b);
    if ((t == VECTOR && length_of(a) == 0) || (careful && already_assumed_equal(s, a, b)))
        return true;
    *(pending *)buffer_extend(s, &s->work, sizeof(pending)) =
        (pending){slots_of(a), slots_of(b), slot_count(a)};
    return true;
}

bool is_equal(scheme *s, value a, value b) {
    if (a == b || !is_object(a | b)) return a == b;
    s->work.used = 0;
    marks_clear(s);
    for (size_t steps = 0; a == b || same_outside(s, a, b, steps > QUICK_STEPS); steps++) {
        if (s->work.used == 0) return true;
        pending *next = (pending *)((char *)s->work.data + s->work.used) - 1;
        a = *next->a++;
        b = *next->b++;
        if (--next->count == 0) s->work.used -= sizeof *next;
    }
    return false;
}
