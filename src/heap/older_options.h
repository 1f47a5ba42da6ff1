/* A program that was built against version 0.1.0 has no fields for the later options, but its users
 * can still give them as text. They then travel in the high bits of `workers`, a field in which
 * that version refused all values above 64. */
#ifndef TENURE_HEAP_OLDER_OPTIONS_H
#define TENURE_HEAP_OLDER_OPTIONS_H

#include "core/base.h"

/* Both do nothing unless `their_size` is that of such a program's tn_options. */
void tni_options_pack(tn_options *options, size_t their_size);
void tni_options_unpack(tn_options *options, size_t their_size);

#endif
