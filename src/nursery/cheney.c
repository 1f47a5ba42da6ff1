/* Cheney's algorithm, with promotion.
 *
 * Updating a slot copies its referent, once, and leaves a forwarding address behind. The copies are
 * then scanned in turn, which updates their own slots, until the scan catches up with the copying.
 *
 * A first survivor goes to to-space, which is its own queue. An older one is promoted. Promoted
 * objects scatter over size classes, so they wait on a list that is threaded through their dead
 * originals. If the old generation has no room they stay young. Nothing here needs memory.
 *
 * Several workers can run these same loops: see parallel.c. */
#include "nursery/copy_loop.h"

SPECIALISED object *forward_rare_case(copy_loop *loop, object *obj, uint64_t header, bool promote) {
    save_loop(loop);
    object *copy = tni_forward_in_general(loop->ev, obj, header, promote);
    load_loop(loop);
    return copy;
}

/* Returns the object's new address, copying it if this is the first reference to it. */
SPECIALISED object *forward(copy_loop *loop, object *obj) {
    evacuation *ev = loop->ev;
    const bool is_shared = loop_is_shared(loop);
    uint64_t header = is_shared ? claim(obj) : obj->header;
    if (header_is(header, SPECIAL_FORWARDED)) return (object *)special_payload(header);

    loop->copied_objects++;
    size_t size = (size_t)header & TN_IMPL_SIZE_MASK;
    bool promote = (tn_word)obj < loop->promote_below;
    if (UNLIKELY(is_rare_case(header))) return forward_rare_case(loop, obj, header, promote);

    if (!promote) {
        if (UNLIKELY(buffer_lacks_room(loop, size)))
            return forward_rare_case(loop, obj, header, false);
        object *copy = (object *)(void *)loop->to_top;
        loop->to_top += size;
        move_object(copy, obj, header, size, is_shared);
        return copy;
    }
    bool is_leaf = loop->layouts[header_layout_index(header)].kind == LAYOUT_LEAF;
    object *copy = cell_run_take(&ev->cells->runs[cell_class_of(ev->old, size, is_leaf)]);
    if (UNLIKELY(!copy)) return forward_rare_case(loop, obj, header, true);
    if ((char *)obj < ev->age_mark) ev->aged_survivor_bytes += size;
    move_object(copy, obj, header, size, is_shared);
    note_promoted(ev, obj, size, is_leaf);
    return copy;
}

/* Points a slot at its referent's copy. An old slot that still matters afterwards is accounted for:
 * it refers to a young object, or the marker must hear of it. */
SPECIALISED void update_slot(void *state, slot *place, bool is_pointer) {
    copy_loop *loop = state;
    tn_word value = load_word(place, loop_is_shared(loop));
    tn_word address = value & loop->address_mask;
    if (range_contains(loop->from_space, address) && holds_reference(loop, value, is_pointer)) {
        tn_word copy = (tn_word)forward(loop, (object *)address);
        store_word(place, value - address + copy, loop_is_shared(loop));
        /* A promoted copy is black, so only one that stays young matters. */
        if (UNLIKELY(loop->old_holder && range_contains(loop->ev->young_addresses, copy)))
            tni_cards_remember(loop->ev->cards, loop->old_holder, place);
    } else if (UNLIKELY(loop->old_holder && range_contains(loop->ev->watched, address)) &&
               holds_reference(loop, value, is_pointer)) {
        /* A card can be scanned after one of its objects was, so this may be in to-space. */
        tni_remember_or_shade(loop->ev, loop->old_holder, place, address);
    }
}

/* Survivors that would leave new objects too little room are promoted, however young. */
SPECIALISED void watch_for_crowding(copy_loop *loop) {
    if (UNLIKELY(loop->to_top > loop->ev->to_crowded)) loop->promote_below = UINTPTR_MAX;
}

/* Roots, cards, long objects and trace callbacks all bring their slots here. */
SPECIALISED void update_slots(evacuation *ev, slot *place, const slot *end, copy_variant variant) {
    copy_loop loop = copy_loop_for(ev, variant);
    object *holder = ev->base.visitor.holder;
    if (holder && !range_contains(ev->young_addresses, (tn_word)holder)) loop.old_holder = holder;
    /* So that visit_roots may skip these slots from now on. */
    const root_visit *visit = ev->base.visitor.root_visit;
    if (visit && visit->has_asked) loop.promote_below = UINTPTR_MAX;
    bool are_pointers = ev->base.visitor.slots_hold_pointers;
    address_range wanted = loop.old_holder ? ev->watched : ev->either_space;

    while (place < end) {
        slot_batch batch;
        watch_for_crowding(&loop);
        place = batch_gather(&loop, &batch, place, end, wanted);
        for (size_t i = 0; i < batch.count; i++)
            update_slot(&loop, batch_slot(&loop, &batch, i), are_pointers);
    }
    save_loop(&loop);
}

SPECIALISED void scan_object(copy_loop *loop, object *obj, uint64_t header, size_t size) {
    const layout *lay = &loop->layouts[header_layout_index(header)];
    watch_for_crowding(loop);
    if (LIKELY(size <= LONGEST_UNBATCHED) && layout_try_quickly(lay, obj, size, update_slot, loop))
        return;
    if (layout_is_for_hot_loops(lay) && size <= LONGEST_UNBATCHED) {
        layout_for_each_slot(lay, obj, 0, size, update_slot, loop);
    } else if (lay->kind != LAYOUT_LEAF) {
        save_loop(loop);
        tni_visit_part(&loop->ev->base.visitor, obj, 0, size);
        load_loop(loop);
    }
}

/* The list is last in, first out, which follows a structure while it is in the cache. */
SPECIALISED void scan_promoted(evacuation *ev, copy_variant variant) {
    copy_loop loop = copy_loop_for(ev, variant);
    promoted_queue queue;
    promoted_queue_init(&queue, ev);
    for (object *copy; (copy = next_promoted(&loop, &queue));) {
        loop.old_holder = copy;
        scan_object(&loop, copy, copy->header, object_size(copy, copy->header));
    }
    save_loop(&loop);
}

/* The Cheney scan: `cursor` chases the end of the copies. A worker's copies may go on elsewhere, so
 * it is given a fixed `end`. Returns where it stopped. */
SPECIALISED char *scan_to_space(evacuation *ev, char *cursor, char *end, copy_variant variant) {
    copy_loop loop = copy_loop_for(ev, variant);
    while (cursor < (end = loop_is_shared(&loop) ? end : loop.to_top)) {
        prefetch_ahead_of_scan(&loop, cursor, end);
        object *obj = (object *)(void *)cursor;
        uint64_t header = obj->header;
        /* A prefix or padding. The scan never meets a longer gap. */
        size_t size = UNLIKELY(header & HEADER_SPECIAL) ? HEADER_BYTES : object_size(obj, header);
        cursor += size;
        if (!(header & HEADER_SPECIAL)) scan_object(&loop, obj, header, size);
    }
    save_loop(&loop);
    return cursor;
}

/* Each scan may give the other more to do. */
SPECIALISED void scan_all_copies(evacuation *ev, copy_variant variant) {
    do {
        scan_promoted(ev, variant);
        ev->to_scan = scan_to_space(ev, ev->to_scan, ev->to_top, variant);
    } while (ev->promoted);
}

void tni_cheney_visit_slots(tn_visitor *visitor, slot *first, size_t count) {
    evacuation *ev = evacuation_of(visitor);
    if (!visitor->holder) ev->base.root_slots += count;
    if (format_has_own_loops(&visitor->model->format))
        update_slots(ev, first, first + count, COPY_PLAIN);
    else
        update_slots(ev, first, first + count, COPY_TAGGED);
}

SPECIALISED void update_places(evacuation *ev, slot *const *places, size_t count,
                               copy_variant variant) {
    copy_loop loop = copy_loop_for(ev, variant);
    for (size_t i = 0; i < count; i++) {
        prefetch_scattered(&loop, places, i, count);
        watch_for_crowding(&loop);
        update_slot(&loop, places[i], false);
    }
    save_loop(&loop);
}

void tni_cheney_visit_places(evacuation *ev, slot *const *places, size_t count) {
    if (ev->crew)
        update_places(ev, places, count, COPY_SHARED);
    else
        update_places(ev, places, count, COPY_TAGGED);
}

void tni_cheney_drain(tracer *base) {
    evacuation *ev = evacuation_of(&base->visitor);
    if (format_has_own_loops(&base->visitor.model->format))
        scan_all_copies(ev, COPY_PLAIN);
    else
        scan_all_copies(ev, COPY_TAGGED);
}

void tni_cheney_visit_shared_slots(tn_visitor *visitor, slot *first, size_t count) {
    update_slots(evacuation_of(visitor), first, first + count, COPY_SHARED);
}

void tni_cheney_scan_shared(evacuation *ev, char *begin, char *end) {
    scan_to_space(ev, begin, end, COPY_SHARED);
    scan_promoted(ev, COPY_SHARED);
}
