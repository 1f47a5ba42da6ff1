/* Marking: the same loop serves whole, parallel and incremental collections.
 *
 * References are pushed untested, and pass through a short queue of prefetches before their mark is
 * read. So the stack holds white objects and duplicates, and "grey" means on a stack, MARK_GREY, or
 * a large object that is not wholly claimed. Overflow costs a rescan of marks and needs no memory.
 *
 * Invariant between increments: a slot of a black object that refers to a white object that is not
 * grey lies on a dirty card. Increments ignore young objects, which move between them. The last
 * pause traces through them where they stand, marking their headers. */
#ifndef TENURE_OLD_MARK_H
#define TENURE_OLD_MARK_H

#include "old/space.h"
#include "platform/thread.h"
#include "weak/tracer.h"

/* What all workers share. */
typedef struct marking {
    old_space *old;
    const object_model *model;
    lock *guard;        /* the heap's: protects memory and the grey lists from other workers */
    size_t stack_limit; /* in entries */
    address_range young;
    bool traces_young;
    page *grey_pages;
    weak_object *to_examine_again; /* taken from the marker's list by an increment */
    unsigned examinations;         /* times that the list has been taken */
    size_t old_bytes_at_start;
    char *young_grey_begin, *young_grey_end; /* the young objects that may be grey */
} marking;

/* The old page that a stack entry lies on, or NULL. Only an ambiguous one can point deep into a
 * large object. */
static inline page *marking_page_of(const marking *shared, tn_word address) {
    if (HOSTED) return tni_page_map_find(&shared->old->map, address);
    return page_map_is_head(&shared->old->map, address) ? page_of((void *)address) : NULL;
}

enum { BUILT_IN_STACK_ENTRIES = HOSTED ? 256 : 16 };

/* One worker. */
typedef struct marker {
    tracer base;
    marking *shared;
    tn_word *stack, *top, *end;
    size_t marked_bytes; /* old ones; slightly high if two workers raced for an object */
    size_t overflows;
    tn_word built_in_stack[BUILT_IN_STACK_ENTRIES];
} marker;

/* Turns every old object white. All pages are swept. */
void tni_marking_begin(marking *shared, address_range young);

void tni_marker_init(marker *mk, marking *shared);

/* Frees a stack that has grown. */
void tni_marker_release_stack(marker *mk);

void tni_marker_push_slowly(marker *mk, tn_word address);

static inline void marker_push(marker *mk, tn_word address) {
    if (UNLIKELY(mk->top == mk->end))
        tni_marker_push_slowly(mk, address);
    else
        *mk->top++ = address;
}

static inline bool marker_has_work(const marker *mk) {
    return mk->top != mk->stack;
}

/* Moves overflowed objects back on to an empty stack. False if there are none. */
bool tni_marker_refill(marker *mk);

/* Makes a value's referent grey if it is white. */
void tni_marker_shade(marker *mk, tn_word value);

/* Works on this marker's own stack for about `budget` slots. Returns whether it is empty. */
bool tni_marker_work(marker *mk, size_t budget);

/* The same, but returns true only when no object at all is grey. One worker only. */
bool tni_marker_step(marker *mk, size_t budget);

/* Empties the marker's stack with the help of `helpers` threads, which exist only for the call. */
void tni_marker_work_in_parallel(marker *mk, unsigned helpers);

#endif
