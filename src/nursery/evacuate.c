#include "nursery/evacuate.h"

#include "weak/ephemeron.h"

/* What is left of a promoted object in from-space. Every object has room for it. */
typedef struct TN_IMPL_MAY_ALIAS promoted_original {
    object forwarding;
    object *next;
} promoted_original;

enum {
    BATCH_SLOTS = 256,
    BATCH_LOOKAHEAD = 16,
    CHENEY_LOOKAHEAD = 480,
    QUEUE_DEPTH = FOR_SPEED ? 8 : 1,
    LONGEST_UNBATCHED = 128,
    CACHED_BYTES = 1536 * 1024
};

static evacuation *evacuation_of(tn_visitor *visitor) {
    return CONTAINER_OF(visitor, evacuation, base.visitor);
}

/* What a loop reads for every slot. As a local it stays in registers, although stores through slots
 * could alias anything in memory. */
typedef struct copy_loop {
    evacuation *ev;
    address_range from;
    const layout *layouts;
    const slot_format *format;
    tn_word address_mask;
    char *to_top; /* ev->to_top is up to date only outside the loop */
    tn_word promote_below;
    object *old_holder; /* NULL for roots and young objects */
    bool plain;
} copy_loop;

SPECIALISED copy_loop copy_loop_for(evacuation *ev, bool plain) {
    const object_model *model = ev->base.visitor.model;
    tn_word mask = plain ? ~(tn_word)0 : model->format.address_mask;
    return (copy_loop){ev,         ev->from,          model->layouts, &model->format, mask,
                       ev->to_top, ev->promote_below, NULL,           plain};
}

/* Brackets a call that may copy objects by itself. */
SPECIALISED void save_loop(const copy_loop *loop) {
    if (FOR_SPEED) loop->ev->to_top = loop->to_top;
}

SPECIALISED void load_loop(copy_loop *loop) {
    loop->to_top = loop->ev->to_top;
}

/* Survivors that would leave new objects too little room are promoted, however young. */
SPECIALISED void watch_for_crowding(copy_loop *loop) {
    if (FOR_SPEED && UNLIKELY(loop->to_top > loop->ev->to_crowded))
        loop->promote_below = UINTPTR_MAX;
}

/* Most objects are tiny, and two or four overlapping moves beat a call or a loop. */
SPECIALISED void copy_bytes(char *to, const char *from, size_t size) {
    if (!FOR_SPEED || UNLIKELY(size > 64)) {
        memcpy(to, from, size);
    } else if (size <= 32) {
        memcpy(to, from, 16);
        memcpy(to + size - 16, from + size - 16, 16);
    } else {
        memcpy(to, from, 32);
        memcpy(to + size - 32, from + size - 32, 32);
    }
}

SPECIALISED void move_object(object *copy, object *obj, uint64_t header, size_t size) {
    copy_bytes((char *)copy, (char *)obj, size);
    copy->header = header & ~(uint64_t)HEADER_YOUNG_MARK;
    special_write(obj, SPECIAL_FORWARDED, (tn_word)copy);
}

SPECIALISED void note_promoted(evacuation *ev, const layout *layouts, object *obj, uint64_t header,
                               size_t size) {
    ev->promoted_bytes += size;
    if (layouts[header_layout_index(header)].kind == LAYOUT_LEAF) return;
    ((promoted_original *)obj)->next = ev->promoted;
    ev->promoted = obj;
}

/* Handles every case; forward() only shortens the common ones. */
static NOINLINE object *forward_slowly(evacuation *ev, object *obj, bool promote) {
    uint64_t header = obj->header;
    if (header_is(header, SPECIAL_FORWARDED)) return (object *)special_payload(header);
    if (header_is(header, SPECIAL_AWAITED)) header = tni_weak_wake(&ev->base, obj);
    if (header & HEADER_SPECIAL) {
        ev->stale_reference = (tn_word)obj;
        return obj;
    }

    size_t size = object_size(obj, header);
    object *copy = NULL;
    if (promote) {
        copy = ev->promotion_failed && size <= TN_SMALL_MAX
                   ? tni_old_allocate_cached(ev->old, ev->cells, size_class_for(header, size))
                   : tni_old_allocate(ev->old, ev->cells, header, size);
        ev->promotion_failed |= !copy;
    }
    bool promoted = copy != NULL;
    if (!promoted) {
        copy = tni_packed_place(ev->to_top, header, size);
        ev->to_top += packed_size(header, size);
    }
    if ((char *)obj < ev->age_mark) ev->aged_survivor_bytes += size;
    move_object(copy, obj, header, size);
    if (promoted) note_promoted(ev, ev->base.visitor.model->layouts, obj, header, size);
    return copy;
}

SPECIALISED object *forward_out_of_line(copy_loop *loop, object *obj, bool promote) {
    save_loop(loop);
    object *copy = forward_slowly(loop->ev, obj, promote);
    load_loop(loop);
    return copy;
}

SPECIALISED object *forward(copy_loop *loop, object *obj) {
    evacuation *ev = loop->ev;
    uint64_t header = obj->header;
    size_t size = (size_t)header & TN_IMPL_SIZE_MASK;
    bool promote = (tn_word)obj < (FOR_SPEED ? loop->promote_below : ev->promote_below);
    if (!FOR_SPEED) return forward_slowly(ev, obj, promote);
    if (header_is(header, SPECIAL_FORWARDED)) return (object *)special_payload(header);
    if (UNLIKELY((header & (HEADER_SPECIAL | HEADER_ALIGN16)) || !size))
        return forward_out_of_line(loop, obj, promote);

    if (!promote) {
        object *copy = (object *)(void *)loop->to_top;
        loop->to_top += size;
        move_object(copy, obj, header, size);
        return copy;
    }
    object *copy = cell_run_take(&ev->cells->runs[size_class_of(size)]);
    if (UNLIKELY(!copy)) return forward_out_of_line(loop, obj, true);
    if ((char *)obj < ev->age_mark) ev->aged_survivor_bytes += size;
    move_object(copy, obj, header, size);
    note_promoted(ev, loop->layouts, obj, header, size);
    return copy;
}

/* A holder that is still white may be dead. If it is not, the marker will see its slots itself. */
static bool marker_has_passed(const evacuation *ev, const object *holder) {
    return WITH_INCREMENTS && ev->shader && !object_is_white(ev->old, holder);
}

/* Keeps the card invariant and the marking invariant for an old slot that is up to date. */
static NOINLINE void account_for_old_slot(evacuation *ev, object *holder, slot *place) {
    tn_word address = format_address(&ev->base.visitor.model->format, *place);
    if (range_contains(ev->young_addresses, address))
        cards_remember(ev->cards, holder, place);
    else if (marker_has_passed(ev, holder))
        tni_marker_shade(ev->shader, *place);
}

/* A card can be scanned after one of its objects was, so a slot may refer to to-space already. */
SPECIALISED void evacuate_slot(void *state, slot *place) {
    copy_loop *loop = state;
    tn_word value = *place;
    tn_word address = value & loop->address_mask;
    bool matters = false;
    if (range_contains(loop->from, address) &&
        (loop->plain || format_is_reference(loop->format, value))) {
        tn_word copy = (tn_word)forward(loop, (object *)address);
        *place = value - address + copy;
        /* A promoted copy is black, so only one that stays young matters. */
        matters = loop->old_holder && range_contains(loop->ev->young_addresses, copy);
    } else {
        matters = loop->old_holder && range_contains(loop->ev->watched, address);
    }
    if (UNLIKELY(matters)) account_for_old_slot(loop->ev, loop->old_holder, place);
}

/* The referents of a long array are far apart, so a batch of them is fetched before any is copied.
 * The filter has no branch, because young slots come at random. */
SPECIALISED void evacuate_range(evacuation *ev, slot *place, size_t count, bool plain) {
    copy_loop loop = copy_loop_for(ev, plain);
    address_range wanted = ev->young_addresses;
    tn_word mask = loop.address_mask;
    object *holder = ev->base.visitor.holder;
    if (holder && !range_contains(wanted, (tn_word)holder)) loop.old_holder = holder;
    if (loop.old_holder) wanted = ev->watched;

    slot *end = place + count;
    while (!FOR_SPEED && place < end) evacuate_slot(&loop, place++);
    while (FOR_SPEED && place < end) {
        slot *batch[BATCH_SLOTS];
        size_t found = 0;
        watch_for_crowding(&loop);
        for (; place < end && found < BATCH_SLOTS; place++) {
            batch[found] = place;
            found += range_contains(wanted, *place & mask);
        }
        for (size_t i = 0; i < found && i < BATCH_LOOKAHEAD; i++)
            prefetch((void *)(*batch[i] & mask));
        for (size_t i = 0; i < found; i++) {
            if (i + BATCH_LOOKAHEAD < found) prefetch((void *)(*batch[i + BATCH_LOOKAHEAD] & mask));
            evacuate_slot(&loop, batch[i]);
        }
    }
    save_loop(&loop);
}

static bool is_plain(const evacuation *ev) {
    return FOR_SPEED && format_is_plain(&ev->base.visitor.model->format);
}

static void visit_slots(tn_visitor *visitor, slot *first, size_t count) {
    evacuation *ev = evacuation_of(visitor);
    if (!visitor->holder) ev->base.root_slots += count;
    if (is_plain(ev))
        evacuate_range(ev, first, count, true);
    else
        evacuate_range(ev, first, count, false);
}

SPECIALISED void scan_object(copy_loop *loop, object *obj, uint64_t header, size_t size) {
    const layout *lay = &loop->layouts[header_layout_index(header)];
    watch_for_crowding(loop);
    if (LIKELY(size <= LONGEST_UNBATCHED) &&
        layout_try_quickly(lay, obj, size, evacuate_slot, loop))
        return;
    if (FOR_SPEED && lay->kind == LAYOUT_SLOTS && size <= LONGEST_UNBATCHED) {
        layout_for_each_slot(lay, obj, 0, size, evacuate_slot, loop);
    } else if (lay->kind != LAYOUT_LEAF) {
        save_loop(loop);
        tni_visit_part(&loop->ev->base.visitor, obj, 0, size);
        load_loop(loop);
    }
}

/* Fetches what any word of a short object might refer to. It needs no layout, and has no branch. */
SPECIALISED void prefetch_referents(const copy_loop *loop, object *obj) {
    size_t size = min_size((size_t)obj->header & TN_IMPL_SIZE_MASK, LONGEST_UNBATCHED);
    for (size_t at = HEADER_BYTES; FOR_SPEED && at < size; at += sizeof(slot)) {
        tn_word address = *object_slot(obj, at) & loop->address_mask;
        prefetch(range_contains(loop->from, address) ? (void *)address : obj);
    }
}

/* The list is last in, first out, which follows a structure while it is in the cache. Copies then
 * wait in a short queue for their referents to be fetched, unless all of from-space is cached. */
SPECIALISED void scan_promoted(evacuation *ev, bool plain) {
    copy_loop loop = copy_loop_for(ev, plain);
    object *queue[QUEUE_DEPTH];
    const size_t depth = FOR_SPEED && nursery_used(ev->young) > CACHED_BYTES ? QUEUE_DEPTH : 1;
    for (size_t entered = 0, left = 0;;) {
        while (ev->promoted && entered - left < depth) {
            object *copy = (object *)special_payload(ev->promoted->header);
            ev->promoted = ((promoted_original *)ev->promoted)->next;
            if (depth > 1) prefetch_referents(&loop, copy);
            queue[entered++ % QUEUE_DEPTH] = copy;
        }
        if (entered == left) break;
        object *copy = queue[left++ % QUEUE_DEPTH];
        if (!copy) __builtin_unreachable();
        loop.old_holder = copy;
        scan_object(&loop, copy, copy->header, object_size(copy, copy->header));
    }
    save_loop(&loop);
}

/* Two words a step are a guess at where the references are. A wrong one is harmless. */
SPECIALISED void prefetch_ahead_of_scan(const copy_loop *loop, const char *cursor) {
    if (!FOR_SPEED || (size_t)(loop->to_top - cursor) < CHENEY_LOOKAHEAD + 3 * sizeof(slot)) return;
    const slot *ahead = (const slot *)(const void *)(cursor + CHENEY_LOOKAHEAD);
    prefetch((void *)(ahead[1] & loop->address_mask));
    prefetch((void *)(ahead[2] & loop->address_mask));
}

SPECIALISED void scan_to_space(evacuation *ev, bool plain) {
    copy_loop loop = copy_loop_for(ev, plain);
    char *cursor = ev->to_scan;
    while (cursor < loop.to_top) {
        prefetch_ahead_of_scan(&loop, cursor);
        object *obj = (object *)(void *)cursor;
        uint64_t header = obj->header;
        /* A prefix or padding. To-space has no longer gaps. */
        size_t size = UNLIKELY(header & HEADER_SPECIAL) ? HEADER_BYTES : object_size(obj, header);
        cursor += size;
        if (!(header & HEADER_SPECIAL)) scan_object(&loop, obj, header, size);
    }
    ev->to_scan = cursor;
    save_loop(&loop);
}

SPECIALISED void scan_copies(evacuation *ev, bool plain) {
    do {
        scan_promoted(ev, plain);
        scan_to_space(ev, plain);
    } while (ev->promoted);
}

static void drain(tracer *base) {
    evacuation *ev = evacuation_of(&base->visitor);
    if (is_plain(ev))
        scan_copies(ev, true);
    else
        scan_copies(ev, false);
}

static bool has_reached(tracer *base, tn_word value) {
    tn_word address = format_address(&base->visitor.model->format, value);
    return !address || !range_contains(evacuation_of(&base->visitor)->from, address) ||
           header_is(((object *)address)->header, SPECIAL_FORWARDED);
}

/* An old key cannot die in a minor collection. Nor may it be shaded: the marker decides. */
static void visit_weak(tn_visitor *visitor, weak_object *weak) {
    evacuation *ev = evacuation_of(visitor);
    address_range young = ev->young_addresses;
    ev->base.weak_steps++;
    if (!has_reached(&ev->base, weak->key)) {
        tni_weak_discover(&ev->base, weak);
        return;
    }
    if (range_contains(young, format_address(&visitor->model->format, weak->key)))
        visit_slots(visitor, &weak->key, 1);
    else if (!range_contains(young, (tn_word)weak) && marker_has_passed(ev, &weak->head))
        ev->shader->base.visitor.weak(&ev->shader->base.visitor, weak);
    if (weak_has_value(weak)) visit_slots(visitor, &weak->value, 1);
}

static void visit_ambiguous(tn_visitor *visitor, const slot *first, size_t count) {
    tn_visitor *shader = &evacuation_of(visitor)->shader->base.visitor;
    shader->ambiguous(shader, first, count);
}

void tni_evacuation_begin(evacuation *ev, const object_model *model) {
    nursery *young = ev->young;
    ev->base = (tracer){
        .visitor = {.slots = visit_slots, .weak = visit_weak, .ambiguous = NULL, .model = model},
        .has_reached = has_reached,
        .drain = drain,
        .is_minor = true,
    };
    if (WITH_INCREMENTS && ev->shader) ev->base.visitor.ambiguous = visit_ambiguous;
    ev->young_addresses = nursery_range(young);
    ev->watched = WITH_INCREMENTS && ev->shader ? ANY_ADDRESS : ev->young_addresses;
    ev->from = (address_range){(tn_word)nursery_from_space(young), young->space_size};
    ev->promote_below = ev->promotes_all ? UINTPTR_MAX : (tn_word)young->age_mark;
    ev->to_start = ev->to_scan = ev->to_top = tni_nursery_prepare_to_space(young);
    if (FOR_SPEED) ev->to_crowded = (char *)((tn_word)ev->to_start + young->capacity / 2);
    ev->age_mark = young->age_mark;
}

void tni_evacuation_stop_promoting(evacuation *ev) {
    if (ev->promotes_all) return;
    ev->promote_below = 0;
    ev->to_crowded = (char *)UINTPTR_MAX;
}

object *tni_evacuate_promoting(evacuation *ev, object *obj) {
    return forward_slowly(ev, obj, true);
}

/* Copies are scanned while they are still in the cache. Scanning one may dirty a card of the page
 * that comes next, whose scan cleans that card, so the copy must be visible there by its mark. */
static void card_checkpoint(tn_visitor *visitor, page *next) {
    evacuation *ev = evacuation_of(visitor);
    drain(&ev->base);
    if (next && !page_is_large(next))
        tni_old_record_run(ev->old, ev->cells, &ev->cells->runs[size_class_of(next->cell_size)]);
}

void tni_evacuate_cards(evacuation *ev) {
    const card_scan scan = {ev->old, &ev->base.visitor, ev->watched, ev->young_addresses,
                            true,    card_checkpoint};
    tni_cards_scan(ev->cards, &scan);
    drain(&ev->base);
}
