/* Calls the inline functions from a function that is compiled for another processor than the rest
 * of its file. GCC cannot inline into such a function, and that must not be an error. */
#include "runtime.h"

#if defined(__x86_64__) || defined(__i386__)
#define OTHER_TARGET __attribute__((target("arch=core2"), noinline))
#else
#define OTHER_TARGET __attribute__((target("general-regs-only"), noinline))
#endif

OTHER_TARGET static size_t sum_after_collecting(tn_mutator *m) {
    tn_scope scope = tn_scope_open(m);
    tn_handle list = tn_root(m, NULL);
    for (size_t i = 1; i <= 100; i++) {
        link_cell *cell = tn_alloc(m, 0, sizeof *cell);
        if (!cell) return 0;
        cell->value = i;
        tn_write(m, cell, &cell->next, tn_get(list));
        tn_set(list, cell);
        tn_safepoint(m);
    }
    tn_collect(m, TN_COLLECT_FULL);
    size_t sum = 0;
    for (const link_cell *cell = tn_get(list); cell; cell = cell->next) sum += cell->value;
    tn_scope_close(m, scope);
    return sum;
}

int main(void) {
    tn_heap *heap = create_heap();
    tn_mutator *m = tn_attach(heap, NULL);
    REQUIRE(m && sum_after_collecting(m) == 5050);
    tn_heap_destroy(heap);
    return 0;
}
