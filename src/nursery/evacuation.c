#include "nursery/copy_loop.h"
#include "weak/ephemeron.h"

/* After one failure, searching again for every small object would be slow. */
static object *find_old_place(evacuation *ev, old_request wanted) {
    address_range unzeroed;
    object *place = NULL;
    if (ev->promotion_failed && wanted.size <= TN_SMALL_MAX)
        place = tni_old_allocate_cached(ev->old, ev->cells, wanted);
    else if (evacuation_is_shared(ev))
        place = tni_worker_allocate_old(ev, wanted);
    else
        place = tni_old_allocate(ev->old, ev->cells, wanted, &unzeroed);
    ev->promotion_failed |= !place;
    return place;
}

static char *find_young_place(evacuation *ev, size_t size) {
    if (evacuation_is_shared(ev)) return tni_worker_allocate_young(ev, size);
    ev->to_top += size;
    return ev->to_top - size;
}

/* forward() in cheney.c shortens the common cases of this. The others are large and aligned
 * objects, keys that ephemerons wait for, and promotions that need a new page. */
object *tni_forward_in_general(evacuation *ev, object *obj, uint64_t header, bool promote) {
    if (header_is(header, SPECIAL_AWAITED)) header = tni_weak_wake(&ev->base, obj);
    if (header & HEADER_SPECIAL) {
        ev->stale_reference = (tn_word)obj;
        return obj;
    }

    size_t size = object_size(obj, header);
    object *copy = NULL;
    bool is_leaf = model_layout(ev->base.visitor.model, header)->kind == LAYOUT_LEAF;
    if (promote) copy = find_old_place(ev, (old_request){size, header & HEADER_ALIGN16, is_leaf});
    bool promoted = copy != NULL;
    if (!promoted)
        copy = tni_packed_place(find_young_place(ev, packed_size(header, size)), header, size);
    if ((char *)obj < ev->age_mark) ev->aged_survivor_bytes += size;
    move_object(copy, obj, header, size, evacuation_is_shared(ev));
    if (promoted) note_promoted(ev, obj, size, is_leaf);
    return copy;
}

/* A holder that is still white may be dead. If it is not, the marker will see its slots itself. */
static bool marker_has_passed(const evacuation *ev, const object *holder) {
    return old_is_being_marked(ev->old) && !object_is_white(holder);
}

void tni_remember_or_shade(evacuation *ev, object *holder, slot *place, tn_word address) {
    if (range_contains(ev->young_addresses, address))
        tni_cards_remember(ev->cards, holder, place);
    else if (marker_has_passed(ev, holder))
        tni_marker_shade(ev->marker,
                         format_reference(&ev->base.visitor.model->format, (void *)address));
}

static bool has_reached(tracer *base, tn_word value) {
    tn_word address = format_address(&base->visitor.model->format, value);
    return !address || !range_contains(evacuation_of(&base->visitor)->from_space, address) ||
           header_is(LOAD(forwarding_word((object *)address)), SPECIAL_FORWARDED);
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
    tn_word key = format_address(&visitor->model->format, weak->key);
    if (range_contains(young, key) || range_contains(ev->from_space, key))
        visitor->slots(visitor, &weak->key, 1);
    else if (!range_contains(young, (tn_word)weak) && marker_has_passed(ev, &weak->head))
        ev->marker->base.visitor.weak(&ev->marker->base.visitor, weak);
    if (weak_has_value(weak)) visitor->slots(visitor, &weak->value, 1);
}

/* An ambiguous word holds only an old object, so only the marker cares. */
static void visit_ambiguous(tn_visitor *visitor, const slot *first, size_t count) {
    evacuation *ev = evacuation_of(visitor);
    const object *holder = visitor->holder;
    if (range_contains(ev->young_addresses, (tn_word)holder) || marker_has_passed(ev, holder))
        tni_mark_ambiguous_words(&ev->marker->base.visitor, first, count);
}

static address_range watched_in_promoted_objects(const evacuation *ev) {
    return old_is_being_marked(ev->old) ? ANY_ADDRESS : ev->either_space;
}

void tni_evacuation_begin(evacuation *ev, const object_model *model, const nursery_flip *flip) {
    nursery *young = ev->young;
    ev->base = (tracer){
        .visitor = {.slots = tni_cheney_visit_slots,
                    .weak = visit_weak,
                    .ambiguous = old_is_being_marked(ev->old) ? visit_ambiguous : NULL,
                    .model = model},
        .has_reached = has_reached,
        .drain = tni_cheney_drain,
        .is_minor = true,
    };
    ev->young_addresses = nursery_range(young);
    ev->from_space = flip->from_space;
    ev->either_space = range_join(ev->young_addresses, ev->from_space);
    ev->watched = watched_in_promoted_objects(ev);
    ev->age_mark = flip->age_mark;
    ev->promote_below = ev->promotes_all ? UINTPTR_MAX : (tn_word)ev->age_mark;
    ev->to_start = ev->to_scan = ev->to_top = flip->to_start;
    ev->to_crowded = (char *)((tn_word)ev->to_start + young->capacity / 2);
    ev->from_bytes = flip->from_objects.size;
}

void tni_evacuation_stop_promoting(evacuation *ev) {
    if (ev->promotes_all) return;
    ev->promote_below = 0;
    ev->to_crowded = (char *)UINTPTR_MAX;
}

void tni_evacuate_promoting(evacuation *ev, tn_word *root) {
    tn_word address = *root & ev->base.visitor.model->format.address_mask;
    object *obj = (object *)address;
    if (range_contains(ev->from_space, address))
        *root += (tn_word)tni_forward_in_general(ev, obj, obj->header, true) - address;
}

/* Copies are scanned while they are still in the cache. Scanning one may dirty a card of the page
 * that comes next, whose scan cleans that card, so the copy must be visible there by its mark. */
static void card_checkpoint(tn_visitor *visitor, page *next) {
    evacuation *ev = evacuation_of(visitor);
    ev->watched = watched_in_promoted_objects(ev);
    tni_cheney_drain(&ev->base);
    ev->watched = ev->either_space; /* the marker has been shown the cards already */
    if (next && !page_is_large(next))
        tni_old_commit_run(ev->old, ev->cells, &ev->cells->runs[next->cell_class]);
}

void tni_evacuate_cards(evacuation *ev) {
    card_scan scan = evacuation_card_scan(ev);
    scan.checkpoint = card_checkpoint;
    tni_cards_scan(ev->cards, &scan);
    ev->watched = watched_in_promoted_objects(ev);
    tni_cheney_drain(&ev->base);
}
