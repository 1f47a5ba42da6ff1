/* A large object is scanned a piece at a time, which bounds both a step and the stack. Workers
 * claim pieces with no lock. */
#include "old/mark.h"

enum { PIECE_BYTES = PAGE_BYTES / 4, MOST_EMPTY_PIECES = 32 };

/* A callback that finds no slot in a piece may still have walked the whole object. Such pieces
 * double, up to a share of the object, which bounds the number of walks. */
static void choose_next_piece(page *pg, bool found_slots) {
    unsigned doublings = LOAD(&pg->piece_doublings);
    doublings += (size_t)PIECE_BYTES << doublings < pg->cell_size / MOST_EMPTY_PIECES;
    STORE(&pg->piece_doublings, (unsigned char)(found_slots ? 0 : doublings));
}

/* The object goes back on the stack first, so that another worker can take the next piece.
 */
size_t tni_mark_piece(marker *mk, object *obj) {
    page *pg = page_of(obj);
    size_t size = pg->cell_size;
    if (LOAD(&pg->scanned_up_to) >= size) return 0;
    size_t piece = (size_t)PIECE_BYTES << LOAD(&pg->piece_doublings);
    size_t begin = FETCH_ADD(&pg->scanned_up_to, piece);
    if (begin >= size) return 0;
    size_t end = min_size(begin + piece, size);
    if (end < size) marker_push(mk, (tn_word)obj);

    mk->has_scanned_piece = true;
    tn_visitor *visitor = &mk->base.visitor;
    if (tni_visit_part(visitor, obj, begin, end) > end) STORE(&pg->scanned_up_to, size);
    if (model_layout(visitor->model, tn_impl_header(obj))->kind == LAYOUT_CALLBACK)
        choose_next_piece(pg, visitor->callback_found_slots);
    return end - begin;
}
