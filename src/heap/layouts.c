#include "heap/layouts.h"

#include "core/versioned.h"
#include "heap/misuse.h"
#include "heap/world.h"

static bool reserve(tn_heap *heap, size_t capacity, tn_error *error) {
    object_model *model = &heap->sp.model;
    layout *layouts =
        tni_memory_resize(&heap->sp.mem, model->layouts, model->layout_capacity * sizeof(layout),
                          capacity * sizeof(layout));
    if (!layouts) {
        heap->sp.mem.free_dead_pages(&heap->sp.mem);
        layouts =
            tni_memory_resize(&heap->sp.mem, model->layouts,
                              model->layout_capacity * sizeof(layout), capacity * sizeof(layout));
    }
    if (!layouts) return fail_for_memory(error, "the layouts");
    model->layouts = layouts;
    model->layout_capacity = capacity;
    return true;
}

static bool add(tn_heap *heap, const void *theirs, size_t layout_size, tn_error *error) {
    tn_layout given;
    if (!tni_copy_versioned(&given, sizeof given, theirs, layout_size, error)) return false;
    if (given.scan == TN_SCAN_AMBIGUOUS && !heap_allows_ambiguity(heap))
        return tni_invalid(error, "the ambiguous layout %s " AMBIGUITY_NEEDS,
                           given.name ? given.name : "with no name");
    return tni_model_add_layout(&heap->sp.model, &given, error);
}

static bool fits_table(size_t count, tn_error *error) {
    return count <= TN_LAYOUT_LIMIT ||
           tni_invalid(error, "bad layouts" DETAIL(": a heap can have at most 4092"));
}

bool tni_layouts_init(tn_heap *heap, const tn_binding *binding, size_t layout_size,
                      tn_error *error) {
    if (!binding->layout_count != !binding->layouts)
        return tni_invalid(error, "bad layouts" DETAIL(": layouts and layout_count go together"));
    if (!fits_table(binding->layout_count, error) ||
        !reserve(heap, BUILTIN_LAYOUTS + binding->layout_count, error))
        return false;
    tni_model_add_builtins(&heap->sp.model);
    for (size_t i = 0; i < binding->layout_count; i++)
        if (!add(heap, (const char *)binding->layouts + i * layout_size, layout_size, error))
            return false;
    return true;
}

void tni_layouts_destroy(tn_heap *heap) {
    const object_model *model = &heap->sp.model;
    tni_memory_release(&heap->sp.mem, model->layouts, model->layout_capacity * sizeof(layout));
}

/* Other mutators read the table with no lock, so they are stopped while it changes. */
bool tn_impl_layout_add(tn_mutator *public, const tn_layout *given, size_t layout_size,
                        unsigned *id, tn_error *error) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, "tn_layout_add")) return fail_for_caller(error);
    if (!given || !id) return tni_invalid(error, "the layout or its id is NULL");
    if (!tni_world_stop(m)) return fail_for_caller(error);

    const object_model *model = &m->heap->sp.model;
    size_t count = model->layout_count;
    bool added = fits_table(count - BUILTIN_LAYOUTS + 1, error) &&
                 (count < model->layout_capacity || reserve(m->heap, 2 * count, error)) &&
                 add(m->heap, given, layout_size, error);
    tni_world_resume(m);
    if (added) *id = (unsigned)count - BUILTIN_LAYOUTS;
    return added;
}
