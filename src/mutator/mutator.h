/* One thread's state in one heap. */
#ifndef TENURE_MUTATOR_MUTATOR_H
#define TENURE_MUTATOR_MUTATOR_H

#include "barrier/for_marker.h"
#include "barrier/slot_log.h"
#include "heap/heap.h"
#include "old/cells.h"
#include "roots/ambiguous.h"

typedef enum mutator_state {
    MUTATOR_RUNNING,
    MUTATOR_BLOCKED,
    MUTATOR_COLLECTING /* it has stopped the world */
} mutator_state;

/* Whether others must wait for it. See world.h. */
typedef enum presence {
    PRESENT,
    AWAY,  /* in a blocking region, but still counted as running */
    ASLEEP /* found away by a collection */
} presence;

typedef struct mutator {
    tn_mutator fast; /* what the inline functions use; first, so that the two share an address */
    tn_heap *heap;
    mutator_state state; /* only its own thread uses this */
    presence presence;
    bool may_take_cells; /* there is nothing to check, so an old object may be made the short way */
    unsigned no_collect_depth;
    unsigned since_stress;

    /* Its claim on the nursery. fast.alloc_limit is buffer_end, or NULL to force the slow path. */
    char *buffer_start, *buffer_end;
    uint64_t young_bytes, old_bytes; /* allocated, and not yet added to the heap's counters */
    tn_word external_credit; /* already in the heap's external bytes: see tn_external_adjust */

    tn_root_stack *roots; /* the current one */
    tn_root_stack own_roots;
    c_stack *c_stack; /* in conservative heaps */
    slot_log *log;    /* may be NULL */

    list link, awake_link;
    thread owner;
    exit_hook at_exit;
    cell_cache cells;
} mutator;

static inline mutator *mutator_of(tn_mutator *m) {
    return (mutator *)m;
}

static inline mutator *mutator_at(const list *link) {
    return CONTAINER_OF(link, mutator, link);
}

static inline mutator *awake_mutator_at(const list *link) {
    return CONTAINER_OF(link, mutator, awake_link);
}

static inline bool mutator_may_collect(const mutator *m) {
    return !m->no_collect_depth && !m->heap->settings.never_collects;
}

/* Lets the inline code and tn_impl_alloc take any cell of the mutator's runs, or stops them. */
static inline void mutator_offer_cells(mutator *m, bool offered) {
    tn_impl_cells *runs = (tn_impl_cells *)(void *)m->cells.runs;
    m->fast.cells[0] = offered ? runs : NULL;
    m->fast.cells[1] = offered ? runs + m->heap->spaces.old.leaf_classes : NULL;
}

/* Whether every object is born in a cell, with no card left to dirty. */
static inline bool mutator_takes_only_cells(const mutator *m) {
    return m->fast.cells[0] != NULL;
}

/* Lets allocation take the short ways again, unless it has something to check or to start. */
static inline void mutator_open_fast_paths(mutator *m) {
    tn_heap *heap = m->heap;
    if (heap->settings.checks || LOAD(&heap->spaces.roots.missing_spares) ||
        (m->no_collect_depth && work_blocks_allocation(LOAD(&heap->due))))
        return;
    m->fast.alloc_limit = m->buffer_end;
    m->may_take_cells = true;
    if (!TN_IMPL_CELL_MAX || !heap_skips_nursery(heap)) return;
    if (heap_is_marking(heap)) {
        /* A new object with a trace callback needs a flag as well as a card. */
        if (heap->spaces.model.trace) return;
        tni_dirty_free_cells(&heap->spaces.cards, &m->cells);
    }
    mutator_offer_cells(m, true);
}

/* Sends the mutator's next allocation to the slow path. */
static inline void mutator_close_fast_paths(mutator *m) {
    m->fast.alloc_limit = NULL;
    m->may_take_cells = false;
    mutator_offer_cells(m, false);
}

/* mutator.c: what a mutator keeps to itself while it runs */

/* Gives the rest of the mutator's buffer back to the nursery. */
void tni_mutator_retire_buffer(mutator *m);

/* Lets a collection find the mutator's roots. It is left with no buffer, so an allocation before it
 * runs again takes the slow path, which diagnoses that. This returns with the lock held. */
void tni_mutator_prepare_to_pause(mutator *m);

/* Hands its counts, cells, log and newest handles to the heap. The lock is held, or the world
 * stopped.
 */
void tni_mutator_hand_over(mutator *m);

/* Each mutator loads the barrier's filter for itself, whenever it starts to run again. */
void tni_mutator_load_filter(mutator *m);

/* Whether an address is in another heap that the calling thread is running in. */
bool tni_is_in_other_heap(const heap_spaces *spaces, tn_word address);

/* attach.c */

/* The calling thread's mutator, or NULL. The lock is held. */
mutator *tni_mutator_of_thread(const tn_heap *heap);

mutator *tni_mutator_attach(tn_heap *heap, tn_error *error);
void tni_mutator_detach(mutator *m);

/* For the child of a fork, in which only the thread of `m` exists. The lock is held. */
void tni_mutator_remove_others(mutator *m);

#endif
