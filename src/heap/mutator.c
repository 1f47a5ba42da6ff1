/* Threads come and go: attaching, detaching, exiting and forking. */
#include "heap/mutator.h"

#include "core/error.h"
#include "heap/collect.h"
#include "heap/misuse.h"
#include "heap/world.h"

mutator *tni_mutator_of_thread(const tn_heap *heap) {
    LIST_FOR_EACH (link, &heap->mutators)
        if (thread_is_self(mutator_at(link)->owner)) return mutator_at(link);
    return NULL;
}

/* Also takes one that is half made. */
static void free_mutator(mutator *m) {
    memory *mem = &m->heap->sp.mem;
    if (m->roots) tni_stack_destroy(&m->own_roots);
    if (HOSTED && m->c_stack) {
        list_remove(&m->c_stack->link);
        tni_memory_release_record(mem, m->c_stack, sizeof *m->c_stack);
    }
    tni_memory_release_record(mem, m, sizeof *m);
}

/* The lock is held, and the mutator counts as running or the world is stopped. */
static void remove_mutator(mutator *m) {
    tn_heap *heap = m->heap;
    tni_mutator_retire_buffer(m);
    m->roots->top = m->fast.root_top;
    m->roots->running = false;
    tni_mutator_settle(m);
    tni_old_return_cache(&heap->sp.old, &m->cells);
    list_remove(&m->link);
    STORE(&heap->mutator_count, heap->mutator_count - 1);
    free_mutator(m);
}

void tn_detach(tn_mutator *public) {
    mutator *m = mutator_of(public);
    if (!m || !mutator_may_call(m, __func__)) return;
    tn_heap *heap = m->heap;
    tni_tenancy_end(&m->tenancy);
    lock_acquire(&heap->guard);
    remove_mutator(m);
    tni_world_leave(heap);
    lock_release(&heap->guard);
}

/* Leaving a blocking region may wait for a collection. So an exiting thread first detaches from the
 * heaps whose collections would wait for it, or two such threads could hold each other up. */
static void detach_at_exit(thread_tenancy *first) {
    mutator *m = CONTAINER_OF(first, mutator, tenancy);
    for (thread_tenancy *tenancy = first; tenancy; tenancy = tenancy->next) {
        mutator *other = CONTAINER_OF(tenancy, mutator, tenancy);
        if (other->state != MUTATOR_BLOCKED || other->no_collect_depth) m = other;
    }
    if (m->state == MUTATOR_BLOCKED) tni_world_unblock(m);
    if (m->state == MUTATOR_COLLECTING) tni_world_resume(m);
    tn_detach(&m->fast);
}

static bool add_c_stack(mutator *m, const thread_stack *extent) {
    root_set *roots = &m->heap->sp.roots;
    m->c_stack = tni_memory_allocate_record(roots->mem, sizeof *m->c_stack, sizeof(tn_word));
    if (!m->c_stack) return false;
    *m->c_stack = (c_stack){.extent = *extent};
    list_append(&roots->c_stacks, &m->c_stack->link);
    return true;
}

static mutator *add_mutator(tn_heap *heap, const thread_stack *extent) {
    /* Alignment keeps two threads' allocation pointers out of one cache line. */
    mutator *m = tni_memory_allocate_record(&heap->sp.mem, sizeof *m, HOSTED ? 64 : 8);
    if (!m) return NULL;
    memset(m, 0, sizeof *m);
    m->heap = heap;
    m->owner = thread_self();
    if (WITH_THREADS) m->tenancy.on_exit = detach_at_exit;
    if (tni_stack_init(&heap->sp.roots, &m->own_roots)) m->roots = &m->own_roots;
    if (!m->roots || (HOSTED && heap->settings.conservative && !add_c_stack(m, extent)) ||
        !tni_tenancy_begin(&m->tenancy)) {
        free_mutator(m);
        return NULL;
    }
    m->roots->running = true;
    m->fast.root_top = m->roots->top;
    m->fast.poll = WITH_THREADS && heap->stopper;
    tni_mutator_refresh(m);
    list_append(&heap->mutators, &m->link);
    STORE(&heap->mutator_count, heap->mutator_count + 1);
    return m;
}

tn_mutator *tn_attach(tn_heap *heap, tn_error *error) {
    if (!heap) return tni_invalid(error, "no heap" DETAIL(" was given")), NULL;
    thread_stack extent = {0};
    if (HOSTED && heap->settings.conservative && !tni_thread_stack_find(&extent))
        return tni_invalid(error, "cannot find this thread's stack"), NULL;

    mutator *m = NULL;
    lock_acquire(&heap->guard);
    if (tni_mutator_of_thread(heap)) {
        tni_invalid(error, DETAIL("this thread is ") "attached already");
    } else {
        tni_world_join(heap);
        m = add_mutator(heap, &extent);
        if (m) tni_schedule_what_is_due(m);
        if (!m) tni_world_leave(heap);
        if (!m) fail_for_memory(error, "the mutator");
    }
    lock_release(&heap->guard);
    return m ? &m->fast : NULL;
}

/* Holding the lock too keeps out threads that are attaching or leaving a blocking region. */
void tn_fork_prepare(tn_mutator *public) {
    mutator *m = mutator_of(public);
    if (mutator_may_call(m, __func__) && tni_world_stop(m)) lock_acquire(&m->heap->guard);
}

void tn_fork_finish(tn_mutator *public, bool in_child) {
    mutator *m = mutator_of(public);
    tn_heap *heap = m->heap;
    if (m->state != MUTATOR_COLLECTING) {
        tni_misuse(heap, __func__, "tn_fork_prepare was not called");
        return;
    }
    if (in_child) {
        LIST_FOR_EACH (link, &heap->mutators)
            if (mutator_at(link) != m) remove_mutator(mutator_at(link));
        heap->waiting = 0;
        if (HOSTED) tni_recorder_abandon(heap_recorder(heap));
    }
    lock_release(&heap->guard);
    if (in_child) lock_init(&heap->guard); /* its condition remembers the threads that are gone */
    tni_world_resume(m);
}
