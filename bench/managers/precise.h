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
#define store tn_write

#endif
