/* In place of heap/older_options.c and heap/implied_options.c. The options that they deal with all
 * need an OS. */
#include "heap/heap.h"
#include "heap/older_options.h"

void tni_options_pack(tn_options *options, size_t their_size) {
    (void)options, (void)their_size;
}

void tni_options_unpack(tn_options *options, size_t their_size) {
    (void)options, (void)their_size;
}

void tni_options_complete(tn_options *options) {
    (void)options;
}

void tni_options_apply_hosted(tn_heap *heap, const tn_options *options) {
    (void)heap, (void)options;
}
