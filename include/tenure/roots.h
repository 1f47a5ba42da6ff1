/* Roots: scoped handles, persistent handles, root stacks and ambiguous ranges.
 *
 * Defining TN_CHECKED makes each use of a handle or scope check itself. It changes their size, so
 * define it for the whole program. The library is the same either way. */
#ifndef TENURE_ROOTS_H
#define TENURE_ROOTS_H

#include "base.h"

TN_IMPL_BEGIN_DECLS

/* A slot that the collector keeps up to date. Pass it by value. */
typedef struct tn_handle {
    tn_word *slot;
#ifdef TN_CHECKED
    uint32_t serial;
#endif
} tn_handle;

/* A watermark in the current root stack. */
typedef struct tn_scope {
    tn_handle mark;
} tn_scope;

typedef struct tn_root_stack tn_root_stack;
typedef struct tn_ambiguous tn_ambiguous;

TN_IMPL_API tn_word *tn_impl_root_grow(tn_mutator *m);
TN_IMPL_API void tn_impl_dirty_handle(tn_word *slot);
TN_IMPL_API tn_word *tn_impl_persist(tn_mutator *m, tn_word value, bool weak);
TN_IMPL_API void tn_impl_release(tn_mutator *m, tn_word *slot);
TN_IMPL_API uint32_t tn_impl_check_new_handle(tn_mutator *m, tn_word *slot);
TN_IMPL_API void tn_impl_check_handle(tn_word *slot, uint32_t serial, tn_word stored);
TN_IMPL_API void tn_impl_check_pointer(tn_word *slot);
TN_IMPL_API void tn_impl_check_scope(tn_mutator *m, tn_word *slot, uint32_t serial);

TN_IMPL_INLINE tn_handle tn_impl_handle(tn_mutator *m, tn_word *slot) {
    tn_handle handle;
    handle.slot = slot;
#ifdef TN_CHECKED
    handle.serial = tn_impl_check_new_handle(m, slot);
#endif
    (void)m;
    return handle;
}

TN_IMPL_INLINE tn_word *tn_impl_handle_slot(tn_handle handle, tn_word stored) {
#ifdef TN_CHECKED
    tn_impl_check_handle(handle.slot, handle.serial, stored);
#endif
    (void)stored;
    return handle.slot;
}

/* Whether making the handle succeeded. Moves: no. Fails: never. Threads: any. */
TN_IMPL_PUBLIC bool tn_handle_ok(tn_handle handle) {
    return handle.slot != NULL;
}

/* Roots a value, given as an integer, until the current scope closes.
 *
 * When memory for handles runs out, a reserve of at least TN_HANDLE_RESERVE takes over, and
 * allocations fail until it is refilled. Each root stack has its own. So only code that makes more
 * handles than that without allocating needs tn_handle_ok.
 * Moves: no. Fails: a handle that is not ok, once the reserve is gone. Threads: owner. */
#define TN_HANDLE_RESERVE (TN_IMPL_BLOCK_SIZE / sizeof(tn_word) - 12)
TN_IMPL_PUBLIC tn_handle tn_root_word(tn_mutator *m, tn_word value) {
    tn_word *slot = m->root_top;
    if (TN_IMPL_UNLIKELY((tn_word)slot % TN_IMPL_BLOCK_SIZE == 0)) {
        slot = tn_impl_root_grow(m);
        if (!slot) return tn_impl_handle(m, NULL);
    }
    *slot = value;
    m->root_top = slot + 1;
    return tn_impl_handle(m, slot);
}

/* Roots a value given as a pointer. If references are tagged or boxed, this one must be too.
 * Moves, Fails, Threads: as tn_root_word. */
TN_IMPL_PUBLIC tn_handle tn_root(tn_mutator *m, const void *value) {
    tn_handle handle = tn_root_word(m, (tn_word)value);
#ifdef TN_CHECKED
    tn_impl_check_pointer(handle.slot);
#endif
    return handle;
}

/* The handle's value, as an integer or as a pointer. Moves: no. Fails: never.
 * Threads: attached; a scoped handle belongs to the thread that runs its root stack. */
TN_IMPL_PUBLIC tn_word tn_get_word(tn_handle handle) {
    return *tn_impl_handle_slot(handle, 0);
}
TN_IMPL_PUBLIC void *tn_get(tn_handle handle) {
    return (void *)tn_get_word(handle);
}

/* Replaces the handle's value. Moves: no. Fails: never. Threads: as tn_get. */
TN_IMPL_PUBLIC void tn_set_word(tn_handle handle, tn_word value) {
    tn_word *slot = tn_impl_handle_slot(handle, value);
    const unsigned char *dirty = (const unsigned char *)slot - (tn_word)slot % TN_IMPL_BLOCK_SIZE;
    *slot = value;
    if (TN_IMPL_UNLIKELY(!TN_IMPL_LOAD(unsigned char, dirty))) tn_impl_dirty_handle(slot);
}
TN_IMPL_PUBLIC void tn_set(tn_handle handle, const void *value) {
    tn_set_word(handle, (tn_word)value);
#ifdef TN_CHECKED
    tn_impl_check_pointer(handle.slot);
#endif
}

/* The same three for an object's plain address, or NULL, where references are tagged or boxed. The
 * handle holds it with the format's box and highest reference tag, even if it is NULL.
 * tn_get_object needs a handle that holds a reference or 0: it does not test for an immediate.
 * Moves, Fails, Threads: as tn_root, tn_get and tn_set. */
TN_IMPL_PUBLIC tn_handle tn_root_object(tn_mutator *m, const void *object) {
    return tn_root_word(m, (tn_word)object | m->reference_bits);
}
TN_IMPL_PUBLIC void *tn_get_object(const tn_mutator *m, tn_handle handle) {
    return (void *)(tn_get_word(handle) & m->address_mask);
}
TN_IMPL_PUBLIC void tn_set_object(const tn_mutator *m, tn_handle handle, const void *object) {
    tn_set_word(handle, (tn_word)object | m->reference_bits);
}

/* Moves: no. Fails: never. Threads: owner. */
TN_IMPL_PUBLIC tn_scope tn_scope_open(tn_mutator *m) {
    tn_scope scope;
    scope.mark.slot = m->root_top;
#ifdef TN_CHECKED
    /* The scope is open for as long as this handle lives. Serial 0 goes unchecked. */
    scope.mark.serial = tn_root_word(m, 0).serial;
#endif
    return scope;
}

/* Releases every handle made since the scope opened. Inner scopes that are still open, as after a
 * longjmp, close with it. A scope closes once. Moves: no. Fails: never. Threads: owner. */
TN_IMPL_PUBLIC void tn_scope_close(tn_mutator *m, tn_scope scope) {
#ifdef TN_CHECKED
    tn_impl_check_scope(m, scope.mark.slot, scope.mark.serial);
#endif
    m->root_top = scope.mark.slot;
}

/* Closes the scope, and roots the handle's value again in the enclosing one.
 * Moves: no. Fails: never for a handle made in this scope, else as tn_root. Threads: owner. */
TN_IMPL_PUBLIC tn_handle tn_scope_escape(tn_mutator *m, tn_scope scope, tn_handle handle) {
    tn_word value = tn_get_word(handle);
    tn_scope_close(m, scope);
    return tn_root_word(m, value);
}

/* Roots a value until tn_release, whatever scopes, mutators and threads come and go.
 * Moves: no. Fails: a handle that is not ok, for no memory. Threads: owner. */
TN_IMPL_PUBLIC tn_handle tn_persist(tn_mutator *m, const void *value) {
    return tn_impl_handle(m, tn_impl_persist(m, (tn_word)value, false));
}

/* A persistent handle that keeps nothing alive: it reads 0 once its referent has died.
 * Moves, Fails, Threads: as tn_persist. */
TN_IMPL_PUBLIC tn_handle tn_persist_weak(tn_mutator *m, const void *value) {
    return tn_impl_handle(m, tn_impl_persist(m, (tn_word)value, true));
}

/* The last two, for a value given as an integer. Moves, Fails, Threads: as tn_persist. */
TN_IMPL_PUBLIC tn_handle tn_persist_word(tn_mutator *m, tn_word value) {
    return tn_persist(m, (const void *)value);
}
TN_IMPL_PUBLIC tn_handle tn_persist_weak_word(tn_mutator *m, tn_word value) {
    return tn_persist_weak(m, (const void *)value);
}

/* Frees a persistent handle, strong or weak. One that is not ok is ignored.
 * Moves: no. Fails: never. Threads: owner of any mutator of the handle's heap. */
TN_IMPL_PUBLIC void tn_release(tn_mutator *m, tn_handle handle) {
    if (tn_handle_ok(handle)) tn_impl_release(m, tn_impl_handle_slot(handle, 0));
}

/* Creates a stack of scopes and handles for one fiber. Its handles are roots whether or not it is
 * running. Moves: no. Fails: NULL for no memory. Threads: owner. */
TN_IMPL_API tn_root_stack *tn_root_stack_create(tn_mutator *m);

/* Makes `stack` the current root stack, or the mutator's own for NULL. Returns the previous one in
 * the same way. A stack may resume on another thread.
 * Moves: no. Fails: as misuse, if another mutator is running it. In a conservative heap, a call
 * from an unregistered C stack is reported as misuse too, but does switch. Threads: owner. */
TN_IMPL_API tn_root_stack *tn_root_stack_switch(tn_mutator *m, tn_root_stack *stack);

/* Frees a root stack with all its scopes and handles. NULL is ignored.
 * Moves: no. Fails: as misuse, if it is running. Threads: owner. */
TN_IMPL_API void tn_root_stack_destroy(tn_mutator *m, tn_root_stack *stack);

/* Makes each aligned word of a range keep alive the non-moving object that it points into, if any.
 * Moves: no. Fails: NULL for no memory, or in a heap that moves objects and is not
 * conservative. Threads: owner. */
TN_IMPL_API tn_ambiguous *tn_ambiguous_add(tn_mutator *m, const void *begin, size_t size,
                                           tn_error *error);

/* Forgets a range. NULL is ignored.
 * Moves: no. Fails: never. Threads: owner. */
TN_IMPL_API void tn_ambiguous_remove(tn_mutator *m, tn_ambiguous *range);

TN_IMPL_END_DECLS
#endif
