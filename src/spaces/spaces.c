#include "spaces/spaces.h"

#include "roots/ambiguous.h"

static void visit_runtime_roots(const spaces *sp, tn_visitor *visitor) {
    visitor->holder = NULL;
    if (sp->model.visit_roots) sp->model.visit_roots(visitor, sp->model.context);
}

void tni_spaces_visit_program_roots(spaces *sp, tn_visitor *visitor) {
    tni_roots_visit(&sp->roots, visitor);
    visit_runtime_roots(sp, visitor);
    if (HOSTED && visitor->ambiguous) tni_ambiguous_visit(&sp->roots, visitor);
}

void tni_spaces_visit_roots(spaces *sp, tn_visitor *visitor) {
    tni_spaces_visit_program_roots(sp, visitor);
    tni_finalizers_visit_queue(&sp->finalizable, visitor, false);
}

void tni_spaces_visit_young_roots(spaces *sp, tn_visitor *visitor) {
    tni_roots_visit_dirty(&sp->roots, visitor, nursery_range(&sp->young));
    tni_finalizers_visit_queue(&sp->finalizable, visitor, true);
    visit_runtime_roots(sp, visitor);
}

static void complete_trace(const spaces *sp, tracer *tr) {
    if (sp->steps.resolve_weak_objects)
        sp->steps.resolve_weak_objects(tr);
    else
        tr->drain(tr);
}

void tni_spaces_clear_weak(spaces *sp, tracer *tr) {
    complete_trace(sp, tr);
    if (sp->steps.clear_weak_handles)
        sp->steps.clear_weak_handles(&sp->roots, tr, nursery_range(&sp->young));
}

void tni_spaces_queue_finalizable(spaces *sp, tracer *tr) {
    if (!sp->steps.queue_finalizers) return;
    sp->steps.queue_finalizers(&sp->finalizable, tr, nursery_range(&sp->young));
    complete_trace(sp, tr);
}

bool tni_spaces_walk(spaces *sp, bool (*visit)(void *obj, void *context), void *context) {
    char *cursor = sp->young.start;
    for (object *obj; (obj = tni_packed_next(&cursor, sp->young.top));)
        if (!visit(obj, context)) return false;
    return tni_old_walk(&sp->old, visit, context);
}

bool tni_spaces_contain(const spaces *sp, tn_word address) {
    return range_contains(nursery_range(&sp->young), address) ||
           tni_page_map_find(&sp->old.map, address);
}
