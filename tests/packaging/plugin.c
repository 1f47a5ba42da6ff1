/* A plug-in that brings the library with it. */
#include "runtime.h"

void plugin_run(void);

void plugin_run(void) {
    tn_heap *heap = create_heap();
    exercise(tn_attach(heap, NULL));
    tn_heap_destroy(heap);
}
