/* A heap's beginning and end. */
#include "barrier/slot_log.h"
#include "core/error.h"
#include "heap/layouts.h"
#include "old/ages.h"
#include "old/sweep.h"
#include "platform/os.h"
#include "spaces/destructors.h"

enum { LEAST_MARK_STACK_ENTRIES = 8 };

static size_t heap_bytes(void) {
    return sizeof(tn_heap) + tni_policy_bytes;
}

static void apply_options(tn_heap *heap, const tn_options *options, bool has_checked_handles) {
    heap->settings = (settings){
        .stress = options->stress,
        .never_collects = options->never_collect,
        .checks = has_checked_handles || options->verify || options->stress,
        .on_out_of_memory = options->on_out_of_memory,
        .on_event = options->on_event,
        .on_misuse = options->on_misuse,
        .context = options->context,
    };
    tni_options_apply_hosted(heap, options);
    size_t entries = options->mark_stack_limit / sizeof(tn_word);
    heap->spaces.marking.stack_limit =
        options->mark_stack_limit ? max_size(entries, LEAST_MARK_STACK_ENTRIES) : SIZE_MAX;
}

static void free_dead_pages(memory *mem) {
    old_space *old = &CONTAINER_OF(mem, heap_spaces, mem)->old;
    tni_sweep(old, SIZE_MAX);
    tni_pool_trim(&old->pool, 0, SIZE_MAX);
}

static void connect_parts(tn_heap *heap, const tn_binding *binding) {
    heap_spaces *spaces = &heap->spaces;
    lock_init(&heap->guard);
    list_init(&heap->world.mutators);
    list_init(&heap->world.awake);
    heap->created_ns = (tally)tni_os_now_ns();
    spaces->model.trace = binding->trace;
    spaces->model.visit_roots = binding->visit_roots;
    spaces->model.context = binding->context;
    spaces->finalizable = (finalizers){.format = &spaces->model.format, .mem = &spaces->mem};
    spaces->mem.free_dead_pages = free_dead_pages;
    spaces->marking.old = &spaces->old;
    spaces->marking.model = &spaces->model;
    spaces->marking.guard = &heap->guard;
    tni_roots_init(&spaces->roots, &spaces->mem, &heap->guard);
}

static bool create_spaces(tn_heap *heap, const tn_options *options, tn_error *error) {
    heap_spaces *spaces = &heap->spaces;
    tni_policy_init(heap_policy(heap), options, memory_known_limit(&spaces->mem));
    heap->plan = tni_policy_plan_nursery(heap_policy(heap));
    tni_memory_allow_huge_pages(&spaces->mem, tni_policy_wants_huge_pages(heap_policy(heap)));
    if (!tni_old_init(&spaces->old, &spaces->mem))
        return fail_for_memory(error, "the old generation");
    if (heap->settings.in_place) {
        tni_ages_begin(&spaces->old);
        heap->plan.largest_object = 0;
    }
    if (!tni_nursery_init(&spaces->young, &spaces->mem,
                          heap->settings.in_place ? 0 : heap->plan.space_size))
        return fail_for_memory(error, "the nursery");
    if (nursery_exists(&spaces->young))
        tni_nursery_set_capacity(&spaces->young, heap->plan.capacity);
    return true;
}

/* Also takes one that is half made. */
void tni_heap_free(tn_heap *heap) {
    if (!HOSTED) return; /* all of it is in the caller's buffer */
    heap_spaces *spaces = &heap->spaces;
    if (heap->recorder) tni_recorder_close(heap->recorder, &spaces->mem);
    if (heap_is_marking(heap)) tni_marker_release_stack(&spaces->marker);
    tni_slot_logs_to_cards(&spaces->cards, &spaces->old);
    tni_destroy_everything(spaces);
    tni_finalizers_destroy(&spaces->finalizable);
    tni_roots_destroy(&spaces->roots);
    tni_old_destroy(&spaces->old);
    tni_nursery_destroy(&spaces->young);
    tni_layouts_destroy(heap);
    lock_destroy(&heap->guard);
    memory mem = spaces->mem;
    tni_memory_release(&mem, heap, heap_bytes());
}

tn_heap *tni_heap_create(const tn_binding *binding, size_t layout_size, const tn_options *options,
                         bool has_checked_handles, tn_error *error) {
    memory mem;
    tni_memory_init(&mem, options);
    tn_heap *heap = memory_allocate_zeroed(&mem, heap_bytes(), sizeof(uint64_t));
    if (!heap) return fail_for_memory(error, "the heap"), NULL;
    heap->spaces.mem = mem;
    apply_options(heap, options, has_checked_handles);
    connect_parts(heap, binding);

    if (create_spaces(heap, options, error) &&
        tni_format_compile(&heap->spaces.model.format, &binding->slots, error) &&
        tni_layouts_init(heap, binding, layout_size, error) &&
        tni_recorder_open(&heap->recorder, &heap->spaces.mem, options, error))
        return heap;
    tni_heap_free(heap);
    return NULL;
}
