/* The state of one run: a heap, its roots with their shadows, and the threads that act on it.
 *
 * A run is a series of rounds. In a round every actor applies operations, all at the same time.
 * Between rounds the first actor audits the heap while the others wait in blocking regions. */
#ifndef MODEL_WORLD_H
#define MODEL_WORLD_H

#include "model.h"
#include "shadow.h"

#include <pthread.h>
#include <sched.h>

#define FIBERS 4
#define MAX_SCOPES 32
#define ADDED_SHAPES 8
#define FRAME_ROOTS ((size_t)4)
#define LOCAL_ROOTS (FRAME_SITES * FRAME_ROOTS)
#define GLOBAL_WORDS 32
#define SCHEDULE_SIZE 32768

/* The frames of an actor's C stacks that hold roots, while those frames exist. */
typedef enum frame_site {
    FRAME_OUTERMOST,
    FRAME_BLOCKING,  /* the one that waits for the next round in a blocking region */
    FRAME_SWITCHING, /* the one that leaves the thread's stack for a fiber's */
    FRAME_ON_FIBER,
    FRAME_SITES
} frame_site;

typedef enum root_kind {
    ROOT_SCOPED,
    ROOT_PERSISTENT,
    ROOT_WEAK,     /* a weak handle, or a word of the weak array */
    ROOT_GLOBAL,   /* a word that the roots callback visits */
    ROOT_AMBIGUOUS /* a word in a registered range or on a C stack */
} root_kind;

typedef struct root {
    root_kind kind;
    spin_lock lock;
    weak_history history;
    tn_handle handle; /* a persistent one is made at the first store */
    tn_word *word;    /* for the kinds that have no handle */
    cell shadow;
} root;

typedef struct fiber {
    tn_root_stack *stack; /* NULL for the mutator's own, and for a fiber yet to be created */
    root *handles;
    size_t handle_count;
    size_t handle_capacity;
    struct {
        tn_scope scope;
        size_t handle_count;
    } scopes[MAX_SCOPES];
    size_t scope_count;
} fiber;

typedef struct world world;

typedef struct actor {
    world *world;
    tn_mutator *m; /* NULL while there is no memory to attach */
    pthread_t thread;
    chooser choice;
    fiber fibers[FIBERS]; /* the first is the mutator's own */
    fiber *running;
    root locals[LOCAL_ROOTS];
    tn_handle witness;    /* a weak one, while check_root_in_frame runs */
    bool has_fiber_stack; /* a second C stack, running or not */
    /* These point to that stack. Without them here, both would leak in a forked child, which lacks
     * the thread. */
    struct contexts *fiber_contexts;
    tn_ambiguous *fiber_ranges[2]; /* that stack, and the saved contexts */
    shape added_shapes[ADDED_SHAPES];
    size_t added_shape_count;
    node *nodes;
    outside_slots *outside;
    uint64_t outside_count;
    tn_word next_id;
    tn_word decoy; /* the address of a recent object */
    size_t external_bytes;
    unsigned no_collect_depth;
    uint64_t operations;
    uint64_t by_kind[MAX_OPERATION_KINDS];
    uint64_t by_feature[FEATURE_COUNT];
    uint64_t refusals;
} actor;

/* What varies from run to run besides the mode, so that runs build different kinds of graph. */
typedef struct habits {
    uint8_t schedule[SCHEDULE_SIZE]; /* kinds of operation, each as often as its weight */
    size_t schedule_length;
    size_t live_budget; /* roots are dropped when more bytes than this are alive */
    size_t link_odds;   /* one initialising store in this many is of a reference */
    size_t large_odds;
    size_t exact_odds; /* one audit in this many follows a full collection */
    bool has_trace;    /* some short paths are closed to a binding with that callback */
    bool has_destructors;
    bool skips_unchanged_roots;
    bool may_fork; /* it is slow, so some runs do it, once */
} habits;

/* The state of oracle.c. */
typedef struct oracle {
    bool watching;
    epoch unwatched_at; /* the last round with a collection that was not watched */
    uint32_t era;       /* each collection and each audit begins a new one */
    uint32_t traces;
    enum { CYCLE_NONE, CYCLE_WATCHED, CYCLE_UNWATCHED } cycle; /* of incremental marking */
    bool young_garbage_unknown; /* the nursery may hold dead objects that have no nodes */
    uint64_t work;
    uint64_t allowance;
} oracle;

struct world {
    const model_plan *plan;
    model_tally *tally;
    habits habits;
    tn_options options;
    tn_slot_format format;
    tn_heap *heap;
    bool allocator_may_refuse;
    bool is_scripted;

    root *roots; /* shared by all actors */
    size_t root_count;
    tn_word globals[GLOBAL_WORDS];
    bool global_is_reported[GLOBAL_WORDS]; /* after tn_visit_may_skip, and unchanged since */
    tn_handle weak_array;
    tn_word ambiguous_range[GLOBAL_WORDS];
    tn_ambiguous *registered_range;

    actor actors[MAX_THREADS];
    size_t actor_count;
    bool has_other_threads; /* a forked child has the other actors, but not their threads */
    pthread_barrier_t barrier;
    uint64_t round_length; /* 0 tells the other threads to exit */

    epoch now;
    oracle oracle;
    uint64_t majors;   /* major collections begun so far */
    size_t live_bytes; /* at the last audit */
    _Atomic size_t destructor_calls;
};

static inline void lock(const actor *a, spin_lock *l) {
    if (a->world->actor_count == 1) return;
    while (atomic_exchange_explicit(l, true, memory_order_acquire)) sched_yield();
}

static inline void unlock(spin_lock *l) {
    atomic_store_explicit(l, false, memory_order_release);
}

/* Whether ambiguous words are allowed. Only objects that do not move may be named by them. */
static inline bool world_allows_ambiguity(const world *w) {
    return !mode_moves_objects(&w->plan->mode) || w->options.conservative;
}

/* It has a value for each shared root, and the weak ones use theirs. NULL until one is made. */
static inline tn_weak_array *world_weak_array(const world *w, const tn_mutator *m) {
    return tn_handle_ok(w->weak_array) ? tn_get_object(m, w->weak_array) : NULL;
}

/* The most bytes that the heap may hold, or 0. */
static inline size_t world_limit(const world *w) {
    return w->options.heap_limit + w->options.buffer_size;
}

static inline bool world_may_lack_memory(const world *w) {
    return w->allocator_may_refuse || world_limit(w);
}

/* Visits the shared roots and every actor's, while no other actor runs. */
void world_each_root(world *w, void (*visit)(root *r, void *context), void *context);

/* Lets the actors apply about that many operations in all, with audits in between. */
void play_rounds(world *w, uint64_t operations);

/* Creates the heap and attaches the first actor. */
world *world_create(const model_plan *plan, model_tally *tally);
void world_destroy(world *w);

/* Tells the plan's allocator to stop refusing. */
void world_restore_memory(world *w);

/* A no-collect region cannot wait for other threads to stop. */
static inline bool actor_may_stop_world(const actor *a) {
    return !a->no_collect_depth || a->world->actor_count == 1;
}

void actor_attach(actor *a);

/* Forgets the handles that go with the mutator. The caller then detaches, or exits. */
void actor_prepare_detach(actor *a);

#endif
