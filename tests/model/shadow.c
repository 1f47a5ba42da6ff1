#include "shadow.h"

#include <inttypes.h>

static size_t count_cells(const shape *s, size_t size) {
    if (s->form == FORM_WEAK || s->form == FORM_EPHEMERON) return CELL_VALUE + 1;
    return size / sizeof(tn_word) - HEADER_WORDS + (s->form == FORM_OUTSIDE ? OUTSIDE_SLOTS : 0);
}

node *node_create(const shape *s, size_t size, tn_word id) {
    size_t cell_count = count_cells(s, size);
    node *n = must_calloc(1, sizeof(node) + cell_count * sizeof(cell));
    n->shape = s;
    n->id = id;
    n->size = size;
    n->cell_count = cell_count;
    return n;
}

value node_weak_cell(const node *n, void *object, size_t index) {
    void *word = NULL;
    if (n->shape->form == FORM_EPHEMERON)
        word = index == CELL_KEY ? tn_ephemeron_key(object) : tn_ephemeron_value(object);
    else if (index == CELL_KEY)
        word = tn_weak_get(object);
    return (value){(tn_word)word, n->cells[index]};
}

/* What is wrong with taking `object` for the node's, or NULL. */
static const char *find_mismatch(node *n, void *object) {
    if (!object) return "has become null";
    if ((uint64_t)(tn_word)object >> 48 || (tn_word)object % 8) return "has lost its tag";
    if (tn_layout_of(object) != n->shape->id) return "leads to another layout";
    if (tn_size_of(object) != n->size) return "leads to another size";
    if (node_is_stamped(n) && cells_of(object)[0] != n->id) return "leads to another object";
    const outside_slots *outside = n->shape->form == FORM_OUTSIDE ? outside_slots_of(object) : NULL;
    if (outside && outside->is_destroyed) return "has had its destructor run";
    if (tn_tag(object) != n->tag) return "leads to another header tag";
    if (n->aligned && (tn_word)object % 16) return "is no longer aligned";
    void *pinned_at = atomic_load_explicit(&n->pinned_at, memory_order_relaxed);
    return pinned_at && pinned_at != object ? "has moved although it is pinned" : NULL;
}

void value_check(value v) {
    node *n = v.shadow.target;
    if (!n) {
        REQUIRE(v.word == v.shadow.bits, "the immediate %#" PRIxPTR " has become %#" PRIxPTR,
                v.shadow.bits, v.word);
        return;
    }
    const char *mismatch = find_mismatch(n, object_of(v));
    REQUIRE(!mismatch, "the reference %#" PRIxPTR " to object %" PRIuPTR " (%s, %zu bytes) %s",
            v.word, n->id, n->shape->layout.name, n->size, mismatch);
}
