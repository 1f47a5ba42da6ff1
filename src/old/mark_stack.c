/* What happens when a mark stack is full: it grows if it may, and otherwise the object is noted in
 * its mark byte or header, to be pushed again later. */
#include "old/mark.h"

static size_t stack_bytes(const marker *mk) {
    return (size_t)(mk->end - mk->stack) * sizeof *mk->stack;
}

void tni_marker_release_stack(marker *mk) {
    if (!HOSTED || mk->stack == mk->built_in_stack) return;
    lock_acquire(mk->shared->guard);
    tni_memory_release(mk->shared->old->pool.mem, mk->stack, stack_bytes(mk));
    lock_release(mk->shared->guard);
}

static bool grow_stack(marker *mk) {
    size_t entries = (size_t)(mk->end - mk->stack);
    size_t wanted = min_size(4 * entries, mk->shared->stack_limit);
    /* After one refusal, asking again for every object would be slow. */
    if (!HOSTED || wanted <= entries || mk->overflows) return false;

    lock_acquire(mk->shared->guard);
    tn_word *grown =
        tni_memory_allocate(mk->shared->old->pool.mem, wanted * sizeof *grown, sizeof *grown);
    lock_release(mk->shared->guard);
    if (!grown) return false;
    memcpy(grown, mk->stack, stack_bytes(mk));
    tni_marker_release_stack(mk);
    mk->stack = grown;
    mk->top = grown + entries;
    mk->end = grown + wanted;
    return true;
}

static void note_young(marking *shared, object *obj) {
    object *home = object_header_home(obj);
    if (tn_impl_header(home) & HEADER_YOUNG_MARK) return;
    object_change_flags(home, 0, HEADER_YOUNG_GREY);
    char *start = (char *)obj;
    if (!shared->young_grey_end || start < shared->young_grey_begin)
        shared->young_grey_begin = start;
    if (!shared->young_grey_end || start >= shared->young_grey_end)
        shared->young_grey_end = start + 1;
}

static void note_old(marking *shared, tn_word address) {
    page *pg = marking_page_of(shared, address);
    size_t index = pg ? page_cell_index(pg, address) : 0;
    if (!pg || index >= pg->cell_count) return;
    bool needs_work = page_is_large(pg)
                          ? LOAD(&pg->marked_up_to) < pg->cell_size
                          : LOAD(&pg->marks[index]) == other_colour(shared->old->colour);
    if (!needs_work) return;
    STORE(&pg->marks[index], MARK_GREY);
    if (pg->in_grey_list) return;
    pg->in_grey_list = true;
    pg->next_grey = shared->grey_pages;
    shared->grey_pages = pg;
}

void tni_marker_push_slowly(marker *mk, tn_word address) {
    if (grow_stack(mk)) {
        *mk->top++ = address;
        return;
    }
    marking *shared = mk->shared;
    mk->overflows++;
    lock_acquire(shared->guard);
    if (range_contains(shared->young, address))
        note_young(shared, (object *)address);
    else
        note_old(shared, address);
    lock_release(shared->guard);
}

/* Half of the stack stays free for the referents of what is pushed. */
static bool has_room(const marker *mk) {
    return mk->top - mk->stack < mk->end - mk->top;
}

static void refill_from_pages(marker *mk) {
    marking *shared = mk->shared;
    for (page *pg; (pg = shared->grey_pages); shared->grey_pages = pg->next_grey) {
        for (size_t i = 0; i < pg->cell_count; i++) {
            if (pg->marks[i] != MARK_GREY) continue;
            if (!has_room(mk)) return;
            pg->marks[i] = other_colour(shared->old->colour);
            *mk->top++ = (tn_word)page_cell(pg, i);
        }
        pg->in_grey_list = false;
    }
}

static void refill_from_nursery(marker *mk) {
    marking *shared = mk->shared;
    while (shared->young_grey_end && has_room(mk)) {
        object *obj = tni_packed_next(&shared->young_grey_begin, shared->young_grey_end);
        if (!obj) {
            shared->young_grey_end = NULL;
        } else if (object_header_home(obj)->header & HEADER_YOUNG_GREY) {
            object_header_home(obj)->header &= ~(uint64_t)HEADER_YOUNG_GREY;
            *mk->top++ = (tn_word)obj;
        }
    }
}

bool tni_marker_refill(marker *mk) {
    refill_from_pages(mk);
    refill_from_nursery(mk);
    return mk->top != mk->stack;
}
