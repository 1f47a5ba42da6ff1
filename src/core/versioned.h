/* Structs that callers fill may grow at their ends. A new field must not lie in old padding. */
#ifndef TENURE_CORE_VERSIONED_H
#define TENURE_CORE_VERSIONED_H

#include "core/base.h"

/* Copies a struct that a caller built against another version of the headers. Fields that it lacks
 * are zeroed. Fields that this version lacks must be zero. */
bool tni_copy_versioned(void *ours, size_t our_size, const void *theirs, size_t their_size,
                        tn_error *error);

#endif
