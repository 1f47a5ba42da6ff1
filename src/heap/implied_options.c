/* What the options leave to the machine, and what follows from them. */
#include "heap/heap.h"
#include "platform/os.h"

/* Threads are started for each pause, one after another, so very many do not pay. */
enum { MOST_CHOSEN_WORKERS = 8 };

void tni_options_complete(tn_options *options) {
    if (options->workers == TN_WORKERS_AUTO)
        options->workers = (unsigned)min_size(tni_os_processor_count(), MOST_CHOSEN_WORKERS);
    options->verify |= options->verify_strict;
    /* Nothing moves in these anyway, and they have no minor collections. */
    if (options->nursery_size == TN_NURSERY_OFF || options->never_collect)
        options->in_place = false;
}

void tni_options_apply_hosted(tn_heap *heap, const tn_options *options) {
    settings *given = &heap->settings;
    given->workers = options->workers;
    given->conservative = options->conservative;
    given->in_place = options->in_place;
    given->is_incremental = options->pause_target_ns || options->concurrent;
    heap->spaces.old.sweeps_briefly = given->is_incremental;
    if (options->verify) given->verify = options->verify_strict ? tni_verify_strictly : tni_verify;
}
