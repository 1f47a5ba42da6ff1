/* The calls of tenure/binding.h, except tn_visit_range, which is part of core/visitor.c. */
#include "api/checks.h"
#include "heap/layouts.h"
#include "mutator/world.h"

bool tn_impl_layout_add(tn_mutator *public, const tn_layout *given, size_t layout_size,
                        unsigned *id, tn_error *error) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, "tn_layout_add")) return fail_for_caller(error);
    if (!given || !id) return tni_invalid(error, "the layout or its id is NULL");
    if (!tni_world_stop(m)) return fail_for_caller(error);
    bool added = tni_layouts_add(m->heap, given, layout_size, id, error);
    world_resume(m);
    return added;
}
