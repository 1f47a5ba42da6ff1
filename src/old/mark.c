#include "old/mark.h"

#include "weak/ephemeron.h"

enum {
    PREFETCH_DEPTH = FOR_SPEED ? 16 : 1,
    /* A large object is scanned a piece at a time, which bounds both a step and the stack. */
    PIECE_BYTES = HOSTED ? 4096 : 32
};

static marker *marker_of(tn_visitor *visitor) {
    return CONTAINER_OF(visitor, marker, base.visitor);
}

static bool young_is_marked(const object *obj) {
    return (tn_impl_header(obj) & (HEADER_SPECIAL | HEADER_YOUNG_MARK)) == HEADER_YOUNG_MARK;
}

/* Whether an object, or the 0 of an immediate, needs nothing more from this marker. */
static bool is_settled(const marking *shared, tn_word address) {
    if (range_contains(shared->young, address))
        return !shared->traces_young || young_is_marked((object *)address);
    return !page_map_is_head(&shared->old->map, address) ||
           LOAD(object_mark((object *)address)) != other_colour(shared->old->colour);
}

static bool has_reached(tracer *base, tn_word value) {
    const marking *shared = marker_of(&base->visitor)->shared;
    return is_settled(shared, format_address(&shared->model->format, value));
}

void tni_marker_shade(marker *mk, tn_word value) {
    tn_word address = format_address(&mk->shared->model->format, value);
    if (address && !is_settled(mk->shared, address)) marker_push(mk, address);
}

static void visit_slots(tn_visitor *visitor, slot *first, size_t count) {
    for (size_t i = 0; i < count; i++) tni_marker_shade(marker_of(visitor), first[i]);
}

/* An increment takes a young key for reached. That is safe: the weak object's card stays dirty for
 * as long as the key is young, so the last pause sees it again. */
static void visit_weak(tn_visitor *visitor, weak_object *weak) {
    marker *mk = marker_of(visitor);
    mk->base.weak_steps++;
    if (!has_reached(&mk->base, weak->key))
        tni_weak_discover(&mk->base, weak);
    else if (weak_has_value(weak))
        tni_marker_shade(mk, weak->value);
}

static void visit_ambiguous(tn_visitor *visitor, const slot *first, size_t count) {
    marker *mk = marker_of(visitor);
    const old_space *old = mk->shared->old;
    tn_word mask = visitor->model->format.address_mask;
    for (size_t i = 0; i < count; i++) {
        if ((first[i] & mask) < PAGE_BYTES) continue;
        object *obj = tni_old_find_object(old, first[i] & mask);
        if (obj && LOAD(object_mark(obj)) != old->colour) marker_push(mk, (tn_word)obj);
    }
}

/* The loop's state. Being a local whose address never escapes, it stays in registers although
 * stores through slots and marks could alias anything in memory. */
typedef struct mark_loop {
    marker *mk;
    tn_word *top, *end;
    const layout *layouts;
    address_range ignored;
    unsigned char black;
    bool plain;
} mark_loop;

SPECIALISED void save_stack(const mark_loop *loop) {
    loop->mk->top = loop->top;
}

SPECIALISED void load_stack(mark_loop *loop) {
    loop->top = loop->mk->top;
    loop->end = loop->mk->end;
}

SPECIALISED void push(mark_loop *loop, tn_word address) {
    if (LIKELY(loop->top != loop->end)) {
        *loop->top++ = address;
        return;
    }
    save_stack(loop);
    tni_marker_push_slowly(loop->mk, address);
    load_stack(loop);
}

SPECIALISED void push_slot(void *state, slot *place) {
    mark_loop *loop = state;
    tn_word address = *place;
    if (!loop->plain) address = format_address(&loop->mk->base.visitor.model->format, address);
    if (address && !range_contains(loop->ignored, address)) push(loop, address);
}

SPECIALISED uint64_t header_on_reaching(const mark_loop *loop, object *obj) {
    uint64_t header = tn_impl_header(obj);
    return UNLIKELY(header & HEADER_SPECIAL) ? tni_weak_wake(&loop->mk->base, obj) : header;
}

/* Returns the offset up to which the object is done. */
SPECIALISED size_t scan(mark_loop *loop, object *obj, uint64_t header, size_t begin, size_t end) {
    const layout *lay = &loop->layouts[header_layout_index(header)];
    if (FOR_SPEED && LIKELY(lay->kind == LAYOUT_SLOTS)) {
        layout_for_each_slot(lay, obj, begin, end, push_slot, loop);
    } else if (lay->kind != LAYOUT_LEAF) {
        save_stack(loop);
        end = tni_visit_part(&loop->mk->base.visitor, obj, begin, end);
        load_stack(loop);
    }
    return end;
}

/* Claims one piece. The object goes back on the stack first, so that the piece's referents are done
 * before the next piece. Returns the bytes scanned. */
SPECIALISED size_t mark_large(mark_loop *loop, object *obj) {
    page *pg = page_of(obj);
    size_t size = pg->cell_size;
    STORE(&pg->marks[0], loop->black);
    if (LOAD(&pg->marked_up_to) >= size) return 0;

    uint64_t header = header_on_reaching(loop, obj);
    bool leaf = loop->layouts[header_layout_index(header)].kind == LAYOUT_LEAF;
    size_t piece = leaf ? size : PIECE_BYTES;
    size_t begin = FETCH_ADD(&pg->marked_up_to, piece);
    if (begin >= size) return 0;
    size_t end = min_size(begin + piece, size);
    if (end < size) push(loop, (tn_word)obj);

    size_t done = scan(loop, obj, header, begin, end);
    loop->mk->marked_bytes += end - begin;
    if (FOR_SPEED && done > end)
        loop->mk->marked_bytes += saturating_sub(size, FETCH_ADD(&pg->marked_up_to, size));
    if (begin == 0) loop->mk->marked_bytes += page_count(pg) * PAGE_BYTES - size;
    return leaf ? 0 : end - begin;
}

SPECIALISED size_t mark_young(mark_loop *loop, object *obj) {
    if (young_is_marked(obj)) return 0;
    uint64_t header = header_on_reaching(loop, obj);
    STORE((unsigned char *)obj, (unsigned char)(header | HEADER_YOUNG_MARK));
    return scan(loop, obj, header, 0, object_size(obj, header));
}

/* All that is not a cell of a small page: it may also be a static object. */
static NOINLINE size_t mark_uncommon(mark_loop loop, tn_word address) {
    const marking *shared = loop.mk->shared;
    size_t scanned = 0;
    if (range_contains(shared->young, address)) {
        if (shared->traces_young) scanned = mark_young(&loop, (object *)address);
    } else if (page_map_is_head(&shared->old->map, address) &&
               address == (tn_word)page_cell(page_of((object *)address), 0)) {
        scanned = mark_large(&loop, (object *)address);
    }
    save_stack(&loop);
    return scanned;
}

SPECIALISED void mark_from_stack(marker *mk, size_t budget, bool plain) {
    const marking *shared = mk->shared;
    const page_map map = shared->old->map;
    mark_loop loop = {
        mk, mk->top, mk->end, shared->model->layouts, shared->young, shared->old->colour, plain};
    if (shared->traces_young) loop.ignored.size = 0;
    const unsigned char white = other_colour(loop.black);
    const tn_word *bottom = mk->stack;

    tn_word queue[PREFETCH_DEPTH] = {0};
    size_t entered = 0;
    size_t left = 0;
    size_t marked_bytes = 0;
    /* Neighbours tend to share a page, which saves the map look-up. No page has address 1. */
    const page *known_page = (page *)1;

    for (size_t work = 0; work < budget; work++) {
        bottom = mk->stack;
        while (entered - left < PREFETCH_DEPTH && loop.top != bottom) {
            tn_word next = *--loop.top;
            __builtin_prefetch((void *)next);
            queue[entered++ % PREFETCH_DEPTH] = next;
        }
        if (entered == left) break;
        tn_word address = queue[left++ % PREFETCH_DEPTH];

        page *pg = page_of((object *)address);
        if (pg != known_page) {
            if (UNLIKELY(!page_map_is_head(&map, address) || page_is_large(pg))) {
                work += mark_uncommon(loop, address) / sizeof(slot);
                load_stack(&loop);
                continue;
            }
            known_page = pg;
        }
        /* The bound matters only for a static object that was freed between two increments, and
         * whose memory has become a page. */
        size_t index = page_cell_index(pg, address);
        if (index >= pg->cell_count || LOAD(&pg->marks[index]) != white) continue;
        marked_bytes += pg->cell_size;
        STORE(&pg->marks[index], loop.black);

        uint64_t header = header_on_reaching(&loop, (object *)address);
        size_t size = (size_t)header & TN_IMPL_SIZE_MASK;
        work += scan(&loop, (object *)address, header, 0, size) / sizeof(slot);
    }
    while (entered != left) push(&loop, queue[--entered % PREFETCH_DEPTH]);
    save_stack(&loop);
    mk->marked_bytes += marked_bytes;
}

bool tni_marker_work(marker *mk, size_t budget) {
    if (FOR_SPEED && format_is_plain(&mk->shared->model->format))
        mark_from_stack(mk, budget, true);
    else
        mark_from_stack(mk, budget, false);
    return mk->top == mk->stack;
}

bool tni_marker_step(marker *mk, size_t budget) {
    return tni_marker_work(mk, budget) && !tni_marker_refill(mk);
}

static void drain(tracer *base) {
    while (!tni_marker_step(marker_of(&base->visitor), SIZE_MAX / 2)) {
    }
}

void tni_marker_init(marker *mk, marking *shared) {
    mk->base = (tracer){
        .visitor = {visit_slots, visit_weak, HOSTED ? visit_ambiguous : NULL, shared->model, NULL,
                    0},
        .has_reached = has_reached,
        .drain = drain,
    };
    mk->shared = shared;
    mk->stack = mk->top = mk->built_in_stack;
    mk->end = mk->stack + min_size(BUILT_IN_STACK_ENTRIES, shared->stack_limit);
    mk->marked_bytes = mk->overflows = 0;
}
