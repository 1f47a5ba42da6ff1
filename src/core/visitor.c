#include "core/visitor.h"

void tn_visit_range(tn_visitor *visitor, void *slots, size_t count) {
    visitor->reported += count;
    visitor->slots(visitor, slots, count);
}

static void visit_one(void *visitor, slot *place) {
    tn_visit_range(visitor, place, 1);
}

static void visit_described(tn_visitor *visitor, const layout *lay, object *obj, size_t begin,
                            size_t end) {
    size_t run_begin = max_size(lay->run_begin, begin);
    size_t run_end = min_size(lay->run_end, end);
    layout_for_each_slot(lay, obj, begin, min_size(end, lay->run_begin), visit_one, visitor);
    if (run_begin < run_end)
        visitor->slots(visitor, object_slot(obj, run_begin), (run_end - run_begin) / sizeof(slot));
}

/* A callback that ignores its range would take quadratic time over a large object's pieces. Once it
 * reports far more than it was asked for, one more call covers all the rest. */
static size_t visit_by_callback(tn_visitor *visitor, object *obj, size_t begin, size_t end) {
    const object_model *model = visitor->model;
    size_t before = visitor->reported;
    model->trace(visitor, obj, begin, end, model->context);

    size_t size = tn_size_of(obj);
    if (!FOR_SPEED || end == size || visitor->reported - before <= 4 * (end - begin) / sizeof(slot))
        return end;
    model->trace(visitor, obj, end, size, model->context);
    return size;
}

size_t tni_visit_part(tn_visitor *visitor, object *obj, size_t begin, size_t end) {
    const layout *lay = model_layout(visitor->model, tn_impl_header(obj));
    visitor->holder = obj;
    switch (lay->kind) {
    case LAYOUT_LEAF:
        break;
    case LAYOUT_SLOTS:
        visit_described(visitor, lay, obj, begin, end);
        break;
    case LAYOUT_CALLBACK:
        return visit_by_callback(visitor, obj, begin, end);
    case LAYOUT_AMBIGUOUS:
        begin = max_size(begin, HEADER_BYTES);
        if (HOSTED && visitor->ambiguous)
            visitor->ambiguous(visitor, object_slot(obj, begin), (end - begin) / sizeof(slot));
        break;
    case LAYOUT_WEAK:
        visitor->weak(visitor, (weak_object *)obj);
        break;
    }
    return end;
}
