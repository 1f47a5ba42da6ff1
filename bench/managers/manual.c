#include "manager.h"

mutator *manager_start(void) {
    mutator *m = mi_heap_new();
    if (!m) out_of_memory();
    return m;
}

void manager_stop(mutator *m) {
    mi_heap_destroy(m);
}
