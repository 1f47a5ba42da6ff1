/* Marking: pop a grey object, and shade all that its slots refer to, until none is grey. */
#include "old/mark_loop.h"
#include "weak/ephemeron.h"

/* Marks an old object, and pushes it if it was white. */
SPECIALISED void shade_old(mark_loop *loop, page_entry entry, tn_word address) {
    page *pg = entry_page(entry);
    if (!set_mark(loop, pg, address)) return;
    loop->marked_bytes += pg->cell_size;
    if (entry & loop->skipped_pages) return;
    if (!loop->skips_stack && LIKELY(loop->top != loop->end))
        *loop->top++ = address;
    else
        wait_in_page(loop, pg, address);
}

/* A reference is to an old object, a young one, or a static one, which is ignored. */
SPECIALISED void shade_slot(void *state, slot *place, bool is_pointer) {
    mark_loop *loop = state;
    tn_word value = read_slot(loop, place);
    tn_word address = value & loop->address_mask;
    if (!address ||
        (loop->variant != LOOP_PLAIN && !is_pointer && !format_is_reference(loop->format, value)))
        return;
    page_entry entry = page_map_entry(&loop->map, address, loop_is_racing(loop));
    if (LIKELY(entry))
        shade_old(loop, entry, address);
    else if (range_contains(loop->young, address))
        push(loop, address);
}

/* An ambiguous word holds the old object that it points into, if there is one. */
SPECIALISED void shade_ambiguous_word(mark_loop *loop, tn_word word) {
    tn_word address = word & loop->address_mask;
    if (!HOSTED || !range_contains(loop->map.bounds, address)) return;
    page_entry entry = page_map_entry(&loop->map, address, loop_is_racing(loop));
    if (!entry) return;
    page *pg = entry_page(entry);
    size_t index = page_cell_index(pg, address);
    if (index >= pg->cell_count || !old_cell_is_object(loop->mk->shared->old, pg, index)) return;
    tn_word start = (tn_word)page_cell(pg, index);
    if (address - start < pg->cell_size) shade_old(loop, entry, start);
}

/* Objects that are not one short run of slots. Returns the bytes scanned. */
SPECIALISED size_t scan_in_general(mark_loop *loop, object *obj, const layout *lay, size_t size) {
    if (size && layout_is_for_hot_loops(lay)) {
        layout_for_each_slot(lay, obj, 0, size, shade_slot, loop);
    } else if (size && lay->kind == LAYOUT_AMBIGUOUS) {
        for (size_t at = HEADER_BYTES; at < size; at += sizeof(slot))
            shade_ambiguous_word(loop, read_slot(loop, object_slot(obj, at)));
    } else if (loop_is_racing(loop) && lay->kind == LAYOUT_CALLBACK) {
        tni_grey_page_defer(loop->mk->shared, obj); /* callbacks run only in pauses */
    } else if (lay->kind != LAYOUT_LEAF) {
        save_loop(loop);
        if (!size && !range_contains(loop->young, (tn_word)obj) && page_is_large(page_of(obj)))
            size = tni_mark_piece(loop->mk, obj);
        else
            size = tni_visit_part(&loop->mk->base.visitor, obj, 0, tn_size_of(obj));
        load_loop(loop);
    }
    return size;
}

/* Turns a grey object black. Returns the bytes scanned. */
SPECIALISED size_t scan(mark_loop *loop, object *obj) {
    bool is_young = range_contains(loop->young, (tn_word)obj);
    if (UNLIKELY(is_young) && young_is_marked(obj)) return 0;
    uint64_t header = tn_impl_header(obj);
    if (UNLIKELY(header & HEADER_SPECIAL)) header = tni_weak_wake(&loop->mk->base, obj);
    if (UNLIKELY(is_young))
        STORE((unsigned char *)obj, (unsigned char)(header | HEADER_YOUNG_MARK));

    const layout *lay = &loop->layouts[header_layout_index(header)];
    size_t size = (size_t)header & TN_IMPL_SIZE_MASK; /* 0 if it is large */
    if (LIKELY(size) && layout_try_quickly(lay, obj, size, shade_slot, loop)) return size;
    return scan_in_general(loop, obj, lay, size);
}

SPECIALISED void mark_from_stack(marker *mk, size_t byte_budget, loop_variant variant) {
    mark_loop loop = mark_loop_for(mk, variant);
    prefetch_queue queue = {0};
    object *obj = NULL;
    for (size_t scanned = 0; scanned < byte_budget && (obj = next_grey(&loop, &queue));)
        scanned += sizeof(slot) + scan(&loop, obj);
    return_queue_to_stack(&loop, &queue);
    save_loop(&loop);
}

bool tni_marker_work(marker *mk, size_t budget) {
    loop_variant variant = loop_variant_for(mk->shared);
    if (variant == LOOP_PLAIN)
        mark_from_stack(mk, budget * sizeof(slot), LOOP_PLAIN);
    else if (variant == LOOP_TAGGED)
        mark_from_stack(mk, budget * sizeof(slot), LOOP_TAGGED);
    else
        mark_from_stack(mk, budget * sizeof(slot), LOOP_GENERAL);
    return !tni_marker_has_work(mk);
}

SPECIALISED void shade_slots(marker *mk, slot *first, size_t count, loop_variant variant,
                             bool skips_stack) {
    mark_loop loop = mark_loop_for(mk, variant);
    loop.skips_stack = skips_stack;
    bool are_pointers = mk->base.visitor.slots_hold_pointers;
    for (size_t i = 0; i < count; i++) {
        if (skips_stack && variant == LOOP_GENERAL && DESCRIPTOR_LOOKAHEAD > 0 &&
            i + DESCRIPTOR_LOOKAHEAD < count)
            prefetch_descriptor(&loop, &first[i + DESCRIPTOR_LOOKAHEAD]);
        shade_slot(&loop, &first[i], are_pointers);
    }
    save_loop(&loop);
}

/* The referents of a long array would fill the stack at once, and are best read page by page. */
void tni_mark_slots(tn_visitor *visitor, slot *first, size_t count) {
    marker *mk = marker_of(visitor);
    loop_variant variant = loop_variant_for(mk->shared);
    bool is_long = count >= BUILT_IN_STACK_ENTRIES / 2;
    if (!visitor->holder) mk->base.root_slots += count;
    if (variant == LOOP_GENERAL)
        shade_slots(mk, first, count, LOOP_GENERAL, is_long);
    else if (!is_long)
        shade_slots(mk, first, count, LOOP_TAGGED, false);
    else if (variant == LOOP_PLAIN)
        shade_slots(mk, first, count, LOOP_PLAIN, true);
    else
        shade_slots(mk, first, count, LOOP_TAGGED, true);
}

void tni_mark_ambiguous_words(tn_visitor *visitor, const slot *first, size_t count) {
    mark_loop loop = mark_loop_for(marker_of(visitor), LOOP_GENERAL);
    if (!visitor->holder) loop.mk->base.root_slots += count;
    for (size_t i = 0; i < count; i++) shade_ambiguous_word(&loop, read_slot(&loop, &first[i]));
    save_loop(&loop);
}
