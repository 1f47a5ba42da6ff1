/* Steady programs: each keeps the same amount alive while it replaces all of it many times over, so
 * its memory must level off. There is one for each way of using the API.
 *
 * The peak of heap_bytes, plus that of external_bytes, must stay within
 *
 *     the program's multiple * ALIVE_BYTES + its constant + the nursery,
 *
 * where a nursery that has grown counts twice.
 *
 * A slow leak takes a longer run to cross that line. To run one program 100 times as long:
 *
 *     TENURE_STEADY_SCALE=100 build/tests/steady/steady weak_references
 */
#ifndef STEADY_H
#define STEADY_H

#include "support.h"

#define ALIVE_BYTES (4 * MIB)
#define ITEM_BYTES ((size_t)256)

/* With the default growth_factor the old generation reaches twice its live size. One more share is
 * for partly filled pages and for the heap's records. */
#define USUAL_MULTIPLE 3
/* Garbage that waits for a finalizer, or dies during incremental marking, outlasts one more cycle.
 */
#define DELAYED_MULTIPLE 4

#define USUAL_CONSTANT (4 * MIB)
/* With nothing alive, the constant is all the room that the old generation has to grow in. */
#define NOTHING_ALIVE .keeps_nothing = true, .constant = (8 * MIB)

/* A small nursery sends nearly everything to the old generation; the default is what users run. */
#define FIXED_NURSERY "nursery_size=256K"
#define BOTH_NURSERIES FIXED_NURSERY, ""

/* What a program keeps alive: `length` entries, each held by a slot of `pool` or by a handle. */
typedef struct state {
    tn_mutator *m; /* of the thread whose turn it is */
    tn_handle pool;
    tn_handle *handles; /* persistent, and not ok until the program makes them */
    size_t length;
    uint64_t steps; /* taken so far */
    uint64_t random;
    const struct program *program;
} state;

typedef struct program {
    /* Replaces one entry. */
    void (*step)(state *s, size_t index);
    /* What an entry keeps alive on average, in the heap and outside it. */
    size_t entry_bytes;
    unsigned multiple;
    /* 0 is USUAL_CONSTANT. A program with a larger one runs longer in proportion. */
    size_t constant;

    /* Optional: called for each finalized object. The queue is drained after every step. */
    void (*finalize)(state *s, void *object);
    /* Optional: calls take_steps for that many in all, in its own way. */
    void (*drive)(state *s, size_t steps);
    /* The program drops each entry at once, so nothing is alive and no nursery has cause to grow.
     */
    bool keeps_nothing;
} program;

void assert_levels_off(tn_mutator *m, program p);

/* Replaces that many entries, chosen at random. */
void take_steps(state *s, size_t steps);

void *new_item(state *s);
void *new_finalizable(state *s, unsigned kind, size_t size);
void *get_entry(const state *s, size_t index);
void set_entry(state *s, size_t index, const void *object);

/* The plainest step. */
void replace_item(state *s, size_t index);

/* The plainest finalizer. */
void drop_finalized(state *s, void *object);

#endif
