/* The workloads are written once, over the header that MANAGER names. Whatever a manager does not
 * need is an empty inline function, so each program compiles to what one would write for it alone.
 *
 * A manager's header defines:
 *   mutator, object_header         the allocating thread's state; what starts every object
 *   try_allocate, allocate_slowly  the first never moves objects; both may return NULL
 *   scope_*, root_*, store         roots and the barrier; stationary.h has them for the rest
 *   FREES_OBJECTS, release         manual frees
 *   region_open, region_close      frees all that was allocated in between, for the bump pointer
 *   thread_*, blocking_*           for more than one mutator, as MOST_MUTATORS allows
 * Only tables and vectors are sure to come back zeroed. */
#ifndef BENCH_MANAGER_H
#define BENCH_MANAGER_H

#include MANAGER

#ifndef FREES_OBJECTS
#define FREES_OBJECTS false
INLINE void release(void *object) {
    (void)object;
}
#endif

#ifndef FREES_REGIONS
INLINE char *region_open(mutator *m) {
    (void)m;
    return NULL;
}
INLINE void region_close(mutator *m, const char *region) {
    (void)m, (void)region;
}
#endif

/* Creates the heap. `manager_stop` reports what the manager counted, and destroys it. */
mutator *manager_start(void);
void manager_stop(mutator *m);

/* Never returns NULL. */
INLINE void *allocate(mutator *m, shape kind, size_t size) {
    void *object = try_allocate(m, kind, size);
    if (UNLIKELY(!object)) object = allocate_slowly(m, kind, size);
    if (UNLIKELY(!object)) out_of_memory();
    return object;
}

typedef struct allocation {
    void *object;
    void *kept; /* its address now */
} allocation;

static COLD __attribute__((unused)) allocation allocate_rooting(mutator *m, shape kind, size_t size,
                                                                void *kept) {
    scope s = scope_open(m);
    root held = root_new(m, kept);
    void *object = allocate(m, kind, size);
    allocation result = {object, root_get(held)};
    scope_close(m, s);
    return result;
}

/* Allocates while `kept` stays alive. Only the slow path pays for a root. */
INLINE allocation allocate_keeping(mutator *m, shape kind, size_t size, void *kept) {
    void *object = try_allocate(m, kind, size);
    if (UNLIKELY(!object)) return allocate_rooting(m, kind, size, kept);
    return (allocation){object, kept};
}

#endif
