#include "heap/layouts.h"

#include "core/error.h"
#include "core/versioned.h"
#include "spaces/destructors.h"

static bool reserve(tn_heap *heap, size_t capacity, tn_error *error) {
    object_model *model = &heap->spaces.model;
    layout *layouts =
        tni_memory_allocate_record(&heap->spaces.mem, capacity * sizeof(layout), sizeof(uint64_t));
    if (!layouts) return fail_for_memory(error, "the layouts");
    if (model->layouts) memcpy(layouts, model->layouts, model->layout_count * sizeof(layout));
    tni_layouts_destroy(heap);
    model->layouts = layouts;
    model->layout_capacity = capacity;
    return true;
}

static bool add(tn_heap *heap, const void *theirs, size_t layout_size, tn_error *error) {
    tn_layout given;
    if (!tni_copy_versioned(&given, sizeof given, theirs, layout_size, error)) return false;
    if (given.scan == TN_SCAN_AMBIGUOUS && heap_ambiguity_fault(heap))
        return tni_invalid(error, "the ambiguous layout %s %s",
                           given.name ? given.name : "with no name", heap_ambiguity_fault(heap));
    if (given.destroy && !tni_destructors_enable(&heap->spaces))
        return tni_invalid(error, "a destructor needs an OS");
    return tni_model_add_layout(&heap->spaces.model, &given, error);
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
    tni_model_add_builtins(&heap->spaces.model);
    for (size_t i = 0; i < binding->layout_count; i++)
        if (!add(heap, (const char *)binding->layouts + i * layout_size, layout_size, error))
            return false;
    return true;
}

void tni_layouts_destroy(tn_heap *heap) {
    const object_model *model = &heap->spaces.model;
    tni_memory_release_record(&heap->spaces.mem, model->layouts,
                              model->layout_capacity * sizeof(layout));
}

bool tni_layouts_add(tn_heap *heap, const tn_layout *given, size_t layout_size, unsigned *id,
                     tn_error *error) {
    const object_model *model = &heap->spaces.model;
    size_t count = model->layout_count;
    bool added = fits_table(count - BUILTIN_LAYOUTS + 1, error) &&
                 (count < model->layout_capacity || reserve(heap, 2 * count, error)) &&
                 add(heap, given, layout_size, error);
    if (added) *id = (unsigned)count - BUILTIN_LAYOUTS;
    return added;
}
