/* Each setting here makes Boehm faster than its default. */
#include "manager.h"

enum { LEAST_HEAP = 1 << 20 }; /* a smaller one collects far too often when little is live */

mutator *manager_start(void) {
    GC_set_all_interior_pointers(0);
    GC_INIT();
    GC_start_mark_threads(); /* otherwise a program with one thread marks on one core */
    GC_set_max_retries(2);   /* at a heap limit, collect before giving up */
    if (GC_get_heap_size() < LEAST_HEAP && !GC_expand_hp(LEAST_HEAP)) out_of_memory();
    return thread_attach();
}

void manager_stop(mutator *m) {
    (void)m;
    report("major_collections", (double)GC_get_gc_no());
    report("allocated_bytes", (double)GC_get_total_bytes());
}
