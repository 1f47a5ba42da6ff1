/* Heaps for tests. Each is verified and destroyed when its test ends. */
#ifndef SUPPORT_HEAPS_H
#define SUPPORT_HEAPS_H

#include <tenure.h>

#define SMALL_NURSERY "nursery_size=64K"
#define NO_NURSERY "nursery_size=off"
#define IN_PLACE "nursery_size=64K,in_place=1"
#define IN_PLACE_INCREMENTAL "nursery_size=64K,in_place=1,pause_target=1ms"
#define CONCURRENT "nursery_size=64K,concurrent=1"
#define INCREMENTAL "nursery_size=64K,pause_target=1ms"
/* A small heap starts its workers only when it is checked. This period is never reached. */
#define PARALLEL "nursery_size=64K,workers=3,stress=1000000000"
#define STRESSED "nursery_size=64K,stress=1,verify=1"
#define MOVING_MODES SMALL_NURSERY, INCREMENTAL, PARALLEL
#define EVERY_MODE MOVING_MODES, NO_NURSERY

/* The options that `text` gives, with a hook that prints a misuse and exits. */
tn_options options_from(const char *text);

tn_mutator *open_heap(const char *options);
tn_mutator *open_heap_with(const tn_binding *binding, tn_options options);
tn_heap *heap_of(const tn_mutator *m);
void close_heap(tn_mutator *m);
void close_heaps(void);
void forget_heaps(void);

void assert_verifies(tn_mutator *m);
void assert_creation_refused(const tn_binding *binding, tn_options options, const char *cause);

void collect_minor(tn_mutator *m);
void collect_full(tn_mutator *m);
/* The least collection that frees a new object: a full one in a heap with no nursery. */
void collect_newest(tn_mutator *m);
/* Steps until the marking and sweeping under way are done, and returns the number of steps. */
size_t finish_increments(tn_mutator *m);
/* Runs every kind of collection, verifying after each, and reuses the memory that they freed. An
 * object that they lost no longer holds its contents afterwards. */
void collect_every_way(tn_mutator *m);
uint64_t collection_count(tn_mutator *m);

/* The objects that a walk finds now, and those that it finds after a full collection. */
size_t count_objects(tn_mutator *m);
size_t count_live_objects(tn_mutator *m);

#endif
