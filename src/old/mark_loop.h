/* What makes the loop of mark.c fast. None of it changes which objects are marked. */
#ifndef TENURE_OLD_MARK_LOOP_H
#define TENURE_OLD_MARK_LOOP_H

#include "old/weak_waiters.h"
#include "platform/sanitizer.h"

/* ---- Keeping the loop's state in registers ----
 *
 * A store to a mark or to the stack could alias anything in memory, so the compiler would load the
 * marker's fields again after each. It can keep a local copy in registers. */

/* Each is a constant, and gets its own copy of the loop. */
typedef enum loop_variant {
    LOOP_PLAIN,  /* one worker, and slots that hold plain pointers */
    LOOP_TAGGED, /* one worker */
    LOOP_GENERAL /* any case: other workers, a running program, or weak objects that wait */
} loop_variant;

typedef struct mark_loop {
    marker *mk;
    tn_word *top, *end;
    page_map map;
    const layout *layouts;
    const slot_format *format;
    tn_word address_mask;
    address_range young; /* empty unless young objects are traced */
    /* Leaves are scanned only while ephemerons wait, since those are woken through keys' headers.
     */
    page_entry skipped_pages;
    size_t marked_bytes;
    loop_variant variant;
    bool is_racing;   /* with the program */
    bool skips_stack; /* a constant: old objects go straight to their pages */
} mark_loop;

SPECIALISED bool loop_is_racing(const mark_loop *loop) {
    return HOSTED && loop->is_racing;
}

static inline loop_variant loop_variant_for(const marking *shared) {
    if (!FOR_SPEED || shared->is_parallel || shared->is_concurrent || shared->has_waiters)
        return LOOP_GENERAL;
    return format_has_own_loops(&shared->model->format) ? LOOP_PLAIN : LOOP_TAGGED;
}

/* These two bracket a call that may use the stack by itself. */
SPECIALISED void save_loop(mark_loop *loop) {
    loop->mk->top = loop->top;
    loop->mk->marked_bytes += loop->marked_bytes;
    loop->marked_bytes = 0;
}

SPECIALISED void load_loop(mark_loop *loop) {
    loop->top = loop->mk->top;
    loop->end = loop->mk->end;
}

SPECIALISED mark_loop mark_loop_for(marker *mk, loop_variant variant) {
    const marking *shared = mk->shared;
    return (mark_loop){
        .mk = mk,
        .top = mk->top,
        .end = mk->end,
        .map = *shared->map,
        .layouts = shared->model->layouts,
        .format = &shared->model->format,
        .address_mask = variant == LOOP_PLAIN ? ~(tn_word)0 : shared->model->format.address_mask,
        .young = shared->traces_young ? shared->young : (address_range){0, 0},
        .skipped_pages = mk->base.waiting ? 0 : ENTRY_ONLY_LEAVES,
        .variant = variant,
        .is_racing = variant == LOOP_GENERAL && marking_is_concurrent(shared),
    };
}

/* ---- The common cases of marking and pushing, with no call ---- */

/* A racing marker may read half of a store, or a reference to a cell that is not yet committed and
 * so counts as marked. It therefore believes only in objects that the page knows of. */
SPECIALISED bool is_start_of_used_cell(const page *pg, tn_word address) {
    size_t index = page_cell_index(pg, address);
    return index < pg->cell_count && (tn_word)page_cell(pg, index) == address &&
           page_cell_is_used(pg, index);
}

SPECIALISED tn_word read_slot(const mark_loop *loop, const slot *place) {
    return loop_is_racing(loop) ? load_racing_word(place) : *place;
}

/* Returns whether the mark was clear. */
SPECIALISED bool set_mark(const mark_loop *loop, page *pg, tn_word address) {
    tn_word *word = page_mark_word(pg, address);
    tn_word marks = loop->variant == LOOP_GENERAL ? LOAD(word) : *word;
    if (marks & mark_bit(address)) return false;
    if (loop->variant != LOOP_GENERAL) {
        *word = marks | mark_bit(address);
        return true;
    }
    if (loop_is_racing(loop) && !is_start_of_used_cell(pg, address)) return false;
    if (TEST_AND_SET(word, mark_bit(address))) return false;
    if (UNLIKELY(page_has_waiters(pg)) && loop->mk->shared->has_waiters)
        tni_waiters_wake(loop->mk, pg);
    return true;
}

SPECIALISED void push(mark_loop *loop, tn_word address) {
    if (LIKELY(loop->top != loop->end)) {
        *loop->top++ = address;
    } else {
        save_loop(loop);
        tni_marker_push_slowly(loop->mk, address);
        load_loop(loop);
    }
}

/* As tni_grey_page_add. The background marker has the pages' grey bits to itself. */
SPECIALISED void wait_in_page(mark_loop *loop, page *pg, tn_word address) {
    if (loop->variant == LOOP_GENERAL && !loop_is_racing(loop)) {
        tni_grey_page_add(loop->mk, pg, address);
        return;
    }
    pg->grey[mark_word_index(address)] |= mark_bit(address);
    if (UNLIKELY(!pg->next_grey)) tni_grey_page_enqueue(loop->mk, pg);
}

/* ---- Prefetching ----
 *
 * Reading an object is a cache miss. So objects that are popped wait in a short queue while they
 * are fetched, and many misses overlap. */

enum { QUEUE_DEPTH = FOR_SPEED ? 16 : 1 };

typedef struct prefetch_queue {
    size_t oldest, count;
    tn_word addresses[QUEUE_DEPTH];
} prefetch_queue;

/* The referents of a long array are anywhere, so their pages' descriptors are misses too. An atomic
 * operation would wait for each in turn. */
enum { DESCRIPTOR_LOOKAHEAD = QUEUE_DEPTH * 3 / 4 };

SPECIALISED void prefetch_descriptor(const mark_loop *loop, const slot *place) {
    tn_word address = read_slot(loop, place) & loop->address_mask;
    page *pg =
        address ? entry_page(page_map_entry(&loop->map, address, loop_is_racing(loop))) : NULL;
    if (!pg) return;
    prefetch(pg);
    prefetch(page_mark_word(pg, address));
    prefetch(&pg->grey[mark_word_index(address)]);
    if (loop_is_racing(loop)) prefetch(pg->used);
}

SPECIALISED bool refill_stack(mark_loop *loop) {
    if (!loop->mk->segment && !loop->mk->grey_pages.first) return false;
    save_loop(loop);
    bool refilled = tni_marker_refill(loop->mk);
    load_loop(loop);
    return refilled;
}

SPECIALISED tn_word pop_and_prefetch(mark_loop *loop) {
    tn_word address = *--loop->top;
    prefetch((void *)address);
    prefetch((void *)(address + 32));
    return address;
}

/* The next grey object, or NULL. The queue usually stays full, since a popped object takes the
 * place of the one that leaves. */
SPECIALISED object *next_grey(mark_loop *loop, prefetch_queue *queue) {
    while (UNLIKELY(queue->count < QUEUE_DEPTH) &&
           (loop->top != loop->mk->bottom || refill_stack(loop)))
        queue->addresses[(queue->oldest + queue->count++) % QUEUE_DEPTH] = pop_and_prefetch(loop);
    if (!queue->count) return NULL;
    tn_word next = queue->addresses[queue->oldest];
    if (!next) __builtin_unreachable();
    if (FOR_SPEED && LIKELY(loop->top != loop->mk->bottom))
        queue->addresses[queue->oldest] = pop_and_prefetch(loop);
    else
        queue->count--;
    queue->oldest = (queue->oldest + 1) % QUEUE_DEPTH;
    return (object *)next;
}

SPECIALISED void return_queue_to_stack(mark_loop *loop, prefetch_queue *queue) {
    while (queue->count)
        push(loop, queue->addresses[(queue->oldest + --queue->count) % QUEUE_DEPTH]);
}

#endif
