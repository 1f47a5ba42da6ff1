/* How a runtime describes its objects: layouts, a slot format and two optional callbacks. */
#ifndef TENURE_BINDING_H
#define TENURE_BINDING_H

#include "base.h"

TN_IMPL_BEGIN_DECLS

typedef enum tn_scan {
    TN_SCAN_SLOTS,    /* `fields` and the run say where the slots are */
    TN_SCAN_CALLBACK, /* the binding's `trace` finds them */
    TN_SCAN_AMBIGUOUS /* any word may point into an object; see docs/conservative.md */
} tn_scan;

/* Where an object's slots are. All zero means that it has none. */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): new fields can only go at the end */
typedef struct tn_layout {
    const char *name;  /* for diagnostics and snapshots; must outlive the heap */
    uint64_t fields;   /* TN_FIELD(...) | ..., for slots among the first 64 words */
    size_t run_offset; /* the byte offset of consecutive slots that follow the fields, or 0 */
    size_t run_length; /* their count; 0 makes them an array that runs to the object's end */
    tn_scan scan;

    /* Where references are tagged or boxed: the slots that hold plain pointers instead. */
    uint64_t pointer_fields; /* TN_FIELD(...) | ..., apart from `fields` and before the run */
    bool run_holds_pointers;

    /* Optional. Runs exactly once for each object, after it has died or when the heap is destroyed,
     * to free what it owns outside the heap. It returns how many bytes of tn_external_adjust that
     * releases. `context` is the binding's.
     *
     * It may read the object, which is still zeroed if the program never filled it, but must not
     * follow its slots, keep its address or call the library, except the readers of object.h. It
     * runs inside any call that takes memory, on any attached thread or the background thread, so
     * it must not take a lock that is ever held around a call to the library. One heap never runs
     * two at once, but other threads may be running the program. */
    size_t (*destroy)(void *object, void *context);
} tn_layout;

/* Fails to compile for a member that is beyond the first 64 words or is not one aligned word. */
#define TN_FIELD(type, member)                                                             \
    ((uint64_t)sizeof(char[offsetof(type, member) < 64 * sizeof(tn_word) &&                \
                                   offsetof(type, member) % sizeof(tn_word) == 0 &&        \
                                   TN_IMPL_SIZE_OF(((type *)0)->member) == sizeof(tn_word) \
                               ? 1                                                         \
                               : -1])                                                      \
     << offsetof(type, member) / sizeof(tn_word))

/* The most layouts that a runtime can define. */
#define TN_LAYOUT_LIMIT 4092

/* A layout is named by its index in the binding's table. Every heap also has these. */
enum {
    TN_LAYOUT_WEAK = 4092,      /* made by tn_weak_new only */
    TN_LAYOUT_EPHEMERON = 4093, /* made by tn_ephemeron_new only */
    TN_LAYOUT_SLOTS = 4094,     /* every word after the header is a slot */
    TN_LAYOUT_BYTES = 4095      /* no slots */
};

/* Which values are references, in every slot and root of a heap. All zero means plain pointers.
 *
 * A value is a reference when (value & box_mask) == box_bits and, if tag_bits is not 0, the tag
 * (value >> tag_shift) % 2^tag_bits has its bit set in reference_tags. The bits outside the box
 * and the tag are the object's address. They may also be 0, or any address outside the heap.
 * The box and the tag can use the low 3 bits and, on 64-bit targets, bits 48 and up. On x86-64
 * they can use bit 47 too. */
typedef struct tn_slot_format {
    tn_word box_mask;
    tn_word box_bits;
    unsigned tag_shift;
    unsigned tag_bits; /* at most 5 */
    uint32_t reference_tags;
} tn_slot_format;

typedef struct tn_visitor tn_visitor;

/* The callbacks run while every mutator is stopped: on any attached thread, on a worker or, with
 * `concurrent`, on the background thread. They may call the tn_visit functions, and `trace` may
 * call the readers of object.h on its own object. Nothing else is allowed. */
typedef struct tn_binding {
    const tn_layout *layouts; /* copied at creation */
    size_t layout_count;
    tn_slot_format slots;

    /* Visits the slots of a TN_SCAN_CALLBACK object at byte offsets in [begin, end). Visiting more
     * is correct but slower. Slots that the object owns outside the heap are visited when begin is
     * 0. With several workers, calls run in parallel. */
    void (*trace)(tn_visitor *visitor, void *object, size_t begin, size_t end, void *context);

    /* Visits the runtime's own roots: globals, VM stacks, compiled frames. It runs in every
     * collection, perhaps more than once, so stores into those slots need no barrier. */
    void (*visit_roots)(tn_visitor *visitor, void *context);

    void *context;
} tn_binding;

/* Reports `count` consecutive slots. They hold their new values when the call returns.
 * Moves: the referents. Fails: never. Threads: the one that was given the visitor. */
TN_IMPL_API void tn_visit_range(tn_visitor *visitor, void *slots, size_t count);

/* Reports one slot. Moves, Fails, Threads: as tn_visit_range. */
TN_IMPL_PUBLIC void tn_visit(tn_visitor *visitor, void *slot) {
    tn_visit_range(visitor, slot, 1);
}

/* Reports `count` consecutive slots that hold plain pointers, whatever the heap's slot format.
 * Moves, Fails, Threads: as tn_visit_range. */
TN_IMPL_API void tn_visit_pointers(tn_visitor *visitor, void *slots, size_t count);

/* Lets visit_roots pass over a deep stack. If this returns true, the callback may leave out any
 * slot that an earlier visit reported after calling this, and that has not changed since. What it
 * does report after this call is made old, so report the busiest roots before it. If the two share
 * a young object, the next answer may be false. Moves: no. Fails: never. Threads: as
 * tn_visit_range, in visit_roots only. */
TN_IMPL_API bool tn_visit_may_skip(tn_visitor *visitor);

TN_IMPL_API bool tn_impl_layout_add(tn_mutator *m, const tn_layout *layout, size_t layout_size,
                                    unsigned *id, tn_error *error);

/* Defines one more layout, for a type that appears at run time, and stores its index in `id`.
 * Moves: yes. Fails: false, for a bad layout, a full table or no memory. Threads: owner. */
TN_IMPL_PUBLIC bool tn_layout_add(tn_mutator *m, const tn_layout *layout, unsigned *id,
                                  tn_error *error) {
    return tn_impl_layout_add(m, layout, sizeof *layout, id, error);
}

TN_IMPL_END_DECLS
#endif
