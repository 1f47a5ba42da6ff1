/* A heap's beginning and end. */
#include "core/versioned.h"
#include "heap/layouts.h"
#include "heap/misuse.h"
#include "heap/mutator.h"
#include "old/sweep.h"
#include "platform/os.h"

enum {
    MOST_WORKERS = 64,
    LEAST_GROWTH_PERCENT = 110,
    MOST_GROWTH_PERCENT = 10000,
    LEAST_MARK_STACK_ENTRIES = 8,
    LEAST_CARD_BUDGET = 256,
    NS_PER_CARD = 600 /* scanning one may then take a third of the pause target */
};

static const char *range_fault(const tn_options *options) {
    size_t nursery_size = options->nursery_size;
    if (nursery_size && nursery_size != TN_NURSERY_OFF &&
        (nursery_size < TN_NURSERY_MIN || nursery_size > SIZE_MAX / 4))
        return "bad nursery_size" DETAIL(": it must be at least 1K, and fit in memory");
    if (options->growth_percent && (options->growth_percent < LEAST_GROWTH_PERCENT ||
                                    options->growth_percent > MOST_GROWTH_PERCENT))
        return "bad growth_factor" DETAIL(
            ": it must be from 1.1 to 100 (growth_percent 110 to 10000)");
    if (HOSTED && options->workers > MOST_WORKERS) return "workers must be at most 64";
    if (HOSTED && (unsigned)options->conservative > TN_CONSERVATIVE_PINNED)
        return "conservative is not a tn_conservative";
    if (HOSTED && (!memchr(options->trace, 0, sizeof options->trace) ||
                   !memchr(options->log, 0, sizeof options->log)))
        return "the trace or log path has no end";
    return NULL;
}

static const char *memory_fault(const tn_options *options) {
    const tn_allocator *allocator = &options->allocator;
    if (!HOSTED && (!options->buffer || allocator->allocate)) return "needs a buffer";
    if (HOSTED && !allocator->allocate != !allocator->release)
        return "allocator needs allocate and release";
    if (HOSTED && !options->buffer != !options->buffer_size)
        return "buffer and buffer_size go together";
    if (options->buffer && allocator->allocate) return "give a buffer or an allocator, not both";
    if (HOSTED && options->heap_limit && options->heap_limit < sizeof(tn_heap))
        return "bad heap_limit: it is too small for any heap";
    if (options->heap_limit && options->nursery_size != TN_NURSERY_OFF &&
        options->nursery_size >= options->heap_limit / 2)
        return "bad nursery_size" DETAIL(": heap_limit must be more than twice as large");
    return NULL;
}

static const char *mode_fault(const tn_options *options) {
    bool sized_nursery = options->nursery_size && options->nursery_size != TN_NURSERY_OFF;
    if (HOSTED && options->conservative == TN_CONSERVATIVE_ALL && sized_nursery)
        return "conservative=all cannot have a nursery: objects there move";
    if (WITH_INCREMENTS && options->conservative == TN_CONSERVATIVE_ALL && options->pause_target_ns)
        return "conservative=all cannot have a pause_target: increments need the barrier";
    if (options->never_collect && (sized_nursery || options->stress || options->pause_target_ns))
        return "bad never_collect" DETAIL(": it excludes nursery_size, stress and pause_target");
    if ((!WITH_THREADS && options->workers > 1) || (!WITH_INCREMENTS && options->pause_target_ns) ||
        (!HOSTED && (options->conservative || options->verify || *options->trace || *options->log)))
        return "an option needs an OS";
    return NULL;
}

static bool check_options(const tn_options *options, tn_error *error) {
    const char *fault = range_fault(options);
    if (!fault) fault = memory_fault(options);
    if (!fault) fault = mode_fault(options);
    return !fault || tni_invalid(error, "%s", fault);
}

static void apply_options(tn_heap *heap, const tn_options *options, bool checked) {
    heap->settings = (settings){
        .workers = options->workers,
        .stress = options->stress,
        .conservative = options->conservative,
        .verifies = options->verify,
        .never_collects = options->never_collect,
        .checks = checked || options->verify || options->stress,
        .on_out_of_memory = options->on_out_of_memory,
        .on_event = options->on_event,
        .on_misuse = options->on_misuse,
        .context = options->context,
    };
    heap->card_budget = SIZE_MAX;
    if (WITH_INCREMENTS && options->pause_target_ns) {
        uint64_t cards = options->pause_target_ns / NS_PER_CARD + LEAST_CARD_BUDGET;
        heap->card_budget = cards < SIZE_MAX ? (size_t)cards : SIZE_MAX;
        heap->sp.old.sweeps_briefly = true;
    }
    size_t entries = options->mark_stack_limit / sizeof(tn_word);
    heap->sp.marking.stack_limit =
        options->mark_stack_limit ? max_size(entries, LEAST_MARK_STACK_ENTRIES) : SIZE_MAX;
}

static void free_dead_pages(memory *mem) {
    old_space *old = &CONTAINER_OF(mem, spaces, mem)->old;
    tni_sweep(old, SIZE_MAX);
    tni_pool_trim(&old->pool, 0, SIZE_MAX);
}

static void connect_parts(tn_heap *heap, const tn_binding *binding) {
    spaces *sp = &heap->sp;
    lock_init(&heap->guard);
    list_init(&heap->mutators);
    heap->created_ns = (tally)tni_os_now_ns();
    sp->model.trace = binding->trace;
    sp->model.visit_roots = binding->visit_roots;
    sp->model.context = binding->context;
    sp->finalizable = (finalizers){.format = &sp->model.format, .mem = &sp->mem};
    sp->mem.free_dead_pages = free_dead_pages;
    sp->marking.old = &sp->old;
    sp->marking.model = &sp->model;
    sp->marking.guard = &heap->guard;
    tni_roots_init(&sp->roots, &sp->mem, &heap->guard);
}

static bool create_spaces(tn_heap *heap, const tn_options *options, tn_error *error) {
    spaces *sp = &heap->sp;
    tni_policy_init(&heap->policy, options, &sp->mem);
    tni_nursery_policy_init(&heap->young_policy, options, &sp->mem);
    size_t nursery_size = heap->young_policy.space_size;
    if (!tni_old_init(&sp->old, &sp->mem)) return fail_for_memory(error, "the old generation");
    if (!tni_nursery_init(&sp->young, &sp->mem, nursery_size))
        return fail_for_memory(error, "the nursery");
    if (HOSTED && nursery_size) tni_nursery_set_capacity(&sp->young, heap->young_policy.capacity);
    return true;
}

/* Also takes one that is half made. On a small machine all of it is in the caller's buffer. */
static void free_heap(tn_heap *heap) {
    if (!HOSTED) return;
    spaces *sp = &heap->sp;
    tni_recorder_close(heap_recorder(heap));
    if (heap_is_marking(heap)) tni_marker_release_stack(&sp->marker);
    tni_finalizers_destroy(&sp->finalizable);
    tni_roots_destroy(&sp->roots);
    tni_old_destroy(&sp->old);
    tni_nursery_destroy(&sp->young);
    tni_layouts_destroy(heap);
    lock_destroy(&heap->guard);
    memory mem = sp->mem;
    tni_memory_release(&mem, heap, sizeof *heap);
}

tn_heap *tn_impl_heap_create(const tn_impl_caller *caller, const tn_binding *their_binding,
                             const tn_options *their_options, tn_error *error) {
    if (caller->abi != TN_IMPL_ABI)
        return tni_invalid(error, "wrong ABI" DETAIL(": the headers do not match the library")),
               NULL;
    tn_binding binding;
    tn_options options;
    if (!tni_copy_versioned(&binding, sizeof binding, their_binding, caller->binding_size, error) ||
        !tni_copy_versioned(&options, sizeof options, their_options, caller->options_size, error) ||
        !check_options(&options, error))
        return NULL;

    memory mem;
    tni_memory_init(&mem, &options);
    tn_heap *heap = memory_allocate_zeroed(&mem, sizeof *heap, sizeof(uint64_t));

    if (!heap) return fail_for_memory(error, "the heap"), NULL;
    heap->sp.mem = mem;
    apply_options(heap, &options, caller->checked);
    connect_parts(heap, &binding);

    if (create_spaces(heap, &options, error) &&
        tni_format_compile(&heap->sp.model.format, &binding.slots, error) &&
        tni_layouts_init(heap, &binding, caller->layout_size, error) &&
        (!HOSTED || tni_recorder_open(heap_recorder(heap), &options, error)))
        return heap;
    free_heap(heap);
    return NULL;
}

void tn_heap_destroy(tn_heap *heap) {
    if (!HOSTED || !heap) return;
    lock_acquire(&heap->guard);
    mutator *own = tni_mutator_of_thread(heap);
    bool shared = heap->mutator_count > (own != NULL);
    lock_release(&heap->guard);
    if (shared) {
        tni_misuse(heap, __func__, "another thread is still attached");
        return;
    }
    if (own && !mutator_may_call(own, __func__)) return;
    if (own) tn_detach(&own->fast);
    free_heap(heap);
}
