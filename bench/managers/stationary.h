/* Roots and stores for managers that move nothing and need no barrier: a root is a C variable. */
#ifndef BENCH_STATIONARY_H
#define BENCH_STATIONARY_H

typedef int scope;
typedef void *root;

INLINE scope scope_open(mutator *m) {
    (void)m;
    return 0;
}
INLINE void scope_close(mutator *m, scope s) {
    (void)m, (void)s;
}
INLINE root root_new(mutator *m, void *object) {
    (void)m;
    return object;
}
INLINE void *root_get(root r) {
    return r;
}

#define root_set(r, object) ((r) = (object))

/* A root that other threads may read. It stays in the frame of the thread that made it. */
#define root_share root_new
#define root_unshare(m, r) ((void)(m), (void)(r))

#define store(m, holder, slot, value) ((void)(m), (void)(holder), *(slot) = (value))

#endif
