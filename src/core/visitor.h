/* Finding an object's slots. This is the only code that interprets a layout: the evacuator, the
 * marker, the verifier and the snapshot differ only in the visitor that they pass. */
#ifndef TENURE_CORE_VISITOR_H
#define TENURE_CORE_VISITOR_H

#include "core/model.h"

/* An ephemeron. A weak reference is one that ends after `link`. */
typedef struct TN_IMPL_MAY_ALIAS weak_object {
    object head;
    slot key;
    struct weak_object *link; /* not NULL while it is on a tracer's list */
    slot value;
    struct weak_object *next_waiter; /* others that wait for the same key */
    object key_header;               /* the first waiter keeps the key's header here */
} weak_object;

#define WEAK_REFERENCE_BYTES offsetof(weak_object, value)

static inline bool weak_has_value(const weak_object *weak) {
    return tn_layout_of(weak) == TN_LAYOUT_EPHEMERON;
}

/* A key of 0 alone does not tell, since it is also an immediate. */
static inline bool ephemeron_is_cleared(const weak_object *weak) {
    return weak->key_header.header == SPECIAL_POISON;
}

/* What a call of visit_roots has asked about skipping, and been told. */
typedef struct root_visit {
    address_range young;
    bool may_skip, has_asked;
    bool left_young; /* a slot that it reported since asking */
} root_visit;

struct tn_visitor {
    void (*slots)(tn_visitor *visitor, slot *first, size_t count);
    void (*weak)(tn_visitor *visitor, weak_object *weak);
    void (*ambiguous)(tn_visitor *visitor, const slot *first, size_t count); /* may be NULL */
    const object_model *model;
    object *holder;                  /* whose slots these are; NULL for roots */
    struct range_check *range_check; /* while a trace callback is given part of an object */
    size_t outside_slots;            /* that trace callbacks have reported outside their objects */
    root_visit *root_visit;          /* during visit_roots */
    bool slots_hold_pointers;        /* plain ones, in this call of `slots` */
    bool callback_found_slots;       /* in the latest such part */
};

/* Whether a hot loop should scan such an object itself. A build for size leaves all to
 * tni_visit_part. */
static inline bool layout_is_for_hot_loops(const layout *lay) {
    return FOR_SPEED && lay->kind == LAYOUT_SLOTS;
}

typedef void slot_action(void *state, slot *place, bool is_pointer);

/* Calls `action` on the slots of a LAYOUT_SLOTS object at byte offsets in [begin, end). The hot
 * loops use this directly, so that their action is inlined. */
SPECIALISED void layout_for_each_slot(const layout *lay, object *obj, size_t begin, size_t end,
                                      slot_action *action, void *state) {
    slot *place = object_slot(obj, max_size(lay->run_begin, begin));
    slot *run_end = object_slot(obj, min_size(lay->run_end, end));
    for (uint64_t fields = lay->fields; UNLIKELY(fields); fields &= fields - 1) {
        size_t offset = (size_t)__builtin_ctzll(fields) * sizeof(slot);
        if (offset >= begin && offset < end)
            action(state, object_slot(obj, offset), lay->pointer_fields & fields & -fields);
    }
    for (; place < run_end; place++) action(state, place, lay->run_holds_pointers);
}

/* The same for the whole of a small object, but faster. Returns false, having done nothing, unless
 * the layout is one run of slots or has none. */
SPECIALISED bool layout_try_quickly(const layout *lay, object *obj, size_t size,
                                    slot_action *action, void *state) {
    if (!FOR_SPEED || UNLIKELY(lay->quick_begin == NOT_QUICK)) return false;
    slot *end = object_slot(obj, min_size(lay->quick_end, size));
    for (slot *place = object_slot(obj, lay->quick_begin); place < end; place++)
        action(state, place, false);
    return true;
}

/* Visits at least the slots at byte offsets in [begin, end) of any object. Returns the offset up to
 * which the object is now done: `end`, or its size if a trace callback ignores ranges. */
size_t tni_visit_part(tn_visitor *visitor, object *obj, size_t begin, size_t end);

/* The address in one of the slots that are being visited, or 0 for an immediate. */
static inline tn_word visited_address(const tn_visitor *visitor, tn_word value) {
    return slot_address(&visitor->model->format, value, visitor->slots_hold_pointers);
}

static inline void visit_object(tn_visitor *visitor, object *obj) {
    tni_visit_part(visitor, obj, 0, tn_size_of(obj));
}

static inline void visit_held(tn_visitor *visitor, object *holder, slot *first, size_t count) {
    visitor->holder = holder;
    visitor->slots(visitor, first, count);
}

#endif
