/* All that the VM asks of a collector. The build picks one binding, whose header adds the types
 * and the inline functions that are listed here.
 *
 * The VM assumes the worst of every collector: gc_alloc and gc_weak_new may move any object, so a
 * pointer in a C variable is stale after them. Nothing else collects. */
#ifndef VM_GC_H
#define VM_GC_H

#ifdef VM_ON_TENURE
#include <tenure.h> /* first, or its parameters named `value` would shadow our type */
#endif

#include "value.h"

typedef enum object_kind { STRING, ARRAY, TABLE, FUNCTION, CLOSURE, UPVALUE, WEAK } object_kind;

/* Types:
 *   collector        the first member of the machine
 *   gc_header        the first member of every object
 *   gc_weak          an array of values that keeps nothing alive, and never moves
 *   gc_handle        a root for an object that C code is working on
 *
 * Inline functions:
 *   gc_alloc         an object, or NULL. Fill all of it before the next allocation
 *   gc_kind          its object_kind
 *   gc_hash          a hash of its identity
 *   gc_write         stores a value into an object that is not the newest
 *   gc_write_pointer the same for a plain pointer
 *   gc_wrote_side    follows a store of values into an object's side table
 *   gc_side_grew     counts bytes that an object's side tables have gained
 *   gc_stack_changed says that the stack may change from this slot up, below the running frame
 *   gc_hold, gc_held, gc_hold_instead, gc_let_go    make, read, change and end a handle
 *   gc_weak_values, gc_weak_set */
#ifdef VM_ON_TENURE
#include "gc_tenure.h"
#else
#include "gc_marksweep.h"
#endif

typedef struct machine machine;

/* Both kinds of free slot in a gc_weak. */
#define NEVER_USED ((value)0)
#define DIED NIL

/* Calls fail() if it cannot. */
void gc_start(machine *vm);

/* Frees every object with its side tables. It is safe after a start that failed. */
void gc_stop(machine *vm);

/* Every slot starts as NEVER_USED. Returns NULL for no memory. */
gc_weak *gc_weak_new(machine *vm, size_t length);

#endif
