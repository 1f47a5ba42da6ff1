/* Threads come and go: attaching, detaching and exiting. */
#include "core/error.h"
#include "mutator/world.h"

mutator *tni_mutator_of_thread(const tn_heap *heap) {
    LIST_FOR_EACH (link, &heap->world.mutators)
        if (thread_is_self(mutator_at(link)->owner)) return mutator_at(link);
    return NULL;
}

/* Also takes one that is half made. */
static void free_mutator(mutator *m) {
    heap_spaces *spaces = &m->heap->spaces;
    if (m->roots) tni_stack_destroy(&m->own_roots);
    if (m->c_stack) tni_c_stack_destroy(&spaces->roots, m->c_stack);
    tni_memory_release_record(&spaces->mem, m, sizeof *m);
}

/* The lock is held, and the mutator counts as running or the world is stopped. */
static void remove_mutator(mutator *m) {
    tn_heap *heap = m->heap;
    tni_mutator_retire_buffer(m);
    m->roots->top = m->fast.root_top;
    m->roots->running = false;
    tni_mutator_hand_over(m);
    tni_old_return_cache(&heap->spaces.old, &m->cells);
    list_remove(&m->link);
    if (m->presence != ASLEEP) world_remove_awake(m);
    heap->world.mutator_count--;
    free_mutator(m);
}

void tni_mutator_detach(mutator *m) {
    tn_heap *heap = m->heap;
    tni_exit_hook_remove(&m->at_exit);
    lock_acquire(&heap->guard);
    remove_mutator(m);
    tni_world_leave(heap);
    lock_release(&heap->guard);
}

void tni_mutator_remove_others(mutator *m) {
    LIST_FOR_EACH (link, &m->heap->world.mutators)
        if (mutator_at(link) != m) remove_mutator(mutator_at(link));
    m->heap->world.waiting = 0;
    m->heap->spaces.roots.arguments = NULL;
}

/* Leaving a blocking region may wait for a collection. So an exiting thread first detaches from the
 * heaps whose collections would wait for it, or two such threads could hold each other up. */
static void detach_at_exit(exit_hook *first) {
    mutator *m = CONTAINER_OF(first, mutator, at_exit);
    for (exit_hook *hook = first; hook; hook = hook->next) {
        mutator *other = CONTAINER_OF(hook, mutator, at_exit);
        if (other->state != MUTATOR_BLOCKED || other->no_collect_depth) m = other;
    }
    if (m->state == MUTATOR_BLOCKED) tni_world_unblock(m);
    if (m->state == MUTATOR_COLLECTING) world_resume(m);
    tni_mutator_detach(m);
}

static bool add_roots(mutator *m, tn_error *error) {
    root_set *roots = &m->heap->spaces.roots;
    if (!tni_stack_init(roots, &m->own_roots)) return fail_for_memory(error, "the mutator");
    m->roots = &m->own_roots;
    m->roots->running = true;
    m->fast.root_top = m->roots->top;
    if (m->heap->settings.conservative) m->c_stack = tni_c_stack_create(roots, error);
    return m->c_stack || !m->heap->settings.conservative;
}

static mutator *add_mutator(tn_heap *heap, tn_error *error) {
    enum { CACHE_LINE = 64 }; /* two threads' allocation pointers must not share one */
    mutator *m = tni_memory_allocate_record(&heap->spaces.mem, sizeof *m, CACHE_LINE);
    if (!m) return fail_for_memory(error, "the mutator"), NULL;
    memset(m, 0, sizeof *m);
    m->heap = heap;
    m->owner = thread_self();
    if (!add_roots(m, error) || !(tni_exit_hook_add(&m->at_exit, detach_at_exit) ||
                                  fail_for_memory(error, "the mutator"))) {
        free_mutator(m);
        return NULL;
    }
    m->fast.reference_bits = heap->spaces.model.format.reference_bits;
    m->fast.poll = world_needs_poll(heap);
    tni_mutator_load_filter(m);
    list_append(&heap->world.mutators, &m->link);
    heap->world.mutator_count++;
    world_add_awake(m);
    return m;
}

mutator *tni_mutator_attach(tn_heap *heap, tn_error *error) {
    mutator *m = NULL;
    lock_acquire(&heap->guard);
    if (tni_mutator_of_thread(heap)) {
        tni_invalid(error, DETAIL("this thread is ") "attached already");
    } else {
        tni_world_join(heap);
        m = add_mutator(heap, error);
        if (!m) tni_world_leave(heap);
    }
    lock_release(&heap->guard);
    return m;
}
