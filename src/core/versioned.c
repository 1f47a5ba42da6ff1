#include "core/versioned.h"

#include "core/error.h"

bool tni_copy_versioned(void *ours, size_t our_size, const void *theirs, size_t their_size,
                        tn_error *error) {
    memset(ours, 0, our_size);
    if (!theirs) return true;
    memcpy(ours, theirs, min_size(our_size, their_size));
    for (size_t i = our_size; HOSTED && i < their_size; i++)
        if (((const char *)theirs)[i])
            return tni_invalid(error, "the library is too old for a field that the caller has set");
    return true;
}
