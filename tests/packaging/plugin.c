/* A plug-in that brings the library with it. */
#include "runtime.h"

void plugin_run(void);
void plugin_abandon_heap(void);

void plugin_run(void) {
    tn_heap *heap = create_heap();
    exercise(tn_attach(heap, NULL));
    tn_heap_destroy(heap);
}

/* The heap's thread is marking when the plug-in is closed. */
void plugin_abandon_heap(void) {
    const tn_options options = {.concurrent = true};
    tn_mutator *m = tn_attach(create_heap_with(&options), NULL);
    exercise(m);
    tn_collect(m, TN_COLLECT_INCREMENTAL);
    tn_detach(m);
}
