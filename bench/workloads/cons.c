/* Short lists that die at once: allocation and nothing else. */
#include "cell.h"
#include "workloads.h"

static NOINLINE cell *list_from(mutator *m, uint64_t first) {
    cell *list = NULL;
    for (uint64_t value = first + 100; value-- > first;) list = cell_new(m, value, list);
    return list;
}

uint64_t run_cons(mutator *m, size_t lists) {
    uint64_t sum = 0;
    for (size_t i = 0; i < lists; i++) {
        char *region = region_open(m);
        for (cell *c = list_from(m, i), *rest = NULL; c; c = rest) {
            sum += c->value;
            rest = c->rest;
            release(c);
        }
        region_close(m, region);
    }
    return sum;
}
