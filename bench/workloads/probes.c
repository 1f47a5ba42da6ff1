/* Measurements of Tenure alone: one full collection, the cost of a heap, and how time grows with
 * the count of each thing that the collector keeps track of. */
#include "cell.h"
#include "node.h"
#include "stall.h"
#include "workloads.h"

#include <stdlib.h>

/* `count` is odd, so that every node has two children or none. */
static node *balanced_tree(mutator *m, size_t count) {
    if (count == 1) return node_new(m, NULL, NULL);
    size_t left_count = (count / 2 - 1) | 1;
    tn_scope s = tn_scope_open(m);
    tn_handle left = tn_root(m, balanced_tree(m, left_count));
    node *right = balanced_tree(m, count - 1 - left_count);
    node *tree = node_new(m, tn_get(left), right);
    tn_scope_close(m, s);
    return tree;
}

uint64_t run_collect(mutator *m, size_t mib) {
    tn_handle tree = tn_root(m, balanced_tree(m, (mib << 20) / sizeof(node) | 1));
    tn_collect(m, TN_COLLECT_FULL); /* empties the nursery and starts the workers */
    double start = clock_seconds();
    tn_collect(m, TN_COLLECT_FULL);
    report("collection_seconds", clock_seconds() - start);
    return tree_count(tn_get(tree));
}

static uint64_t value_of(const cell *c) {
    return c->value;
}

/* Every probe from here on sums the numbers below its count. */

uint64_t run_heaps(mutator *m, size_t count) {
    (void)m;
    uint64_t sum = 0;
    double start = clock_seconds();
    for (size_t i = 0; i < count; i++) {
        tn_heap *heap = heap_create();
        sum += value_of(cell_new(heap_attach(heap), i, NULL));
        tn_heap_destroy(heap);
    }
    report("microseconds_each", (clock_seconds() - start) * 1e6 / (double)count);
    return sum;
}

static void collect_both_ways(mutator *m) {
    tn_collect(m, TN_COLLECT_MINOR);
    tn_collect(m, TN_COLLECT_FULL);
}

static void *checked(void *memory) {
    if (!memory) out_of_memory();
    return memory;
}

uint64_t run_objects(mutator *m, size_t count) {
    cell *list = NULL;
    for (size_t i = 0; i < count; i++) list = cell_new(m, i, list);
    tn_handle held = tn_root(m, list);
    collect_both_ways(m);
    uint64_t sum = 0;
    for (list = tn_get(held); list; list = list->rest) sum += list->value;
    return sum;
}

/* Half are scoped and half persistent. */
uint64_t run_handles(mutator *m, size_t count) {
    tn_handle *handles = checked(calloc(count, sizeof *handles));
    for (size_t i = 0; i < count; i++) {
        cell *c = cell_new(m, i, NULL);
        handles[i] = i % 2 ? tn_persist(m, c) : tn_root(m, c);
        if (!tn_handle_ok(handles[i])) out_of_memory();
    }
    collect_both_ways(m);
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += value_of(tn_get(handles[i]));
        if (i % 2) tn_release(m, handles[i]);
    }
    free(handles);
    return sum;
}

/* Half of the targets die. */
uint64_t run_weak(mutator *m, size_t count) {
    tn_handle held = tn_root(m, table_new(m, count));
    tn_handle survivors = tn_root(m, NULL);
    for (size_t i = 0; i < count; i++) {
        cell *target = cell_new(m, i, i % 2 ? tn_get(survivors) : NULL);
        if (i % 2) tn_set(survivors, target);
        tn_weak *weak = checked(tn_weak_new(m, target));
        table *references = tn_get(held);
        tn_write(m, references, &references->slots[i], weak);
    }
    collect_both_ways(m);
    const table *references = tn_get(held);
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        const cell *target = tn_weak_get(references->slots[i]);
        if (i % 2 ? target != NULL : target == NULL) sum += target ? target->value : i;
    }
    return sum;
}

/* Each fiber keeps a list of 100 cells on its own root stack. */
uint64_t run_fibers(mutator *m, size_t count) {
    struct fiber {
        tn_root_stack *stack;
        tn_handle list;
    } *fibers = checked(calloc(count, sizeof *fibers));
    for (size_t i = 0; i < count; i++) {
        fibers[i].stack = checked(tn_root_stack_create(m));
        tn_root_stack_switch(m, fibers[i].stack);
        fibers[i].list = tn_root(m, NULL);
        if (!tn_handle_ok(fibers[i].list)) out_of_memory();
        for (int n = 0; n < 100; n++)
            tn_set(fibers[i].list, cell_new(m, i, tn_get(fibers[i].list)));
    }
    tn_root_stack_switch(m, NULL);
    collect_both_ways(m);
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += value_of(tn_get(fibers[i].list));
        tn_root_stack_destroy(m, fibers[i].stack);
    }
    free(fibers);
    return sum;
}

static uint64_t make_lists(mutator *m, void *context) {
    (void)context;
    return run_cons(m, 100000);
}

/* The checksum is instead `count` times that of `cons 100000`. */
uint64_t run_threads(mutator *m, size_t count) {
    return run_on_threads(m, count, make_lists);
}

static stall_watch spin_for(size_t milliseconds) {
    stall_watch watch = stall_watch_start();
    for (double end = watch.last_tick + (double)milliseconds / 1e3; watch.last_tick < end;)
        stall_watch_tick(&watch);
    return watch;
}

/* The machine's own worst stall, in a thread that only reads the clock. Its checksum is 0. */
uint64_t run_spin(mutator *m, size_t milliseconds) {
    (void)m;
    stall_watch watch = spin_for(milliseconds);
    stall_watch_report(&watch);
    return 0;
}

static uint64_t keep_core_busy(mutator *m, void *milliseconds) {
    (void)m;
    spin_for(*(size_t *)milliseconds);
    return 0;
}

/* With two cores, whatever else the machine does must then interrupt one of the threads. */
uint64_t run_spin_pair(mutator *m, size_t milliseconds) {
    task *other = task_start(keep_core_busy, &milliseconds);
    run_spin(m, milliseconds);
    return task_finish(m, other);
}
