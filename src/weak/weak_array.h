/* Arrays of weak values. To the tracers an array is plain bytes that never move. Its values are
 * seen only once a trace is complete, as those of weak handles are.
 *
 * Each value has a flag, and so has each group of values. They are bytes, so that threads can set
 * them with plain stores.
 *
 * Invariant: a value that refers to a young object has both of its flags set, and the array is on
 * the list of changed ones. */
#ifndef TENURE_WEAK_WEAK_ARRAY_H
#define TENURE_WEAK_WEAK_ARRAY_H

#include "weak/tracer.h"

struct tn_weak_array {
    object head;
    struct tn_weak_array *next, *next_changed;
    struct tn_weak_array **link_to_it; /* in the list of all */
    size_t length;
    tn_word cleared;
    bool is_changed;
    slot values[]; /* and then the flags */
};

typedef struct weak_array_set {
    tn_weak_array *all, *changed;
} weak_array_set;

typedef struct weak_array_steps {
    /* Clears the values whose referents the tracer has not reached. */
    void (*clear)(weak_array_set *set, tracer *tr, address_range young);
    /* Later, when it is known which arrays only finalizers keep. */
    void (*forget_dead)(weak_array_set *set, tracer *tr);
} weak_array_steps;

extern const weak_array_steps tni_weak_array_steps;

/* SIZE_MAX if it is too large to exist. */
size_t tni_weak_array_bytes(size_t length);

/* Both need the lock. The second may be called again for the same array. */
void tni_weak_array_add(weak_array_set *set, tn_weak_array *array);
void tni_weak_array_list_as_changed(weak_array_set *set, tn_weak_array *array);

/* Needs no lock. */
void tni_weak_array_remember(tn_weak_array *array, size_t index);

#endif
