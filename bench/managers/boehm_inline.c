/* Keeps each thread's free lists alive. Boehm does not follow the links of plain objects, so the
 * lists' owner is of a kind with its own mark procedure. */
#include "manager.h"

#include <gc/gc_mark.h>

static struct GC_ms_entry *mark_free_lists(GC_word *object, struct GC_ms_entry *top,
                                           struct GC_ms_entry *limit, GC_word environment) {
    (void)environment;
    const mutator *m = (const void *)object;
    for (size_t i = 1; i < GC_TINY_FREELISTS; i++) {
        top = GC_MARK_AND_PUSH(m->traced[i], top, limit, NULL);
        for (void **link = m->plain[i]; link; link = *link)
            top = GC_MARK_AND_PUSH(link, top, limit, NULL);
    }
    return top;
}

mutator *thread_attach(void) {
    static unsigned kind; /* the first call comes before any other thread starts */
    if (!kind)
        kind = GC_new_kind(GC_new_free_list(), GC_MAKE_PROC(GC_new_proc(mark_free_lists), 0), 0, 1);
    mutator *m = GC_generic_malloc(sizeof *m, (int)kind);
    if (!m) out_of_memory();
    return m;
}
