/* In place of heap/older_options.c. The options that came after version 0.1.0 all need an OS. */
#include "heap/older_options.h"

void tni_options_pack(tn_options *options, size_t their_size) {
    (void)options, (void)their_size;
}

void tni_options_unpack(tn_options *options, size_t their_size) {
    (void)options, (void)their_size;
}
