#include "old/mark.h"

#include "weak/ephemeron.h"

enum {
    PREFETCH_DEPTH = FOR_SPEED ? 32 : 1,
    KNOWN_PAGES = FOR_SPEED ? 64 : 1,
    /* A large object is scanned a piece at a time, which bounds both a step and the stack. */
    PIECE_BYTES = HOSTED ? 4096 : 32,
    MOST_EMPTY_PIECES = 32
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
    const slot_format *format;
    tn_word address_mask;
    address_range wanted, ignored;
    size_t marked_bytes;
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
    tn_word value = *place;
    tn_word address = value & loop->address_mask;
    if (range_contains(loop->wanted, address) && !range_contains(loop->ignored, address) &&
        (loop->plain || format_is_reference(loop->format, value)))
        push(loop, address);
}

/* The word is resolved to an object, or dropped, when it is popped. */
SPECIALISED void push_ambiguous(mark_loop *loop, tn_word word) {
    const marking *shared = loop->mk->shared;
    word &= loop->address_mask;
    if (range_contains(loop->wanted, word) && !range_contains(shared->young, word))
        push(loop, word);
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
    } else if (FOR_SPEED && lay->kind == LAYOUT_AMBIGUOUS) {
        for (size_t at = max_size(begin, HEADER_BYTES); at < end; at += sizeof(slot))
            push_ambiguous(loop, *object_slot(obj, at));
    } else if (lay->kind != LAYOUT_LEAF) {
        save_stack(loop);
        end = tni_visit_part(&loop->mk->base.visitor, obj, begin, end);
        load_stack(loop);
    }
    return end;
}

/* A callback that finds no slot in a piece may still have walked the whole object. Such pieces
 * double, up to a share of the object, which bounds the number of walks. */
static void choose_next_piece(page *pg, bool found_slots) {
    unsigned doublings = LOAD(&pg->piece_doublings);
    doublings += (size_t)PIECE_BYTES << doublings < pg->cell_size / MOST_EMPTY_PIECES;
    STORE(&pg->piece_doublings, (unsigned char)(found_slots ? 0 : doublings));
}

/* Claims one piece. The object goes back on the stack first, so that the piece's referents are done
 * before the next piece. Returns the bytes scanned. */
SPECIALISED size_t mark_large(mark_loop *loop, object *obj) {
    page *pg = page_of(obj);
    size_t size = pg->cell_size;
    STORE(&pg->marks[0], loop->black);
    if (LOAD(&pg->marked_up_to) >= size) return 0;

    uint64_t header = header_on_reaching(loop, obj);
    layout_kind kind = loop->layouts[header_layout_index(header)].kind;
    bool leaf = kind == LAYOUT_LEAF;
    size_t piece = leaf ? size : (size_t)PIECE_BYTES << LOAD(&pg->piece_doublings);
    size_t begin = FETCH_ADD(&pg->marked_up_to, piece);
    if (begin >= size) return 0;
    size_t end = min_size(begin + piece, size);
    if (end < size) push(loop, (tn_word)obj);

    size_t done = scan(loop, obj, header, begin, end);
    if (FOR_SPEED && kind == LAYOUT_CALLBACK)
        choose_next_piece(pg, loop->mk->base.visitor.callback_found_slots);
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

/* An address that is on no small page: in a large object, or outside the heap. */
static NOINLINE size_t mark_uncommon(mark_loop loop, tn_word address) {
    const page *pg = marking_page_of(loop.mk->shared, address);
    size_t scanned = 0;
    if (pg && (!HOSTED || address - (tn_word)page_cell(pg, 0) < pg->cell_size))
        scanned = mark_large(&loop, page_cell(pg, 0));
    save_stack(&loop);
    return scanned;
}

/* The address may be anywhere on the page. Returns the bytes scanned. */
SPECIALISED size_t mark_cell(mark_loop *loop, page *pg, tn_word address) {
    size_t index = page_cell_index(pg, address);
    if (index >= pg->cell_count || LOAD(&pg->marks[index]) != other_colour(loop->black)) return 0;
    object *obj = page_cell(pg, index);
    loop->marked_bytes += pg->cell_size;
    STORE(&pg->marks[index], loop->black);
    uint64_t header = header_on_reaching(loop, obj);
    size_t size = (size_t)header & TN_IMPL_SIZE_MASK;
    if (layout_try_quickly(&loop->layouts[header_layout_index(header)], obj, size, push_slot, loop))
        return size;
    return scan(loop, obj, header, 0, size);
}

/* Marking an object reads three cache lines: its own, its page's and its mark's. The last is a
 * guess that the page has the same cells as a recent one. */
SPECIALISED void prefetch_page(tn_word address, const page *recent) {
    const page *pg = page_of((object *)address);
    prefetch(pg);
    prefetch((char *)((tn_word)pg->marks +
                      page_cell_index(recent, (tn_word)recent + address % PAGE_BYTES)));
}

SPECIALISED void mark_from_stack(marker *mk, size_t byte_budget, bool plain) {
    static const page no_page;
    const marking *shared = mk->shared;
    const page_map *map = &shared->old->map;
    const address_range young = shared->young;
    mark_loop loop = {
        .mk = mk,
        .layouts = shared->model->layouts,
        .format = &shared->model->format,
        .address_mask = plain ? ~(tn_word)0 : shared->model->format.address_mask,
        .wanted = shared->traces_young ? range_join(map->bounds, young) : map->bounds,
        .ignored = shared->traces_young ? (address_range){0, 0} : young,
        .black = shared->old->colour,
        .plain = plain,
    };
    load_stack(&loop);

    tn_word queue[PREFETCH_DEPTH] = {0};
    size_t entered = 0;
    size_t left = 0;
    /* Neighbours tend to share a page. These are known to be small pages, and in the cache. */
    const page *known[KNOWN_PAGES] = {0};
    const page *recent = &no_page;

    for (size_t scanned = 0; scanned < byte_budget; scanned += sizeof(slot)) {
        while (entered - left < PREFETCH_DEPTH && loop.top != mk->stack) {
            tn_word next = *--loop.top;
            prefetch((void *)next);
            if (FOR_SPEED && known[next / PAGE_BYTES % KNOWN_PAGES] != page_of((object *)next) &&
                !range_contains(young, next))
                prefetch_page(next, recent);
            queue[entered++ % PREFETCH_DEPTH] = next;
        }
        if (entered == left) break;
        tn_word address = queue[left++ % PREFETCH_DEPTH];

        page *pg = page_of((object *)address);
        const page **cached = &known[address / PAGE_BYTES % KNOWN_PAGES];
        if (!FOR_SPEED || UNLIKELY(*cached != pg)) {
            if (range_contains(young, address)) {
                if (shared->traces_young) scanned += mark_young(&loop, (object *)address);
                continue;
            }
            if (UNLIKELY(!page_map_is_head(map, address) || page_is_large(pg))) {
                scanned += mark_uncommon(loop, address);
                load_stack(&loop);
                continue;
            }
            recent = *cached = pg;
        }
        scanned += mark_cell(&loop, pg, address);
    }
    while (entered != left) push(&loop, queue[--entered % PREFETCH_DEPTH]);
    save_stack(&loop);
    mk->marked_bytes += loop.marked_bytes;
}

bool tni_marker_work(marker *mk, size_t budget) {
    if (format_has_own_loops(&mk->shared->model->format))
        mark_from_stack(mk, budget * sizeof(slot), true);
    else
        mark_from_stack(mk, budget * sizeof(slot), false);
    return mk->top == mk->stack;
}

bool tni_marker_step(marker *mk, size_t budget) {
    return tni_marker_work(mk, budget) && !tni_marker_refill(mk);
}

static void drain(tracer *base) {
    while (!tni_marker_step(marker_of(&base->visitor), SIZE_MAX / 16)) {
    }
}

void tni_marking_begin(marking *shared, address_range young) {
    old_space *old = shared->old;
    old->colour = other_colour(old->colour);
    old->marking = true;
    shared->young = young;
    shared->traces_young = false;
    shared->examinations = 0;
    shared->old_bytes_at_start = old->used_bytes;
}

void tni_marker_init(marker *mk, marking *shared) {
    mk->base = (tracer){
        .visitor = {.slots = visit_slots,
                    .weak = visit_weak,
                    .ambiguous = HOSTED ? visit_ambiguous : NULL,
                    .model = shared->model},
        .has_reached = has_reached,
        .drain = drain,
    };
    mk->shared = shared;
    mk->stack = mk->top = mk->built_in_stack;
    mk->end = mk->stack + min_size(BUILT_IN_STACK_ENTRIES, shared->stack_limit);
    mk->marked_bytes = mk->overflows = 0;
}
