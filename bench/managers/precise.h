/* Tenure as a runtime normally uses it: precise layouts, handles and the barrier. */
#ifndef BENCH_PRECISE_H
#define BENCH_PRECISE_H

#include "tenure_common.h"

#define HAS_PROBES
#define CONSERVATISM TN_CONSERVATIVE_OFF

/* No workload makes TN_HANDLE_RESERVE handles without allocating, so checking allocations covers
 * running out of handles too. */
typedef tn_scope scope;
typedef tn_handle root;

#define scope_open tn_scope_open
#define scope_close tn_scope_close
#define root_new tn_root
#define root_get tn_get
#define root_set tn_set
#define root_unshare tn_release
#define store tn_write

INLINE root root_share(mutator *m, void *object) {
    root shared = tn_persist(m, object);
    if (!tn_handle_ok(shared)) out_of_memory();
    return shared;
}

#endif
