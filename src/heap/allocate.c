/* Allocation's slow path: finding room, collecting ever harder while there is none, and failing. */
#include "heap/allocate.h"

#include "heap/collect.h"
#include "heap/handles.h"
#include "heap/major.h"
#include "heap/minor.h"
#include "heap/misuse.h"
#include "heap/world.h"

/* Large enough that refills cost nothing, and small enough that a thread which only allocates
 * reaches a safepoint within microseconds. */
#define BUFFER_BYTES (64 * KIB)

typedef struct request {
    uint64_t header;
    size_t size;
    bool has_slots;
    bool may_have_outside_slots;
} request;

/* Whether a large enough nursery would take it. */
static bool may_be_born_young(const tn_heap *heap, const request *wanted) {
    return !heap_is_pretenuring(heap) && !(wanted->header & HEADER_PINNED) &&
           wanted->size <= LARGEST_YOUNG_OBJECT;
}

static bool belongs_in_nursery(const tn_heap *heap, const request *wanted) {
    return may_be_born_young(heap, wanted) && wanted->size <= heap->sp.young.capacity / 4;
}

static bool refill_buffer(mutator *m, size_t least) {
    nursery *young = &m->heap->sp.young;
    tni_mutator_retire_buffer(m);
    size_t share = young->capacity / (4 * LOAD(&m->heap->mutator_count));
    size_t size = HOSTED ? max_size(least, align_down(min_size(share, BUFFER_BYTES), 8)) : SIZE_MAX;
    char *start = tni_nursery_claim(young, least, &size);
    if (!start) return false;
    m->fast.alloc_top = m->buffer_start = start;
    m->buffer_end = start + size;
    return true;
}

static object *place_young(mutator *m, const request *wanted) {
    size_t size = packed_size(wanted->header, wanted->size);
    if ((tn_word)m->buffer_end - (tn_word)m->fast.alloc_top < size && !refill_buffer(m, size))
        return NULL;
    char *start = m->fast.alloc_top;
    m->fast.alloc_top += size;
    return tni_packed_place(start, wanted->header, wanted->size);
}

static object *place_old(mutator *m, const request *wanted, bool even_if_collection_is_due) {
    tn_heap *heap = m->heap;
    old_space *old = &heap->sp.old;
    object *obj = NULL;
    if (wanted->size <= TN_SMALL_MAX)
        obj = tni_old_allocate_cached(old, &m->cells, size_class_for(wanted->header, wanted->size));
    if (!obj) {
        lock_acquire(&heap->guard);
        if (even_if_collection_is_due || tni_old_may_grow(heap, wanted->size))
            obj = tni_old_allocate(old, &m->cells, wanted->header, wanted->size);
        if (HOSTED && obj && may_be_born_young(heap, wanted))
            heap->young_policy.large_bytes += wanted->size;
        lock_release(&heap->guard);
    }
    if (!obj) return NULL;
    m->old_bytes += wanted->size;
    /* Initialising stores skip the barrier, so an object that is born old is born dirty. */
    if (wanted->has_slots && heap_needs_cards(heap))
        tni_cards_dirty_object(&heap->sp.cards, obj, wanted->size);
    return obj;
}

static object *place(mutator *m, const request *wanted, bool even_if_collection_is_due) {
    return belongs_in_nursery(m->heap, wanted) ? place_young(m, wanted)
                                               : place_old(m, wanted, even_if_collection_is_due);
}

static object *place_anywhere(mutator *m, const request *wanted) {
    object *obj = belongs_in_nursery(m->heap, wanted) ? place_young(m, wanted) : NULL;
    return obj ? obj : place_old(m, wanted, true);
}

static object *place_without_collecting(mutator *m, const request *wanted) {
    tn_heap *heap = m->heap;
    object *obj = place(m, wanted, false);
    if (obj) return obj;
    obj = place_old(m, wanted, true);
    lock_acquire(&heap->guard);
    heap->nursery_overflowed |= belongs_in_nursery(heap, wanted);
    heap->sp.mem.refused_record |= !obj;
    tni_schedule_what_is_due(m);
    lock_release(&heap->guard);
    return obj;
}

/* The object is placed before the world resumes, or other threads could take its room. */
static object *collect_and_place(mutator *m, const request *wanted) {
    bool young = belongs_in_nursery(m->heap, wanted);
    pause p;
    tni_pause_begin(&p, m, young ? "nursery full" : "old generation grew");
    p.incoming = young ? 0 : wanted->size;

    /* Another thread may have collected while this one waited. */
    bool has_reserve = tni_handles_refill_reserve(m);
    object *obj = has_reserve ? place(m, wanted, false) : NULL;
    if (!obj && has_reserve) {
        p.nursery_is_full = young;
        if (heap_has_barrier(m->heap)) {
            tni_collect_as_needed(&p);
        } else {
            tni_collect_major(&p, MAJOR_LAZY);
        }
        obj = place(m, wanted, true);
        if (!obj && belongs_in_nursery(m->heap, wanted) && !m->heap->promotion_failed) {
            tni_collect_minor(&p, (minor_request){.promotes_all = true});
            obj = place(m, wanted, true);
        }
    }
    if (!obj) {
        tni_collect_for_room(&p);
        if (tni_handles_refill_reserve(m)) obj = place_anywhere(m, wanted);
    }
    tni_pause_end(&p);
    return obj;
}

static object *try_hard_to_place(mutator *m, const request *wanted) {
    if (LOAD(&m->fast.poll)) tni_world_yield(m);
    bool may_collect = mutator_may_collect(m);
    if (may_collect) tni_collect_before_allocation(m);
    bool has_reserve = tni_handles_refill_reserve(m);
    if (!may_collect) return has_reserve ? place_without_collecting(m, wanted) : NULL;
    object *obj = has_reserve ? place(m, wanted, false) : NULL;
    /* Queueing for a stop of its own would stop every thread once more, for nothing. */
    while (WITH_THREADS && !obj && has_reserve && LOAD(&m->heap->stopper)) {
        tni_world_yield(m);
        obj = place(m, wanted, false);
    }
    /* Collecting again would find the nursery just as full, and might do so for every object. */
    if (!obj && has_reserve && m->heap->promotion_failed) obj = place_old(m, wanted, false);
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

static bool could_ever_fit(tn_heap *heap, size_t size) {
    if (HOSTED && size <= LARGEST_YOUNG_OBJECT && !LOAD(&heap->sp.mem.limit)) return true;
    lock_acquire(&heap->guard);
    size_t limit = tni_memory_limit(&heap->sp.mem);
    lock_release(&heap->guard);
    return size < limit;
}

static bool make_request(mutator *m, unsigned kind, size_t size, request *wanted) {
    const object_model *model = &m->heap->sp.model;
    if (size > TN_SMALL_MAX && !could_ever_fit(m->heap, size)) return false;
    wanted->size = tn_impl_round_size(size);
    wanted->header = tn_header_bits(kind, 0) & ~(uint64_t)TN_IMPL_SIZE_MASK;
    if (wanted->size <= TN_SMALL_MAX) wanted->header |= wanted->size;
    if (kind & TN_ALIGN16) wanted->header |= HEADER_ALIGN16;
    if (kind & TN_PINNED) wanted->header |= HEADER_PINNED;

    if (header_layout_index(wanted->header) >= model->layout_count)
        return tni_misuse(m->heap, "tn_alloc", "the layout is not defined");
    const layout *lay = model_layout(model, wanted->header);
    wanted->has_slots = lay->kind != LAYOUT_LEAF;
    wanted->may_have_outside_slots = lay->kind == LAYOUT_CALLBACK;
    return lay->least_size <= wanted->size ||
           tni_report_short_object(m->heap, "tn_alloc", lay, size);
}

static void *initialise(object *obj, uint64_t header, size_t size) {
    obj->header = header;
    memset(obj + 1, 0, size - HEADER_BYTES);
    return obj;
}

static void reopen_fast_paths(mutator *m) {
    const tn_heap *heap = m->heap;
    if (heap->settings.checks || LOAD(&heap->sp.roots.missing_spares) ||
        (m->no_collect_depth && LOAD(&heap->due)))
        return;
    m->fast.alloc_limit = m->buffer_end;
    m->allocates_in_cells = FOR_SPEED && !heap_needs_cards(heap);
}

static NOINLINE void *allocate(mutator *m, unsigned kind, size_t size) {
    request wanted = {0};
    if (!mutator_may_call(m, "tn_alloc") || !make_request(m, kind, size, &wanted)) return NULL;
    object *obj = NULL;
    do obj = try_hard_to_place(m, &wanted);
    while (!obj && hook_asks_for_retry(m, size));
    if (!obj) return NULL;
    reopen_fast_paths(m);
    if (wanted.may_have_outside_slots && heap_needs_cards(m->heap) && !heap_is_young(m->heap, obj))
        wanted.header |= HEADER_OUTSIDE_DIRTY;
    return initialise(obj, wanted.header, wanted.size);
}

/* With no nursery, and while pretenuring, every allocation comes here, so the common case is kept
 * short. Like the inline path, it trusts the layout. */
void *tn_impl_alloc(tn_mutator *public, unsigned kind, size_t size) {
    mutator *m = mutator_of(public);
    if (!FOR_SPEED || !m->allocates_in_cells || size > TN_SMALL_MAX ||
        (kind & (TN_ALIGN16 | TN_PINNED)))
        return allocate(m, kind, size);

    size_t rounded = tn_impl_round_size(size);
    object *obj = cell_run_take(&m->cells.runs[size_class_of(rounded)]);
    if (!obj) return allocate(m, kind, size);
    m->old_bytes += rounded;
    if (rounded > 32) return initialise(obj, tn_header_bits(kind, rounded), rounded);
    memset(obj, 0, 16);
    memset((char *)obj + rounded - 16, 0, 16);
    obj->header = tn_header_bits(kind, rounded);
    return obj;
}

/* The library is not built with TN_CHECKED, so these handles are plain ones. */
object *tni_allocate_holding(mutator *m, unsigned kind, size_t size, tn_word *values,
                             size_t count) {
    object *obj = tn_try_alloc(&m->fast, kind, size);
    if (obj) return obj;
    tn_scope scope = tn_scope_open(&m->fast);
    tn_handle held[2];
    bool rooted = true;
    for (size_t i = 0; i < count && rooted; i++) {
        held[i] = tn_root_word(&m->fast, values[i]);
        rooted = tn_handle_ok(held[i]);
    }
    if (rooted) obj = allocate(m, kind, size);
    for (size_t i = 0; obj && i < count; i++) values[i] = tn_get_word(held[i]);
    tn_scope_close(&m->fast, scope);
    return obj;
}
