/* Turns events into the trace file and the log.  */
#ifndef TENURE_INSPECT_RECORDER_H
#define TENURE_INSPECT_RECORDER_H

#include "spaces/spaces.h"

typedef struct recorder recorder;

/* The other spans are phases inside these. */
static inline bool span_is_collection(tn_span span) {
    return span == TN_SPAN_MINOR || span == TN_SPAN_MAJOR || span == TN_SPAN_INCREMENT;
}

/* Leaves `*opened` NULL if the options name no file. Otherwise it must be closed, even on failure.
 */
bool tni_recorder_open(recorder **opened, memory *mem, const tn_options *options, tn_error *error);
void tni_recorder_close(recorder *rec, memory *mem);

void tni_recorder_note(recorder *rec, const tn_event *event, const heap_spaces *spaces);

/* Whether both files are complete so far. */
bool tni_recorder_check(const recorder *rec, tn_error *error);

/* Lets go of the files without ending them, as the child of a fork must. */
void tni_recorder_abandon(recorder *rec);

#endif
