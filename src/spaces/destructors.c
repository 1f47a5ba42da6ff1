#include "spaces/destructors.h"

#include "old/sweep.h"
#include "platform/os.h"

/* Returns the external bytes that the object gave back. */
static size_t destroy(const object_model *model, object *obj, uint64_t header) {
    const layout *lay = model_layout(model, header);
    return lay->destroy ? lay->destroy(obj, model->context) : 0;
}

static void count_released(heap_spaces *spaces, size_t bytes) {
    spaces->mem.external_bytes = saturating_sub(spaces->mem.external_bytes, bytes);
}

static void destroy_unmarked(old_space *old, page *pg) {
    if (!page_is_large(pg) && pg->cell_class >= SIZE_CLASSES) return; /* only leaves */
    heap_spaces *spaces = CONTAINER_OF(old, heap_spaces, old);
    size_t released = 0;
    for (size_t word = 0; word * WORD_BITS < pg->cell_count; word++) {
        for (tn_word cells = pg->used[word]; cells; cells &= cells - 1) {
            object *obj = page_cell(pg, word * WORD_BITS + lowest_bit(cells));
            if (!page_is_marked(pg, (tn_word)obj))
                released += destroy(&spaces->model, obj, obj->header);
        }
    }
    count_released(spaces, released);
}

bool tni_destructors_enable(heap_spaces *spaces) {
    spaces->old.destroy_unmarked = destroy_unmarked;
    return true;
}

uint64_t tni_destroy_left_behind(heap_spaces *spaces, address_range objects) {
    if (!spaces->old.destroy_unmarked) return 0;
    uint64_t began_ns = tni_os_now_ns();
    size_t released = 0;
    for (tn_word at = objects.base; at < range_end(objects);) {
        object *obj = (object *)at;
        uint64_t header = obj->header;
        if (LIKELY(!(header & HEADER_SPECIAL))) {
            at += object_size(obj, header);
            released += destroy(&spaces->model, obj, header);
        } else if (header_is(header, SPECIAL_FORWARDED)) {
            at += tn_size_of((void *)special_payload(header));
        } else {
            at += header_is(header, SPECIAL_GAP) ? special_payload(header) : HEADER_BYTES;
        }
    }
    count_released(spaces, released);
    return tni_os_now_ns() - began_ns;
}

static bool destroy_visited(void *obj, void *model) {
    destroy(model, obj, tn_impl_header(obj));
    return true;
}

void tni_destroy_everything(heap_spaces *spaces) {
    if (!spaces->old.destroy_unmarked) return;
    tni_sweep(&spaces->old, SIZE_MAX);
    tni_spaces_walk(spaces, destroy_visited, &spaces->model);
}
