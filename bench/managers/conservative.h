/* Tenure used as Boehm is: no handles, no barrier, and every word of an object ambiguous unless the
 * object has no references at all. */
#ifndef BENCH_CONSERVATIVE_H
#define BENCH_CONSERVATIVE_H

#include "tenure_common.h"

#include "stationary.h"

#define CONSERVATISM TN_CONSERVATIVE_ALL

#endif
