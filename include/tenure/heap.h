/* Creating a heap, and deciding when it collects. */
#ifndef TENURE_HEAP_H
#define TENURE_HEAP_H

#include "binding.h"
#include "options.h"

TN_IMPL_BEGIN_DECLS

/* How the caller was compiled. The sizes let later versions add fields at the structs' ends. */
typedef struct tn_impl_caller {
    uint32_t abi;
    uint32_t checked;
    uint32_t binding_size;
    uint32_t layout_size;
    uint32_t options_size;
} tn_impl_caller;

TN_IMPL_API tn_heap *tn_impl_heap_create(const tn_impl_caller *caller, const tn_binding *binding,
                                         const tn_options *options, tn_error *error);

#ifdef TN_CHECKED
#define TN_IMPL_CHECKED 1
#else
#define TN_IMPL_CHECKED 0
#endif

/* Creates an independent heap. `binding` and `options` are copied, and either may be NULL.
 * Moves: no. Fails: NULL, with the cause. Threads: any. */
TN_IMPL_PUBLIC tn_heap *tn_heap_create(const tn_binding *binding, const tn_options *options,
                                       tn_error *error) {
    const tn_impl_caller caller = {TN_IMPL_ABI, TN_IMPL_CHECKED, sizeof(tn_binding),
                                   sizeof(tn_layout), sizeof(tn_options)};
    return tn_impl_heap_create(&caller, binding, options, error);
}

/* Frees every object, handle and root stack, and the caller's mutator. Destructors run, on
 * the calling thread. No finalizer does: see tn_finalize_all. NULL is ignored.
 * Moves: no. Fails: as misuse, doing nothing, while another thread is attached. Threads: any. */
TN_IMPL_API void tn_heap_destroy(tn_heap *heap);

/* Gives the calling thread its mutator. A thread that exits is detached automatically, after its
 * own thread-specific destructors have had their first turn.
 * Moves: yes. Fails: NULL, for no memory or a thread that is attached already. Threads: any. */
TN_IMPL_API tn_mutator *tn_attach(tn_heap *heap, tn_error *error);

/* Frees the mutator and the handles of its own root stack. The heap lives on, even with no mutator.
 * Moves: yes. Fails: never. Threads: owner. */
TN_IMPL_API void tn_detach(tn_mutator *m);

typedef enum tn_collection {
    TN_COLLECT_MINOR, /* of the nursery, if there is one; then of whatever else is due. New objects
                         may be born old, and so be missed, unless nursery_size is given */
    TN_COLLECT_FULL,  /* frees all that is unreachable, and returns spare memory to the OS */
    TN_COLLECT_INCREMENTAL /* only starts marking; allocation and tn_idle carry it on. It is a full
                              collection in a heap with neither a nursery nor a pause target */
} tn_collection;

/* Collects now, unless the caller is in a no-collect region or the heap never collects.
 * Moves: yes. Fails: never. Threads: owner. */
TN_IMPL_API void tn_collect(tn_mutator *m, tn_collection kind);

/* Spends about `budget_ns` on work that would otherwise interrupt the program later. A budget of 0
 * takes one smallest step. Returns whether more such work is waiting.
 * Moves: yes. Fails: never. Threads: owner. */
TN_IMPL_API bool tn_idle(tn_mutator *m, uint64_t budget_ns);

/* Between these two, no collection starts and no call moves objects. Allocation goes on in the old
 * generation once the nursery is full, and fails at the limit. A collection that becomes due runs
 * at the first call that moves after the region. Other threads that need a collection wait. If
 * there are any, it is misuse to call what must stop them: tn_verify, tn_walk, tn_snapshot_write,
 * tn_layout_add and tn_fork_prepare.
 *
 * Regions nest. Entering returns the number that were open, and leaving goes back to that number.
 * So after a longjmp, tn_no_collect_leave(m, 0) leaves any that are still open.
 * Moves: no. Fails: as misuse, for more regions than are open. Threads: owner. */
TN_IMPL_API unsigned tn_no_collect_enter(tn_mutator *m);
TN_IMPL_API void tn_no_collect_leave(tn_mutator *m, unsigned outer_depth);

/* Reports memory outside the heap that objects own: positive when acquired, negative when freed.
 * Growth brings collections forward. It does not count against heap_limit.
 * Moves: no. Fails: never; the total stops at 0. Threads: owner. */
TN_IMPL_API void tn_external_adjust(tn_mutator *m, ptrdiff_t bytes);

TN_IMPL_END_DECLS
#endif
