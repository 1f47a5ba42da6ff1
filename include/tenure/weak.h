/* Weak references, ephemerons and finalization.
 *
 * A collection first finds all that the roots reach, counting an ephemeron's value only once its
 * key is reached. It then clears the weak handles and arrays, and the reached weak references and
 * ephemerons, whose targets were not reached. Last, it queues the unreached finalizable objects and
 * keeps all that they reach. So weak references to an object are cleared before it is finalized,
 * and resurrection does not restore them. */
#ifndef TENURE_WEAK_H
#define TENURE_WEAK_H

#include "base.h"

TN_IMPL_BEGIN_DECLS

/* Both are ordinary heap objects: root them and store them in slots. Their header tag starts as 0.
 * A target or key that is an immediate or a static object never dies. Clearing writes 0, whatever
 * that means in the slot format, so do not use the value 0 as a target or key. */
typedef struct tn_weak tn_weak;
typedef struct tn_ephemeron tn_ephemeron;

/* Creates a weak reference to a value, which needs no root during the call.
 * Moves: yes. Fails: NULL for no memory. Threads: owner. */
TN_IMPL_API tn_weak *tn_weak_new(tn_mutator *m, const void *target);

/* The target, or NULL once it has died. Moves: no. Fails: never. Threads: attached. */
TN_IMPL_API void *tn_weak_get(const tn_weak *weak);

/* Creates a pair that keeps `value` alive only while something else keeps `key` alive. Neither
 * needs a root during the call. Moves: yes. Fails: NULL for no memory. Threads: owner. */
TN_IMPL_API tn_ephemeron *tn_ephemeron_new(tn_mutator *m, const void *key, const void *value);

/* Both are NULL once the key has died. Moves: no. Fails: never. Threads: attached. */
TN_IMPL_API void *tn_ephemeron_key(const tn_ephemeron *ephemeron);
TN_IMPL_API void *tn_ephemeron_value(const tn_ephemeron *ephemeron);

/* Replaces the value, unless the key has died. Moves: no. Fails: never. Threads: owner. */
TN_IMPL_API void tn_ephemeron_set_value(tn_mutator *m, tn_ephemeron *ephemeron, const void *value);

/* The calls above, for values given as integers. Moves, Fails, Threads: as without `_word`. */
TN_IMPL_PUBLIC tn_weak *tn_weak_new_word(tn_mutator *m, tn_word target) {
    return tn_weak_new(m, (const void *)target);
}
TN_IMPL_PUBLIC tn_word tn_weak_get_word(const tn_weak *weak) {
    return (tn_word)tn_weak_get(weak);
}
TN_IMPL_PUBLIC tn_ephemeron *tn_ephemeron_new_word(tn_mutator *m, tn_word key, tn_word value) {
    return tn_ephemeron_new(m, (const void *)key, (const void *)value);
}
TN_IMPL_PUBLIC tn_word tn_ephemeron_key_word(const tn_ephemeron *ephemeron) {
    return (tn_word)tn_ephemeron_key(ephemeron);
}
TN_IMPL_PUBLIC tn_word tn_ephemeron_value_word(const tn_ephemeron *ephemeron) {
    return (tn_word)tn_ephemeron_value(ephemeron);
}
TN_IMPL_PUBLIC void tn_ephemeron_set_value_word(tn_mutator *m, tn_ephemeron *ephemeron,
                                                tn_word value) {
    tn_ephemeron_set_value(m, ephemeron, (const void *)value);
}

/* An array of weak values, for a table that needs no object for each entry. It is a heap object
 * that never moves: keep it alive as you would any other. Its layout reads as TN_LAYOUT_BYTES, so
 * use its tag to tell it apart. Resizing it is misuse, which only a heap with checks detects. */
typedef struct tn_weak_array tn_weak_array;

/* Creates one with `length` values of 0. A value whose referent dies is replaced by `cleared`,
 * which must not be a reference to a heap object. That happens when weak handles are cleared.
 * Moves: yes. Fails: NULL for no memory; with checks, as misuse for a bad `cleared`.
 * Threads: owner. */
TN_IMPL_API tn_weak_array *tn_weak_array_new(tn_mutator *m, size_t length, tn_word cleared);

/* Its values, for reading. The address holds for as long as the array lives.
 * Moves: no. Fails: never. Threads: attached. */
TN_IMPL_API const tn_word *tn_weak_array_values(const tn_weak_array *array);

/* Moves: no. Fails: as misuse, for an index beyond the end. Threads: owner. */
TN_IMPL_API void tn_weak_array_set(tn_mutator *m, tn_weak_array *array, size_t index,
                                   tn_word value);

/* Asks for the object to be queued, once, when it becomes unreachable. Asking twice is the same as
 * asking once. Moves: no. Fails: false for no memory. Threads: owner. */
TN_IMPL_API bool tn_finalize_register(tn_mutator *m, void *object);

/* Withdraws that request, if any, even when the object is queued already.
 * Moves: no. Fails: never. Threads: owner. */
TN_IMPL_API void tn_finalize_cancel(tn_mutator *m, void *object);

/* Takes an object from the queue, which is a root, in no particular order, or returns NULL if it is
 * empty. The object and all it reaches are intact. It is now an ordinary object: root it to use it
 * across an allocation, store it to resurrect it, or call tn_finalize_register again.
 * Moves: no. Fails: never. Threads: owner. */
TN_IMPL_API void *tn_finalize_next(tn_mutator *m);

/* Queues every finalizable object, reachable or not. Drain the queue afterwards, at shutdown.
 * Moves: no. Fails: never. Threads: owner. */
TN_IMPL_API void tn_finalize_all(tn_mutator *m);

TN_IMPL_END_DECLS
#endif
