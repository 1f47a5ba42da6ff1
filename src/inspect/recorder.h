/* Turns events into the trace file and the log. Hosted builds only. */
#ifndef TENURE_INSPECT_RECORDER_H
#define TENURE_INSPECT_RECORDER_H

#include "inspect/output.h"
#include "spaces/spaces.h"

typedef struct recorder {
    output trace, log;
    /* The state when the current collection began. */
    uint64_t began_ns;
    size_t young_before, old_before;
} recorder;

static inline bool recorder_is_active(const recorder *rec) {
    return rec->trace.stream || rec->log.stream;
}

bool tni_recorder_open(recorder *rec, const tn_options *options, tn_error *error);
void tni_recorder_note(recorder *rec, const tn_event *event, const spaces *sp);
void tni_recorder_close(recorder *rec);

/* Lets go of the files without ending them, as the child of a fork must. */
void tni_recorder_abandon(recorder *rec);

#endif
