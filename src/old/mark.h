/* The major collection's tracer. The same loop, in mark.c, serves whole, parallel and incremental
 * collections. marker.c connects it to roots and weak objects.
 *
 * An old object is white until its mark is set. It is grey until it has been scanned, and then
 * black. A grey object waits on a short stack, which follows a list or a tree while that is in the
 * cache. If the stack is full, it waits in its page's `grey` bitmap, and the page waits in a queue.
 * By the time the page's turn comes many of its objects may be grey, and they are read in order. So
 * a large table or a random graph costs few cache misses, and marking old objects needs no memory.
 *
 * Invariant between increments: a slot of a black object that refers to a white object lies on a
 * dirty card. Increments ignore young objects, which move between them. The last pause traces
 * through them where they stand. Their marks are in their headers, and are set when they are
 * popped. */
#ifndef TENURE_OLD_MARK_H
#define TENURE_OLD_MARK_H

#include "old/space.h"
#include "platform/thread.h"
#include "weak/tracer.h"

/* Pages with grey objects. The last one links to itself. */
typedef struct page_queue {
    page *first, *last;
} page_queue;

/* One cycle of marking, as all workers share it. */
typedef struct marking {
    old_space *old;
    const object_model *model;
    lock *guard;        /* the heap's: protects memory and the overflow lists from other workers */
    size_t stack_limit; /* in entries */
    address_range young;
    bool traces_young;
    bool is_parallel;    /* just now, so marks are set atomically */
    bool is_concurrent;  /* just now: the background thread has the marker, and mutators run */
    bool has_waiters;    /* see weak_waiters.h */
    const page_map *map; /* the old generation's, or the background thread's copy */
    size_t old_bytes_at_start;
    tally spent_ns;        /* in increments, and in the background */
    size_t reported_bytes; /* marked, as the background thread last said */

    page_queue deferred; /* with objects that the background thread must leave to a pause */
    char *young_grey_begin, *young_grey_end; /* the young objects that may be flagged as grey */

    size_t examinations; /* of weak objects, by increments */
    object *newborn;     /* a large one that was born with clean cards: see collect/newborn.c */
} marking;

/* Young objects have no page to wait in, so for them a stack grows, by segments. */
typedef struct stack_segment {
    struct stack_segment *below;
    tn_word entries[];
} stack_segment;

enum { BUILT_IN_STACK_ENTRIES = HOSTED ? 256 : 12 };

/* One worker. */
typedef struct marker {
    tracer base;
    marking *shared;
    tn_word *bottom, *top, *end; /* of the newest segment; those below it are full */
    stack_segment *segment;      /* NULL while that is the built-in one */
    stack_segment *spare;
    page_queue grey_pages; /* with the old objects that did not fit on the stack */
    size_t stack_entries;  /* that all its segments have room for */
    size_t marked_bytes;   /* old ones */
    size_t overflows; /* objects that mark_stack_limit, or the lack of memory, kept off the stack */
    bool may_grow;
    bool has_scanned_piece; /* of a large object, since this was last cleared */
    tn_word built_in_stack[BUILT_IN_STACK_ENTRIES];
} marker;

static inline marker *marker_of(tn_visitor *visitor) {
    return CONTAINER_OF(visitor, marker, base.visitor);
}

static inline bool marking_is_concurrent(const marking *shared) {
    return old_is_being_marked(shared->old) && shared->is_concurrent;
}

bool tni_marker_has_work(const marker *mk);

static inline bool young_is_marked(const object *obj) {
    return (tn_impl_header(obj) & (HEADER_SPECIAL | HEADER_YOUNG_MARK)) == HEADER_YOUNG_MARK;
}

/* marker.c */

/* Every old object is white, since all pages are swept. */
void tni_marking_begin(marking *shared, address_range young);

void tni_marker_init(marker *mk, marking *shared);

/* Makes a value's referent grey if it is white. */
void tni_marker_shade(marker *mk, tn_word value);

/* Works for about `budget` slots. Returns true only when no object at all is grey. One worker only.
 */
bool tni_marker_step(marker *mk, size_t budget);

/* mark.c */

void tni_mark_slots(tn_visitor *visitor, slot *first, size_t count);
void tni_mark_ambiguous_words(tn_visitor *visitor, const slot *first, size_t count);

/* Works for about `budget` slots. Returns whether its stack and the queue of pages are empty. */
bool tni_marker_work(marker *mk, size_t budget);

/* mark_large.c */

/* Scans the next piece of an object that has a page to itself. Returns the bytes scanned. */
size_t tni_mark_piece(marker *mk, object *obj);

/* mark_stack.c */

void tni_marker_init_stack(marker *mk);

/* Frees the segments of a stack that has grown. */
void tni_marker_release_stack(marker *mk);

/* For a full stack. */
void tni_marker_push_slowly(marker *mk, tn_word address);

static inline void marker_push(marker *mk, tn_word address) {
    if (UNLIKELY(mk->top == mk->end))
        tni_marker_push_slowly(mk, address);
    else
        *mk->top++ = address;
}

/* Gives an empty stack more grey objects, from the segment below or from pages. False if none. */
bool tni_marker_refill(marker *mk);

/* The same from young objects that overflowed. One worker only. */
bool tni_marker_refill_from_nursery(marker *mk);

/* grey_pages.c */

/* Moves up to `most` pages from the front of one queue to the end of another. */
void tni_page_queue_move(page_queue *to, page_queue *from, size_t most);

/* Puts a page at the end of the marker's queue, unless it is in some queue. */
void tni_grey_page_enqueue(marker *mk, page *pg);

/* Makes a marked old object wait in its page. */
void tni_grey_page_add(marker *mk, page *pg, tn_word address);

/* The same for an object that the background thread may not scan. Its page waits apart. */
void tni_grey_page_defer(marking *shared, object *obj);

/* Moves objects from the first pages to an empty stack. False if no page waits. */
bool tni_grey_pages_take(marker *mk);

/* Moves the oldest `count` entries of the stack's newest segment to their pages, if they are old.
 */
void tni_marker_spill(marker *mk, size_t count);

/* mark_parallel.c */

/* Empties the marker's stack with the help of `helpers` threads, which exist only for the call. */
void tni_marker_work_in_parallel(marker *mk, unsigned helpers);

#endif
