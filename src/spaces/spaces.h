/* All that a heap holds, without its mutators and its policy. This is what the collections work on
 * and what the inspectors read. Callers have stopped the world. */
#ifndef TENURE_SPACES_SPACES_H
#define TENURE_SPACES_SPACES_H

#include "barrier/cards.h"
#include "nursery/nursery.h"
#include "old/mark.h"
#include "roots/roots.h"
#include "weak/finalizers.h"
#include "weak/weak_array.h"

/* Each step is NULL until its feature is first used. So a collection skips the features that a
 * program does not use, and a static link leaves out their code. */
typedef struct optional_steps {
    void (*resolve_weak_objects)(tracer *tr);
    void (*clear_weak_handles)(root_set *roots, tracer *tr, address_range young);
    void (*purge_finalizers)(finalizers *table);
    void (*queue_finalizers)(finalizers *table, tracer *tr, address_range young);
    const weak_array_steps *weak_arrays;
} optional_steps;

typedef struct heap_spaces {
    object_model model;
    memory mem;
    nursery young;
    card_set cards;
    root_set roots;
    finalizers finalizable;
    weak_array_set weak_arrays;
    optional_steps steps;
    bool reported_roots_are_old; /* those that visit_roots has reported after asking to skip */
    old_space old;
    /* These two matter only while old.marking is set. */
    marking marking;
    marker marker;
} heap_spaces;

/* Visits every root. An ambiguous one is skipped if the visitor has no function for it. */
void tni_spaces_visit_roots(heap_spaces *spaces, tn_visitor *visitor);

/* The same without the finalization queue, for an increment. An object that the program takes from
 * the queue and drops must not be left on the mark stack. */
void tni_spaces_visit_program_roots(heap_spaces *spaces, tn_visitor *visitor);

/* Visits at least the roots that hold young references. */
void tni_spaces_visit_young_roots(heap_spaces *spaces, tn_visitor *visitor);

/* These two end a trace whose roots have been visited, in the order that tenure/weak.h promises.
 * The first returns the time that weak handles and arrays took. */
uint64_t tni_spaces_clear_weak(heap_spaces *spaces, tracer *tr);
void tni_spaces_queue_finalizable(heap_spaces *spaces, tracer *tr);

/* Visits each object that has not been found dead. Returns false if `visit` did. */
bool tni_spaces_walk(heap_spaces *spaces, bool (*visit)(void *obj, void *context), void *context);

/* Whether an address is in the nursery or on an old page. */
bool tni_spaces_contain(const heap_spaces *spaces, tn_word address);

#endif
