#include "spaces/spaces.h"

#include "roots/ambiguous.h"

static void visit_runtime_roots(const heap_spaces *spaces, tn_visitor *visitor) {
    visitor->holder = NULL;
    if (spaces->model.visit_roots) spaces->model.visit_roots(visitor, spaces->model.context);
}

void tni_spaces_visit_program_roots(heap_spaces *spaces, tn_visitor *visitor) {
    tni_roots_visit(&spaces->roots, visitor);
    visit_runtime_roots(spaces, visitor);
    if (visitor->ambiguous) tni_ambiguous_visit(&spaces->roots, visitor);
}

void tni_spaces_visit_roots(heap_spaces *spaces, tn_visitor *visitor) {
    tni_spaces_visit_program_roots(spaces, visitor);
    tni_finalizers_visit_queue(&spaces->finalizable, visitor, false);
}

void tni_spaces_visit_young_roots(heap_spaces *spaces, tn_visitor *visitor) {
    tni_roots_visit_dirty(&spaces->roots, visitor, nursery_range(&spaces->young));
    tni_finalizers_visit_queue(&spaces->finalizable, visitor, true);
    visit_runtime_roots(spaces, visitor);
}

static void complete_trace(const heap_spaces *spaces, tracer *tr) {
    if (spaces->steps.resolve_weak_objects)
        spaces->steps.resolve_weak_objects(tr);
    else
        tr->drain(tr);
}

void tni_spaces_clear_weak(heap_spaces *spaces, tracer *tr) {
    complete_trace(spaces, tr);
    if (spaces->steps.clear_weak_handles)
        spaces->steps.clear_weak_handles(&spaces->roots, tr, nursery_range(&spaces->young));
}

void tni_spaces_queue_finalizable(heap_spaces *spaces, tracer *tr) {
    if (!spaces->steps.queue_finalizers) return;
    spaces->steps.queue_finalizers(&spaces->finalizable, tr, nursery_range(&spaces->young));
    complete_trace(spaces, tr);
}

bool tni_spaces_walk(heap_spaces *spaces, bool (*visit)(void *obj, void *context), void *context) {
    char *cursor = spaces->young.start;
    for (object *obj; (obj = tni_packed_next(&cursor, spaces->young.top));)
        if (!visit(obj, context)) return false;
    return tni_old_walk(&spaces->old, visit, context);
}

bool tni_spaces_contain(const heap_spaces *spaces, tn_word address) {
    return range_contains(nursery_range(&spaces->young), address) ||
           page_map_find(&spaces->old.map, address);
}
