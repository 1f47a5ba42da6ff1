/* The inline half of the mark/sweep collector. gc.h says what each function is for. Nothing moves
 * and every collection is full, so there are no barriers. */
#ifndef VM_GC_MARKSWEEP_H
#define VM_GC_MARKSWEEP_H

#include <stdlib.h>

typedef struct gc_header {
    struct gc_header *next; /* in the list of all objects */
    uint32_t size;
    uint8_t kind;
    bool marked;
} gc_header;

typedef struct gc_weak {
    gc_header header;
    value values[];
} gc_weak;

typedef struct gc_handle {
    void **slot;
} gc_handle;

typedef struct collector {
    gc_header *objects;
    size_t bytes, collect_at; /* side tables included */
    gc_header **gray;         /* marked, but not yet scanned */
    size_t gray_count, gray_capacity;
    void *held[4]; /* more than the VM ever holds at once */
    size_t held_count;
} collector;

void *gc_collect_and_malloc(collector *gc, size_t size);

ALWAYS_INLINE void *gc_alloc(collector *gc, object_kind kind, size_t size) {
    gc_header *object = gc->bytes < gc->collect_at ? malloc(size) : NULL;
    if (!object) object = gc_collect_and_malloc(gc, size);
    if (!object) return NULL;
    *object = (gc_header){gc->objects, (uint32_t)size, (uint8_t)kind, false};
    gc->objects = object;
    gc->bytes += size;
    return object;
}

ALWAYS_INLINE object_kind gc_kind(const void *object) {
    return (object_kind)((const gc_header *)object)->kind;
}

ALWAYS_INLINE uint32_t gc_hash(collector *gc, void *object) {
    (void)gc;
    return (uint32_t)((uintptr_t)object * 0x9e3779b97f4a7c15U >> 32);
}

ALWAYS_INLINE void gc_write(collector *gc, void *holder, value *slot, value v) {
    (void)gc, (void)holder;
    *slot = v;
}

ALWAYS_INLINE void gc_write_pointer(collector *gc, void *holder, void *slot, void *object) {
    (void)gc, (void)holder;
    memcpy(slot, &object, sizeof object);
}

ALWAYS_INLINE void gc_wrote_side(collector *gc, void *holder, value *slots, size_t count) {
    (void)gc, (void)holder, (void)slots, (void)count;
}

ALWAYS_INLINE void gc_side_grew(collector *gc, size_t bytes) {
    gc->bytes += bytes;
}

ALWAYS_INLINE void gc_stack_changed(collector *gc, value *slot) {
    (void)gc, (void)slot;
}

ALWAYS_INLINE gc_handle gc_hold(collector *gc, void *object) {
    gc->held[gc->held_count] = object;
    return (gc_handle){&gc->held[gc->held_count++]};
}

ALWAYS_INLINE void *gc_held(collector *gc, gc_handle handle) {
    (void)gc;
    return *handle.slot;
}

ALWAYS_INLINE void gc_hold_instead(collector *gc, gc_handle handle, void *object) {
    (void)gc;
    *handle.slot = object;
}

ALWAYS_INLINE void gc_let_go(collector *gc, gc_handle handle) {
    gc->held_count = (size_t)(handle.slot - gc->held);
}

ALWAYS_INLINE const value *gc_weak_values(const gc_weak *weak) {
    return weak->values;
}

ALWAYS_INLINE void gc_weak_set(collector *gc, gc_weak *weak, size_t index, value v) {
    (void)gc;
    weak->values[index] = v;
}

#endif
