/* What makes the loop of mark.c fast. None of it changes which objects are marked. */
#ifndef TENURE_OLD_MARK_LOOP_H
#define TENURE_OLD_MARK_LOOP_H

#include "old/mark.h"

/* ---- Keeping the loop's state in registers ----
 *
 * A store to a mark or to the stack could alias anything in memory, so the compiler would load the
 * marker's fields again after each. It can keep a local copy in registers. */

/* Each is a constant, and gets its own copy of the loop. */
typedef enum loop_variant {
    LOOP_PLAIN,   /* one worker, and slots that hold plain pointers */
    LOOP_TAGGED,  /* one worker */
    LOOP_PARALLEL /* any case */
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
    bool skips_stack; /* a constant: old objects go straight to their pages */
} mark_loop;

static inline loop_variant loop_variant_for(const marking *shared) {
    if (!FOR_SPEED || shared->is_parallel) return LOOP_PARALLEL;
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
        .map = shared->old->map,
        .layouts = shared->model->layouts,
        .format = &shared->model->format,
        .address_mask = variant == LOOP_PLAIN ? ~(tn_word)0 : shared->model->format.address_mask,
        .young = shared->traces_young ? shared->young : (address_range){0, 0},
        .skipped_pages = mk->base.waiting ? 0 : ENTRY_ONLY_LEAVES,
        .variant = variant,
    };
}

/* ---- The common cases of marking and pushing, with no call ---- */

/* Returns whether the mark was clear. Only parallel workers need an atomic operation. */
SPECIALISED bool set_mark(const mark_loop *loop, page *pg, tn_word address) {
    tn_word *word = page_mark_word(pg, address);
    tn_word marks = LOAD(word);
    if (marks & mark_bit(address)) return false;
    if (loop->variant == LOOP_PARALLEL) return !TEST_AND_SET(word, mark_bit(address));
    *word = marks | mark_bit(address);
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

/* As tni_grey_page_add. */
SPECIALISED void wait_in_page(mark_loop *loop, page *pg, tn_word address) {
    if (loop->variant == LOOP_PARALLEL) {
        tni_grey_page_add(loop->mk->shared, address);
        return;
    }
    pg->grey[mark_word_index(address)] |= mark_bit(address);
    if (UNLIKELY(!pg->next_grey)) tni_grey_page_enqueue(loop->mk->shared, pg);
}

/* ---- Prefetching ----
 *
 * Reading an object is a cache miss. So objects that are popped wait in a short queue while they
 * are fetched, and many misses overlap. */

enum { QUEUE_DEPTH = FOR_SPEED ? 16 : 1 };

typedef struct prefetch_queue {
    size_t entered, left;
    tn_word addresses[QUEUE_DEPTH];
} prefetch_queue;

SPECIALISED bool refill_stack(mark_loop *loop) {
    if (!loop->mk->segment && !LOAD(&loop->mk->shared->first_grey)) return false;
    save_loop(loop);
    bool refilled = tni_marker_refill(loop->mk);
    load_loop(loop);
    return refilled;
}

/* The next grey object, or NULL. */
SPECIALISED object *next_grey(mark_loop *loop, prefetch_queue *queue) {
    while (queue->entered - queue->left < QUEUE_DEPTH &&
           (loop->top != loop->mk->bottom || refill_stack(loop))) {
        tn_word address = *--loop->top;
        prefetch((void *)address);
        prefetch((void *)(address + 32));
        queue->addresses[queue->entered++ % QUEUE_DEPTH] = address;
    }
    if (queue->entered == queue->left) return NULL;
    return (object *)queue->addresses[queue->left++ % QUEUE_DEPTH];
}

SPECIALISED void return_queue_to_stack(mark_loop *loop, prefetch_queue *queue) {
    while (queue->entered != queue->left)
        push(loop, queue->addresses[--queue->entered % QUEUE_DEPTH]);
}

#endif
