/* A tiny runtime that uses the library's inline and exported halves, in both C and C++. */
#ifndef PACKAGING_RUNTIME_H
#define PACKAGING_RUNTIME_H

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tenure.h>

#define REQUIRE(condition) ((condition) ? (void)0 : not_true(#condition))

__attribute__((noreturn)) static inline void not_true(const char *condition) {
    (void)fprintf(stderr, "not true: %s\n", condition);
    _Exit(1);
}

static inline void require_libc_malloc(void) {
    Dl_info owner;
    REQUIRE(dladdr(dlsym(RTLD_DEFAULT, "malloc"), &owner));
    REQUIRE(strstr(owner.dli_fname, "/libc.so"));
}

typedef struct link_cell {
    tn_header header;
    struct link_cell *next;
    size_t value;
} link_cell;

static inline tn_heap *create_heap_with(const tn_options *options) {
    static tn_layout layout;
    static tn_binding binding;
    layout.name = "link";
    layout.fields = TN_FIELD(link_cell, next);
    binding.layouts = &layout;
    binding.layout_count = 1;
    tn_heap *heap = tn_heap_create(&binding, options, NULL);
    REQUIRE(heap);
    return heap;
}

static inline tn_heap *create_heap(void) {
    return create_heap_with(NULL);
}

/* Builds a list, collects, and finds the list intact. */
static inline void exercise(tn_mutator *m) {
    size_t count = 100000;
    REQUIRE(m);
    tn_scope scope = tn_scope_open(m);
    tn_handle list = tn_root(m, NULL);
    for (size_t i = 0; i < count; i++) {
        link_cell *cell = (link_cell *)tn_alloc(m, 0, sizeof *cell);
        REQUIRE(cell);
        cell->value = i;
        tn_write(m, cell, &cell->next, tn_get(list));
        tn_set(list, cell);
    }
    tn_collect(m, TN_COLLECT_FULL);
    REQUIRE(tn_stats_get(m).major_collections > 0);
    for (const link_cell *cell = (link_cell *)tn_get(list); cell; cell = cell->next)
        REQUIRE(cell->value == --count);
    REQUIRE(count == 0);
    tn_scope_close(m, scope);
}

#endif
