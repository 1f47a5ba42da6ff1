#include "collect/allocate.h"

#include "collect/due.h"
#include "collect/major.h"
#include "collect/minor.h"
#include "collect/newborn.h"

/* An allocation succeeds only if every root stack has its reserve of handles. */
static bool has_handle_reserve(mutator *m) {
    root_set *roots = &m->heap->spaces.roots;
    if (!LOAD(&roots->missing_spares)) return true;
    lock_acquire(&m->heap->guard);
    m->roots->top = m->fast.root_top;
    tni_stack_trim(m->roots);
    bool replaced = tni_stacks_replace_spares(roots);
    lock_release(&m->heap->guard);
    return replaced;
}

/* In a no-collect region the object is born old, and the collection waits for the region's end. */
static object *place_without_collecting(mutator *m, allocation *wanted) {
    tn_heap *heap = m->heap;
    bool has_reserve = has_handle_reserve(m);
    object *obj =
        has_reserve ? tni_place_where_it_belongs(m, wanted, UNLESS_COLLECTION_IS_DUE) : NULL;
    if (obj) return obj;
    if (has_reserve) obj = tni_place_old(m, wanted, EVEN_IF_COLLECTION_IS_DUE);
    lock_acquire(&heap->guard);
    heap->nursery_overflowed |= tni_belongs_in_nursery(heap, wanted);
    heap->spaces.mem.refused_record |= !obj;
    tni_schedule_what_is_due(m);
    lock_release(&heap->guard);
    return obj;
}

static object *place_before_collecting(mutator *m, allocation *wanted) {
    if (!has_handle_reserve(m)) return NULL;
    object *obj = tni_place_where_it_belongs(m, wanted, UNLESS_COLLECTION_IS_DUE);
    /* Queueing for a stop of its own would stop every thread once more, for nothing. */
    while (!obj && world_is_stopping(m->heap)) {
        tni_world_yield(m);
        obj = tni_place_where_it_belongs(m, wanted, UNLESS_COLLECTION_IS_DUE);
    }
    /* Collecting again would find the nursery just as full, and might do so for every object. */
    if (!obj && LOAD(&m->heap->state) == COLLECTOR_OUT_OF_ROOM)
        obj = tni_place_old(m, wanted, UNLESS_COLLECTION_IS_DUE);
    return obj;
}

static bool policy_gives_up(pause *p) {
    p->gave_up |= tni_policy_gives_up(heap_policy(p->heap));
    return p->gave_up;
}

/* Survivors may fill the nursery. By the next collection they will be promoted, or dead. */
static object *place_anywhere(mutator *m, allocation *wanted) {
    object *obj = tni_place_where_it_belongs(m, wanted, EVEN_IF_COLLECTION_IS_DUE);
    if (obj || !tni_belongs_in_nursery(m->heap, wanted)) return obj;
    return tni_place_old(m, wanted, EVEN_IF_COLLECTION_IS_DUE);
}

static object *place_after_usual_collection(pause *p, allocation *wanted) {
    mutator *m = p->m;
    /* Another thread may have collected while this one waited. */
    object *obj = tni_place_where_it_belongs(m, wanted, UNLESS_COLLECTION_IS_DUE);
    if (obj) return obj;
    tally majors = m->heap->counters.majors;
    tni_collect_what_is_due(p);
    if (policy_gives_up(p)) return NULL;
    obj = place_anywhere(m, wanted);
    if (obj || m->heap->counters.majors != majors) return obj;

    /* Partly filled pages can use up the limit before the policy expects it. */
    p->cause = "old generation grew";
    tni_collect_major(p);
    return policy_gives_up(p) ? NULL : place_anywhere(m, wanted);
}

static object *place_after_last_resort(pause *p, allocation *wanted) {
    p->wanted.old_bytes = 0; /* it may never be granted, so the policy must not count on it */
    tni_collect_for_room(p);
    return !policy_gives_up(p) && has_handle_reserve(p->m) ? place_anywhere(p->m, wanted) : NULL;
}

/* The object is placed before the world resumes, or other threads could take its room. */
static object *collect_and_place(mutator *m, allocation *wanted) {
    pause p;
    tni_pause_begin(&p, m, "nursery full");
    p.wanted.nursery_is_full = tni_belongs_in_nursery(m->heap, wanted);
    p.wanted.old_bytes = p.wanted.nursery_is_full ? 0 : wanted->size;
    object *obj = has_handle_reserve(m) ? place_after_usual_collection(&p, wanted) : NULL;
    if (!obj) obj = place_after_last_resort(&p, wanted);
    tni_pause_end(&p);
    return obj;
}

static object *try_hard_to_place(mutator *m, allocation *wanted) {
    tni_world_yield(m);
    if (!mutator_may_collect(m)) return place_without_collecting(m, wanted);
    tni_collect_for_stress(m);
    tni_collect_if_scheduled(m);
    object *obj = place_before_collecting(m, wanted);
    return obj ? obj : collect_and_place(m, wanted);
}

/* The hook may jump out, so the mark may be left behind. It may also switch root stacks. */
static NOINLINE bool call_memory_hook(mutator *m, size_t size) {
    const settings *given = &m->heap->settings;
    tn_root_stack *stack = m->roots;
    stack->memory_hook = THIS_CALL;
    bool retry = given->on_out_of_memory(&m->fast, size, given->context);
    if (m->roots == stack) stack->memory_hook.frame = NULL;
    return retry;
}

static bool hook_asks_for_retry(mutator *m, size_t size) {
    return m->heap->settings.on_out_of_memory && !tni_call_is_in_progress(m->roots->memory_hook) &&
           call_memory_hook(m, size);
}

object *tni_allocate(mutator *m, allocation *wanted, size_t asked_size) {
    object *obj = NULL;
    wanted->is_born_clean = tni_newborn_is_too_long_to_scan(m, wanted);
    do obj = try_hard_to_place(m, wanted);
    while (!obj && hook_asks_for_retry(m, asked_size));
    if (!obj) return NULL;
    tni_zero_placed(obj, wanted);
    if (wanted->is_born_clean) tni_newborn_keep_clean(m, obj, wanted);
    mutator_open_fast_paths(m);
    return obj;
}

/* The library is not built with TN_CHECKED, so these handles are plain ones. */
static bool try_to_root(mutator *m, const slot *values, size_t count, tn_handle *handles) {
    tn_scope scope = tn_scope_open(&m->fast);
    for (size_t i = 0; i < count; i++) {
        handles[i] = tn_root_word(&m->fast, values[i]);
        if (tn_handle_ok(handles[i])) continue;
        tn_scope_close(&m->fast, scope);
        return false;
    }
    return true;
}

bool tni_root_arguments(mutator *m, slot *values, size_t count, tn_handle *handles) {
    if (try_to_root(m, values, count, handles)) return true;
    if (!mutator_may_collect(m)) return false;
    root_set *roots = &m->heap->spaces.roots;
    lock_acquire(roots->guard);
    argument_roots held = {roots->arguments, values, count};
    roots->arguments = &held;
    lock_release(roots->guard);

    pause p;
    tni_pause_begin(&p, m, NULL);
    tni_collect_for_room(&p);
    argument_roots **link = &roots->arguments;
    while (*link != &held) link = &(*link)->next;
    *link = held.next;
    tni_pause_end(&p);
    return try_to_root(m, values, count, handles);
}
