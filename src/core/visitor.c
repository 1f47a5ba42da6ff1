#include "core/visitor.h"

/* Where a callback's reports for a large object fell, compared with the range that it was given. */
struct range_check {
    address_range asked, far_beyond;
    size_t reported, inside, beyond;
};

void tn_visit_range(tn_visitor *visitor, void *slots, size_t count) {
    if (!count) return; /* and `slots` may be NULL */
    struct range_check *check = visitor->range_check;
    const object *holder = visitor->holder;
    if (holder && (tn_word)slots - (tn_word)holder >= tn_size_of(holder))
        visitor->outside_slots += count;
    if (UNLIKELY(check)) {
        tn_word last = (tn_word)((slot *)slots + count - 1);
        check->reported += count;
        check->inside += (tn_word)slots < range_end(check->asked) && last >= check->asked.base;
        check->beyond += range_contains(check->far_beyond, last) ? count : 0;
    }
    visitor->slots(visitor, slots, count);
    root_visit *visit = visitor->root_visit;
    for (size_t i = 0; UNLIKELY(visit) && visit->has_asked && i < count; i++)
        visit->left_young |=
            range_contains(visit->young, visited_address(visitor, ((slot *)slots)[i]));
}

void tn_visit_pointers(tn_visitor *visitor, void *slots, size_t count) {
    visitor->slots_hold_pointers = true;
    tn_visit_range(visitor, slots, count);
    visitor->slots_hold_pointers = false;
}

bool tn_visit_may_skip(tn_visitor *visitor) {
    root_visit *visit = visitor->root_visit;
    if (visit) visit->has_asked = true;
    return visit && visit->may_skip;
}

static void visit_some(tn_visitor *visitor, slot *first, size_t count, bool are_pointers) {
    visitor->slots_hold_pointers = are_pointers;
    visitor->slots(visitor, first, count);
    visitor->slots_hold_pointers = false;
}

static void visit_one(void *visitor, slot *place, bool is_pointer) {
    visit_some(visitor, place, 1, is_pointer);
}

static void visit_described(tn_visitor *visitor, const layout *lay, object *obj, size_t begin,
                            size_t end) {
    size_t run_begin = max_size(lay->run_begin, begin);
    size_t run_end = min_size(lay->run_end, end);
    layout_for_each_slot(lay, obj, begin, min_size(end, lay->run_begin), visit_one, visitor);
    if (run_begin < run_end)
        visit_some(visitor, object_slot(obj, run_begin), (run_end - run_begin) / sizeof(slot),
                   lay->run_holds_pointers);
}

/* A callback that ignores its range would take quadratic time over a large object's pieces. Once it
 * reports far more than it was asked for, or slots far beyond that, one more call covers the rest.
 * A few such slots may be fixed fields that it always visits. */
static size_t visit_by_callback(tn_visitor *visitor, object *obj, size_t begin, size_t end) {
    enum { FEW_SLOTS = 2, SLACK_BYTES = 1024 };
    const object_model *model = visitor->model;
    size_t size = tn_size_of(obj);
    size_t far = min_size(end + SLACK_BYTES, size);
    struct range_check check = {.asked = {(tn_word)obj + begin, end - begin},
                                .far_beyond = {(tn_word)obj + far, size - far}};
    visitor->range_check = end < size ? &check : NULL;
    model->trace(visitor, obj, begin, end, model->context);
    visitor->range_check = NULL;
    visitor->callback_found_slots = check.inside != 0;

    if (check.beyond <= FEW_SLOTS && check.reported <= 4 * (end - begin) / sizeof(slot)) return end;
    model->trace(visitor, obj, end, size, model->context);
    return size;
}

size_t tni_visit_part(tn_visitor *visitor, object *obj, size_t begin, size_t end) {
    const layout *lay = model_layout(visitor->model, tn_impl_header(obj));
    visitor->holder = obj;
    switch ((layout_kind)lay->kind) {
    case LAYOUT_LEAF:
        break;
    case LAYOUT_SLOTS:
        visit_described(visitor, lay, obj, begin, end);
        break;
    case LAYOUT_CALLBACK:
        return visit_by_callback(visitor, obj, begin, end);
    case LAYOUT_AMBIGUOUS:
        begin = max_size(begin, HEADER_BYTES);
        if (visitor->ambiguous)
            visitor->ambiguous(visitor, object_slot(obj, begin), (end - begin) / sizeof(slot));
        break;
    case LAYOUT_WEAK:
        visitor->weak(visitor, (weak_object *)obj);
        break;
    }
    return end;
}
