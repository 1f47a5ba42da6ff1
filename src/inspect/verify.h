/* The heap verifier. It needs no memory, so it also works when memory has run out. */
#ifndef TENURE_INSPECT_VERIFY_H
#define TENURE_INSPECT_VERIFY_H

#include "spaces/spaces.h"

/* Says whether an address outside `spaces` is known to belong to another heap. */
typedef bool foreign_test(const heap_spaces *spaces, tn_word address);

/* The world is stopped, with all buffers retired and runs committed. */
bool tni_verify(heap_spaces *spaces, foreign_test *is_foreign, tn_error *error);

/* strict.c. The same, and it also fails for words that look like forgotten references. */
bool tni_verify_strictly(heap_spaces *spaces, foreign_test *is_foreign, tn_error *error);

typedef bool verifier_function(heap_spaces *spaces, foreign_test *is_foreign, tn_error *error);

#endif
