/* The inline half of the binding to Tenure. gc.h says what each function is for. */
#ifndef VM_GC_TENURE_H
#define VM_GC_TENURE_H

typedef tn_header gc_header;
typedef tn_weak_array gc_weak;

typedef struct gc_handle {
    tn_scope scope;
    tn_handle root;
} gc_handle;

typedef struct collector {
    tn_mutator *m;
    tn_heap *heap;
    value *unchanged_below; /* the stack below this is as visit_roots last reported it */
} collector;

ALWAYS_INLINE void *gc_alloc(collector *gc, object_kind kind, size_t size) {
    unsigned layout = kind == STRING ? TN_LAYOUT_BYTES : (unsigned)kind;
    return tn_alloc(gc->m, layout | TN_TAG(kind), size);
}

ALWAYS_INLINE object_kind gc_kind(const void *object) {
    return (object_kind)tn_tag(object);
}

ALWAYS_INLINE uint32_t gc_hash(collector *gc, void *object) {
    return tn_hash(gc->m, object);
}

ALWAYS_INLINE void gc_write(collector *gc, void *holder, value *slot, value v) {
    tn_write_word(gc->m, holder, slot, v);
}

ALWAYS_INLINE void gc_write_pointer(collector *gc, void *holder, void *slot, void *object) {
    tn_write(gc->m, holder, slot, object);
}

ALWAYS_INLINE void gc_wrote_side(collector *gc, void *holder, value *slots, size_t count) {
    if (count > 1 || is_object(*slots)) tn_barrier_range(gc->m, holder, slots, count);
}

ALWAYS_INLINE void gc_side_grew(collector *gc, size_t bytes) {
    tn_external_adjust(gc->m, (ptrdiff_t)bytes);
}

ALWAYS_INLINE void gc_stack_changed(collector *gc, value *slot) {
    if (slot < gc->unchanged_below) gc->unchanged_below = slot;
}

ALWAYS_INLINE gc_handle gc_hold(collector *gc, void *object) {
    tn_scope scope = tn_scope_open(gc->m);
    return (gc_handle){scope, tn_root_object(gc->m, object)};
}

ALWAYS_INLINE void *gc_held(collector *gc, gc_handle handle) {
    return tn_get_object(gc->m, handle.root);
}

ALWAYS_INLINE void gc_hold_instead(collector *gc, gc_handle handle, void *object) {
    tn_set_object(gc->m, handle.root, object);
}

ALWAYS_INLINE void gc_let_go(collector *gc, gc_handle handle) {
    tn_scope_close(gc->m, handle.scope);
}

ALWAYS_INLINE const value *gc_weak_values(const gc_weak *weak) {
    return (const value *)tn_weak_array_values(weak);
}

ALWAYS_INLINE void gc_weak_set(collector *gc, gc_weak *weak, size_t index, value v) {
    tn_weak_array_set(gc->m, weak, index, v);
}

#endif
