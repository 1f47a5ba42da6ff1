#include "spaces/spaces.h"

#include "platform/os.h"
#include "roots/ambiguous.h"

/* Only a minor collection leaves no young reference in the slots that it is given. After any other
 * visit, the runtime takes slots for reported that the next one must see. */
static void visit_runtime_roots(heap_spaces *spaces, tn_visitor *visitor, bool is_minor) {
    if (!spaces->model.visit_roots) return;
    root_visit visit = {.young = nursery_range(&spaces->young),
                        .may_skip = is_minor && spaces->reported_roots_are_old};
    visitor->holder = NULL;
    visitor->root_visit = &visit;
    spaces->model.visit_roots(visitor, spaces->model.context);
    visitor->root_visit = NULL;
    if (visit.has_asked) spaces->reported_roots_are_old = is_minor && !visit.left_young;
}

void tni_spaces_visit_program_roots(heap_spaces *spaces, tn_visitor *visitor) {
    tni_roots_visit(&spaces->roots, visitor);
    visit_runtime_roots(spaces, visitor, false);
    if (visitor->ambiguous) tni_ambiguous_visit(&spaces->roots, visitor);
}

void tni_spaces_visit_roots(heap_spaces *spaces, tn_visitor *visitor) {
    tni_spaces_visit_program_roots(spaces, visitor);
    tni_finalizers_visit_queue(&spaces->finalizable, visitor, false);
}

void tni_spaces_visit_young_roots(heap_spaces *spaces, tn_visitor *visitor) {
    visit_runtime_roots(spaces, visitor, true); /* first, or a handle could keep an object young */
    tni_roots_visit_dirty(&spaces->roots, visitor, nursery_range(&spaces->young));
    tni_finalizers_visit_queue(&spaces->finalizable, visitor, true);
}

static void complete_trace(const heap_spaces *spaces, tracer *tr) {
    if (spaces->steps.resolve_weak_objects)
        spaces->steps.resolve_weak_objects(tr);
    else
        tr->drain(tr);
}

uint64_t tni_spaces_clear_weak(heap_spaces *spaces, tracer *tr) {
    complete_trace(spaces, tr);
    uint64_t began_ns = tni_os_now_ns();
    if (spaces->steps.clear_weak_handles)
        spaces->steps.clear_weak_handles(&spaces->roots, tr, nursery_range(&spaces->young));
    const weak_array_steps *arrays = spaces->steps.weak_arrays;
    if (arrays) arrays->clear(&spaces->weak_arrays, tr, nursery_range(&spaces->young));
    return tni_os_now_ns() - began_ns;
}

void tni_spaces_queue_finalizable(heap_spaces *spaces, tracer *tr) {
    if (spaces->steps.queue_finalizers) {
        spaces->steps.queue_finalizers(&spaces->finalizable, tr, nursery_range(&spaces->young));
        complete_trace(spaces, tr);
    }
    if (spaces->steps.weak_arrays) spaces->steps.weak_arrays->forget_dead(&spaces->weak_arrays, tr);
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
