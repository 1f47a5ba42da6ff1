/* What makes the loops of cheney.c fast. None of it changes which objects are copied, or where. */
#ifndef TENURE_NURSERY_COPY_LOOP_H
#define TENURE_NURSERY_COPY_LOOP_H

#include "nursery/evacuation.h"

/* ---- Keeping the loop's state in registers ----
 *
 * A store through a slot could alias anything in memory, so the compiler would load the
 * evacuation's fields again after each. It can keep a local copy in registers. */

/* Each is a constant, and gets its own copy of the loops. */
typedef enum copy_variant {
    COPY_PLAIN,  /* slots hold plain pointers, so there are no tags to test */
    COPY_TAGGED, /* any slots */
    COPY_SHARED  /* any slots, and other workers */
} copy_variant;

typedef struct copy_loop {
    evacuation *ev;
    address_range from_space;
    const layout *layouts;
    const slot_format *format;
    tn_word address_mask;
    char *to_top; /* ev->to_top is up to date only outside the loop */
    size_t copied_objects;
    tn_word promote_below;
    object *old_holder; /* of the slots being updated; NULL for roots and young objects */
    copy_variant variant;
} copy_loop;

SPECIALISED copy_loop copy_loop_for(evacuation *ev, copy_variant variant) {
    const object_model *model = ev->base.visitor.model;
    return (copy_loop){.ev = ev,
                       .from_space = ev->from_space,
                       .layouts = model->layouts,
                       .format = &model->format,
                       .address_mask =
                           variant == COPY_PLAIN ? ~(tn_word)0 : model->format.address_mask,
                       .to_top = ev->to_top,
                       .promote_below = ev->promote_below,
                       .variant = variant};
}

SPECIALISED bool holds_reference(const copy_loop *loop, tn_word value, bool is_pointer) {
    return loop->variant == COPY_PLAIN || is_pointer || format_is_reference(loop->format, value);
}

/* These two bracket a call that may copy objects by itself. */
SPECIALISED void save_loop(copy_loop *loop) {
    loop->ev->copied_objects += loop->copied_objects;
    loop->copied_objects = 0;
    loop->ev->to_top = loop->to_top;
}

SPECIALISED void load_loop(copy_loop *loop) {
    loop->to_top = loop->ev->to_top;
}

/* ---- Sharing from-space with other workers ----
 *
 * A worker claims an object by forwarding it to NULL, and others wait for the real address. Both
 * fit in the header's first word. */

/* The second test lets a build for size, which has one copy of the loops, leave all this out. */
SPECIALISED bool loop_is_shared(const copy_loop *loop) {
    return loop->variant == COPY_SHARED && evacuation_is_shared(loop->ev);
}

/* Even relaxed atomic accesses keep the compiler from holding values in registers. */
SPECIALISED tn_word load_word(const slot *place, bool is_shared) {
    return is_shared ? LOAD(place) : *place;
}

SPECIALISED void store_word(slot *place, tn_word value, bool is_shared) {
    if (is_shared)
        STORE(place, value);
    else
        *place = value;
}

SPECIALISED slot *forwarding_word(object *obj) {
    return object_slot(obj, 0);
}

/* Returns the object's header, which is now the caller's to replace, or the address of its copy. */
SPECIALISED uint64_t claim(object *obj) {
    for (tn_word seen = LOAD(forwarding_word(obj));; seen = LOAD(forwarding_word(obj))) {
        if (UNLIKELY(seen == SPECIAL_FORWARDED)) continue;
        if (seen & HEADER_SPECIAL) return seen;
        if (!COMPARE_SWAP(forwarding_word(obj), &seen, SPECIAL_FORWARDED)) continue;
        uint64_t header = seen;
        memcpy((char *)&header + sizeof seen, (char *)obj + sizeof seen,
               sizeof header - sizeof seen);
        return header;
    }
}

SPECIALISED bool buffer_lacks_room(const copy_loop *loop, size_t size) {
    return loop_is_shared(loop) && size > (tn_word)loop->ev->buffer_end - (tn_word)loop->to_top;
}

/* ---- Moving one object ---- */

/* Whether an object is left to tni_forward_in_general. A build for size leaves it all of them. */
SPECIALISED bool is_rare_case(uint64_t header) {
    return !FOR_SPEED || (header & (HEADER_SPECIAL | HEADER_ALIGN16)) ||
           !(header & TN_IMPL_SIZE_MASK);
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

/* Leaves the copy's address in the original's header, which other workers may be reading. */
SPECIALISED void move_object(object *copy, object *obj, uint64_t header, size_t size,
                             bool is_shared) {
    if (!is_shared)
        copy_bytes((char *)copy, (char *)obj, size);
    else if (size == 2 * HEADER_BYTES)
        copy[1] = obj[1];
    else
        copy_bytes((char *)(copy + 1), (char *)(obj + 1), size - HEADER_BYTES);
    copy->header = header & ~(uint64_t)HEADER_YOUNG_MARK;
    store_word(forwarding_word(obj), (tn_word)copy | SPECIAL_FORWARDED, is_shared);
}

/* What is left of a promoted object in from-space. Every object has room for it. */
typedef struct TN_IMPL_MAY_ALIAS promoted_original {
    object forwarding;
    object *next;
} promoted_original;

/* Lists a promoted object for scanning, if it has slots. */
SPECIALISED void note_promoted(evacuation *ev, object *obj, size_t size, bool is_leaf) {
    ev->promoted_bytes += size;
    if (is_leaf) return;
    ((promoted_original *)obj)->next = ev->promoted;
    ev->promoted = obj;
}

SPECIALISED object *take_promoted(evacuation *ev) {
    object *original = ev->promoted;
    ev->promoted = ((promoted_original *)original)->next;
    return (object *)special_payload(LOAD(forwarding_word(original)));
}

/* ---- Prefetching ----
 *
 * In a nursery that is larger than the cache, each survivor's first read is a miss. Each loop
 * therefore asks for referents some time before it copies them. */

enum {
    LONGEST_UNBATCHED = 128, /* bytes; a longer object's slots go through a slot_batch */
    BATCH_SLOTS = FOR_SPEED ? 256 : 4,
    BATCH_LOOKAHEAD = 16,
    CHENEY_LOOKAHEAD = 480,
    QUEUE_DEPTH = FOR_SPEED ? 8 : 1,
    OBJECTS_PER_OFFER = 64,
    CACHED_BYTES = 1536 * 1024
};

SPECIALISED void prefetch_referent(const copy_loop *loop, tn_word value) {
    tn_word address = value & loop->address_mask;
    if (!loop_is_shared(loop)) {
        prefetch((void *)address);
    } else if (range_contains(loop->from_space, address)) {
        prefetch_for_writing((void *)address);
        prefetch((void *)(address + 48));
    }
}

/* The slots of a long array that may matter. */
typedef struct slot_batch {
    size_t count;
    slot *places[BATCH_SLOTS];
} slot_batch;

/* Fills the batch from `place` on, and returns where it stopped. The test has no branch, because
 * young slots come at random. */
SPECIALISED slot *batch_gather(const copy_loop *loop, slot_batch *batch, slot *place,
                               const slot *end, address_range wanted) {
    size_t count = 0;
    for (; place < end && count < BATCH_SLOTS; place++) {
        batch->places[count] = place;
        count += range_contains(wanted, LOAD(place) & loop->address_mask);
    }
    for (size_t i = 0; i < count && i < BATCH_LOOKAHEAD; i++)
        prefetch_referent(loop, LOAD(batch->places[i]));
    batch->count = count;
    return place;
}

SPECIALISED slot *batch_slot(const copy_loop *loop, const slot_batch *batch, size_t index) {
    if (index + BATCH_LOOKAHEAD < batch->count)
        prefetch_referent(loop, LOAD(batch->places[index + BATCH_LOOKAHEAD]));
    return batch->places[index];
}

/* A scattered slot is a miss of its own, which must be over before its referent can be asked for.
 */
SPECIALISED void prefetch_scattered(const copy_loop *loop, slot *const *places, size_t index,
                                    size_t count) {
    if (index + 2 * BATCH_LOOKAHEAD < count) prefetch(places[index + 2 * BATCH_LOOKAHEAD]);
    if (index + BATCH_LOOKAHEAD < count)
        prefetch_referent(loop, LOAD(places[index + BATCH_LOOKAHEAD]));
}

/* Two words a step are a guess at where the references are. A wrong one is harmless. */
SPECIALISED void prefetch_ahead_of_scan(const copy_loop *loop, const char *cursor,
                                        const char *end) {
    if ((size_t)(end - cursor) < CHENEY_LOOKAHEAD + 3 * sizeof(slot)) return;
    const slot *ahead = (const slot *)(const void *)(cursor + CHENEY_LOOKAHEAD);
    prefetch_referent(loop, ahead[1]);
    prefetch_referent(loop, ahead[2]);
}

/* Fetches what any word of a short object might refer to. It needs no layout, and has no branch. */
SPECIALISED void prefetch_referents(const copy_loop *loop, object *obj) {
    size_t size = min_size((size_t)obj->header & TN_IMPL_SIZE_MASK, LONGEST_UNBATCHED);
    for (size_t at = HEADER_BYTES; at < size; at += sizeof(slot)) {
        tn_word address = *object_slot(obj, at) & loop->address_mask;
        prefetch_referent(loop, range_contains(loop->from_space, address) ? address : (tn_word)obj);
    }
}

/* Promoted objects wait here while their referents are fetched, unless all of from-space is cached.
 */
typedef struct promoted_queue {
    bool is_used;
    size_t entered, left;
    object *copies[QUEUE_DEPTH];
} promoted_queue;

SPECIALISED void promoted_queue_init(promoted_queue *queue, const evacuation *ev) {
    queue->is_used = FOR_SPEED && (ev->from_bytes > CACHED_BYTES || evacuation_is_shared(ev));
    queue->entered = queue->left = 0;
}

/* The next promoted object to scan, or NULL. */
SPECIALISED object *next_promoted(const copy_loop *loop, promoted_queue *queue) {
    if (!queue->is_used) return loop->ev->promoted ? take_promoted(loop->ev) : NULL;
    if (loop_is_shared(loop) && queue->left % OBJECTS_PER_OFFER == OBJECTS_PER_OFFER - 1)
        tni_worker_offer_promoted(loop->ev);
    while (loop->ev->promoted && queue->entered - queue->left < QUEUE_DEPTH) {
        object *copy = take_promoted(loop->ev);
        prefetch_referents(loop, copy);
        queue->copies[queue->entered++ % QUEUE_DEPTH] = copy;
    }
    if (queue->entered == queue->left) return NULL;
    object *copy = queue->copies[queue->left++ % QUEUE_DEPTH];
    if (!copy) __builtin_unreachable();
    return copy;
}

#endif
