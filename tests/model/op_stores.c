/* Operations that change the edges of the graph. */
#include "operations.h"

#include <string.h>

#define MAX_RANGE_BITS 8

void op_store(actor *a) {
    value v = pick_value(a);
    place(a, one_in(&a->choice, 4) ? as_reference(a, v) : v);
}

void op_store_immediate(actor *a) {
    place(a, random_immediate(a));
}

/* Takes a reference from where a marker has yet to look, perhaps to where it has already been. */
void op_move(actor *a) {
    value holder = pick_holder(a);
    if (!holder.shadow.target) return;
    for (int tries = 0; tries < 3; tries++) {
        size_t index = pick_cell(a, holder.shadow.target);
        value v = cell_load(a, holder, index);
        if (!v.shadow.target) continue;
        cell_store(a, holder, index, immediate(0), STORE_WRITE);
        place(a, v);
        return;
    }
}

static void swap_cells(actor *a, value holder) {
    size_t i = choose(&a->choice, holder.shadow.target->cell_count);
    size_t j = choose(&a->choice, holder.shadow.target->cell_count);
    value first = cell_load(a, holder, i);
    cell_store(a, holder, i, cell_load(a, holder, j), STORE_WRITE);
    cell_store(a, holder, j, first, STORE_WRITE);
}

/* Shuffles an old array while the marker is part of the way through it, and may then end the cycle
 * abruptly. The array stays in its scope, for an audit to see. */
void op_race_marker(actor *a) {
    chooser *c = &a->choice;
    if (!can_afford_whole_heap(a) || !fiber_open_scope(a)) return;
    root *array = fiber_push(a, new_wide_array(a));
    if (!array || !array->shadow.target) return;
    for (size_t minors = choose(c, 4); minors; minors--) tn_collect(a->m, TN_COLLECT_MINOR);
    start_marking(a);
    for (size_t steps = choose_scale(c, 6); steps; steps--) {
        tn_idle(a->m, 0);
        for (size_t swaps = choose(c, 16); swaps; swaps--) swap_cells(a, root_load(a, array));
    }
    if (one_in(c, 2)) tn_collect(a->m, TN_COLLECT_FULL);
}

/* Consecutive precise slots of one object. Either all hold plain pointers, or none does. */
typedef struct range {
    node *node;
    void *object;
    tn_word *words;
    cell *cells;
    size_t count;
    bool holds_pointers;
} range;

static range pick_range(actor *a, value holder) {
    node *n = holder.shadow.target;
    if (!n || n->shape->form == FORM_AMBIGUOUS) return (range){0};
    size_t first = pick_cell(a, n);
    size_t limit = 1 + choose(&a->choice, (size_t)1 << MAX_RANGE_BITS);
    range r = {n,
               object_of(holder),
               node_word(n, object_of(holder), first),
               &n->cells[first],
               0,
               shape_holds_pointer(n->shape, first)};
    for (size_t i = first; r.count < limit && i < n->cell_count && node_has_slot(n, i) &&
                           shape_holds_pointer(n->shape, i) == r.holds_pointers;
         i++)
        r.count++;
    return r;
}

static void write_range(actor *a, range to, const tn_word *words, const cell *cells, size_t count) {
    lock(a, &to.node->lock);
    if (!to.node->copiers) {
        tn_write_range(a->m, to.object, to.words, words, count);
        memmove(to.cells, cells, count * sizeof(cell));
    }
    unlock(&to.node->lock);
}

/* Copies within one object, where the ranges may overlap, or from a few scattered values. */
void op_write_range(actor *a) {
    value holder = pick_holder(a);
    range to = pick_range(a, holder);
    if (!to.count) return;
    if (one_in(&a->choice, 2)) {
        range from = pick_range(a, holder);
        if (from.holds_pointers != to.holds_pointers) return;
        write_range(a, to, from.words, from.cells, from.count < to.count ? from.count : to.count);
        return;
    }
    tn_word words[1 << MAX_RANGE_BITS];
    cell cells[1 << MAX_RANGE_BITS];
    value v = immediate(0);
    for (size_t i = 0; i < to.count; i++) {
        if (one_in(&a->choice, 1 + to.count / 4)) v = pick_value(a);
        if (to.holds_pointers) v = as_pointer(a, v);
        words[i] = v.word;
        cells[i] = v.shadow;
    }
    write_range(a, to, words, cells, to.count);
}

void op_reverse_range(actor *a) {
    range r = pick_range(a, pick_holder(a));
    if (!r.count) return;
    lock(a, &r.node->lock);
    for (size_t i = 0, j = r.count - 1; i < j && !r.node->copiers; i++, j--) {
        value kept = {r.words[i], r.cells[i]};
        r.words[i] = r.words[j];
        r.cells[i] = r.cells[j];
        r.words[j] = kept.word;
        r.cells[j] = kept.shadow;
    }
    tn_barrier_range(a->m, r.object, r.words, r.count);
    unlock(&r.node->lock);
}
