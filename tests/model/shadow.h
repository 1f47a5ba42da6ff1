/* The shadow graph: what each object and root should hold, in plain memory that never moves.
 *
 * A node does not know where its object is. Whoever follows a reference follows its shadow too, and
 * so carries the two together as a `value`. Nodes are freed only by an audit. */
#ifndef MODEL_SHADOW_H
#define MODEL_SHADOW_H

#include "report.h"
#include "shape.h"

#include <stdatomic.h>

typedef struct node node;

/* The number of audits begun so far. */
typedef int32_t epoch;

/* A word should equal `bits` plus the address of the target's object, if there is a target. */
typedef struct cell {
    node *target;
    tn_word bits;
} cell;

/* A word read from the heap, with its shadow. It is stale after a call that moves. */
typedef struct value {
    tn_word word;
    cell shadow;
} value;

/* Never held across a call that moves, so a waiting thread needs no safepoint. */
typedef atomic_bool spin_lock;

/* The cells of a weak reference or an ephemeron. */
enum { CELL_KEY, CELL_VALUE };

/* What is known of a weak handle, or of the key of a weak reference or an ephemeron. */
typedef struct weak_history {
    epoch intact_at;     /* when it was last known not to be cleared */
    bool may_be_cleared; /* by a collection that the oracle has watched since then */
} weak_history;

/* Whether the collections that the oracle watched have put an object in the finalizer queue. */
typedef enum queued { QUEUED_NO, QUEUED_MAYBE, QUEUED_SURELY } queued;

struct node {
    const shape *shape;
    tn_word id; /* also in the object's first cell, unless that is a slot */
    size_t size;
    size_t cell_count;
    _Atomic(void *) pinned_at;
    _Atomic uint32_t hash; /* 0 until asked for */
    uint8_t tag;
    bool aligned;

    spin_lock lock;   /* guards the cells, here and in the heap, and the next four fields */
    unsigned copiers; /* threads inside tn_resize, during which the object must not change */
    bool finalizable;
    epoch finalizable_since;
    queued queued;

    /* The oracle's notes. */
    bool known_old;
    bool dead_before_cycle;
    uint32_t born_in;      /* an era */
    uint32_t kept_by;      /* the last trace that had to reach this node */
    uint32_t suspected_by; /* the last that may have */

    bool key_died;
    weak_history key_history;
    epoch doubted_at; /* the last audit that found no strong path to this node */
    epoch seen_at;    /* the last audit that found the object, at `address` */
    epoch kept_at;
    void *address;
    node *next;         /* in its creator's list */
    node *next_pending; /* in the work list of an audit or of the oracle */
    node *waiters;      /* ephemerons that an audit has reached before this, their key */
    node *next_waiter;

    cell cells[];
};

static inline value immediate(tn_word word) {
    return (value){word, {NULL, word}};
}

static inline void *object_of(value v) {
    return (void *)(v.word - v.shadow.bits);
}

static inline value with_bits(value v, tn_word bits) {
    return (value){(tn_word)object_of(v) + bits, {v.shadow.target, bits}};
}

static inline bool node_is_weak(const node *n) {
    return n->shape->form == FORM_WEAK || n->shape->form == FORM_EPHEMERON;
}

static inline bool node_has_slot(const node *n, size_t index) {
    return shape_has_slot(n->shape, index, n->cell_count);
}

static inline bool node_is_stamped(const node *n) {
    return !node_is_weak(n) && !node_has_slot(n, 0);
}

/* Where a cell of an ordinary object is. */
static inline tn_word *node_word(const node *n, void *object, size_t index) {
    tn_word *cells = cells_of(object);
    if (n->shape->form != FORM_OUTSIDE || !node_has_slot(n, index)) return &cells[index];
    return outside_slots_of(object)->slots + (index - (n->cell_count - OUTSIDE_SLOTS));
}

/* A node with all cells zero, for an object of `size` bytes. */
node *node_create(const shape *s, size_t size, tn_word id);

/* Reads a cell of a weak reference or an ephemeron, unchecked. */
value node_weak_cell(const node *n, void *object, size_t index);

/* Whether a weak word has lost the target that its shadow still has. */
static inline bool value_is_cleared(value v) {
    return v.shadow.target && !v.word;
}

/* Fails unless the word is the shadow's immediate, or leads to an object like the shadow's. */
void value_check(value v);

#endif
