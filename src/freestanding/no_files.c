/* In place of inspect/recorder.c and inspect/snapshot.c. Options that name a file are refused, so
 * there is never a recorder. */
#include "core/error.h"
#include "inspect/recorder.h"
#include "inspect/snapshot.h"

bool tni_recorder_open(recorder **opened, memory *mem, const tn_options *options, tn_error *error) {
    (void)opened, (void)mem, (void)options, (void)error;
    return true;
}

void tni_recorder_close(recorder *rec, memory *mem) {
    (void)rec, (void)mem;
}

void tni_recorder_note(recorder *rec, const tn_event *event, const heap_spaces *spaces) {
    (void)rec, (void)event, (void)spaces;
}

bool tni_recorder_check(const recorder *rec, tn_error *error) {
    (void)rec, (void)error;
    return true;
}

void tni_recorder_abandon(recorder *rec) {
    (void)rec;
}

bool tni_snapshot(heap_spaces *spaces, const char *path, object_namer *name, void *context,
                  tn_error *error) {
    (void)spaces, (void)path, (void)name, (void)context;
    return tni_invalid(error, "a freestanding build cannot write files");
}
