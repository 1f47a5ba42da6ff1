/* The calls of tenure/heap.h. */
#include "api/checks.h"
#include "collect/background.h"
#include "collect/due.h"
#include "collect/increment.h"
#include "core/versioned.h"
#include "heap/older_options.h"

#define EXTERNAL_CREDIT (4 * PAGE_BYTES)

tn_heap *tn_impl_heap_create(const tn_impl_caller *caller, const tn_binding *their_binding,
                             const tn_options *their_options, tn_error *error) {
    const uint32_t first_abi = TN_IMPL_ABI - (1U << 16); /* of version 0.1.0, which assumes less */
    if (caller->abi != TN_IMPL_ABI && caller->abi != first_abi)
        return tni_invalid(error, "wrong ABI" DETAIL(": the headers do not match the library")),
               NULL;
    tn_binding binding;
    tn_options options;
    if (!tni_copy_versioned(&binding, sizeof binding, their_binding, caller->binding_size, error) ||
        !tni_copy_versioned(&options, sizeof options, their_options, caller->options_size, error))
        return NULL;
    tni_options_unpack(&options, caller->options_size);
    if (options.stress_full && !options.stress) options.stress = 1;
    if (!tni_options_check(&options, error)) return NULL;
    tni_options_complete(&options);
    tn_heap *heap =
        tni_heap_create(&binding, caller->layout_size, &options, caller->checked, error);
    if (heap && options.concurrent) tni_background_start(heap);
    return heap;
}

void tn_heap_destroy(tn_heap *heap) {
    if (!HOSTED || !heap) return;
    lock_acquire(&heap->guard);
    mutator *own = tni_mutator_of_thread(heap);
    bool shared = heap->world.mutator_count > (own != NULL);
    lock_release(&heap->guard);
    if (shared) {
        tni_misuse(heap, __func__, "another thread is still attached");
        return;
    }
    if (own && !mutator_may_call(own, __func__)) return;
    tni_background_stop(heap);
    if (own) tni_mutator_detach(own);
    tni_heap_free(heap);
}

tn_mutator *tn_attach(tn_heap *heap, tn_error *error) {
    if (!heap) return tni_invalid(error, "no heap" DETAIL(" was given")), NULL;
    mutator *m = tni_mutator_attach(heap, error);
    return m ? &m->fast : NULL;
}

void tn_detach(tn_mutator *public) {
    mutator *m = mutator_of(public);
    if (m && mutator_may_call(m, __func__)) tni_mutator_detach(m);
}

void tn_collect(tn_mutator *public, tn_collection kind) {
    mutator *m = mutator_of(public);
    if (mutator_may_call(m, __func__) && mutator_may_collect(m)) tni_collect_on_request(m, kind);
}

bool tn_idle(tn_mutator *public, uint64_t budget_ns) {
    mutator *m = mutator_of(public);
    return mutator_may_call(m, __func__) && mutator_may_collect(m) &&
           tni_use_idle_time(m, budget_ns);
}

unsigned tn_no_collect_enter(tn_mutator *public) {
    mutator *m = mutator_of(public);
    return mutator_may_call(m, __func__) ? m->no_collect_depth++ : 0;
}

void tn_no_collect_leave(tn_mutator *public, unsigned outer_depth) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__)) return;
    if (outer_depth <= m->no_collect_depth)
        m->no_collect_depth = outer_depth;
    else
        tni_misuse(m->heap, __func__, "that no-collect region is not open");
}

/* A runtime may call this for every object. So a mutator adds a few pages more than it is told to
 * the heap's total, and later calls use up that credit with no lock. */
void tn_external_adjust(tn_mutator *public, ptrdiff_t bytes) {
    mutator *m = mutator_of(public);
    if (!mutator_may_call(m, __func__)) return;
    if (LIKELY((size_t)bytes <= m->external_credit)) {
        STORE(&m->external_credit, m->external_credit - (size_t)bytes);
        return;
    }
    memory *mem = &m->heap->spaces.mem;
    lock_acquire(&m->heap->guard);
    size_t total = saturating_sub(mem->external_bytes, take_word(&m->external_credit));
    total =
        bytes < 0 ? saturating_sub(total, 0 - (size_t)bytes) : saturating_add(total, (size_t)bytes);
    mem->external_bytes = total;
    if (total > SURELY_AVAILABLE) tni_memory_ask_machine(mem);
    tni_schedule_what_is_due(m);
    m->external_credit = min_size(EXTERNAL_CREDIT, SIZE_MAX - total);
    mem->external_bytes += m->external_credit;
    lock_release(&m->heap->guard);
}
