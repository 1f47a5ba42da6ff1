/* Numbers are printed as integers throughout, so the program's locale cannot change the files. */
#include "inspect/recorder.h"

#include <inttypes.h>

#include "core/error.h"
#include "inspect/output.h"

struct recorder {
    output trace, log;
    /* The state when the current collection began. */
    uint64_t began_ns;
    size_t young_before, old_before;
};

/* A trace must be readable if the process dies. Where it can seek, it is an object whose ending is
 * written after each collection. Elsewhere it is a bare array, the only form that Perfetto accepts
 * without an ending. */
static const char *trace_opening(const output *trace) {
    return trace->can_seek ? "{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n" : "[\n";
}

static const char *trace_ending(const output *trace) {
    return trace->can_seek ? "\n]}\n" : "\n]\n";
}

static bool open_if_named(output *out, const char *role, const char *name, tn_error *error) {
    return !*name || tni_output_open_file_or_stream(out, role, name, error);
}

static bool open_outputs(recorder *rec, const tn_options *options, tn_error *error) {
    bool opened = open_if_named(&rec->trace, "trace", options->trace, error) &&
                  open_if_named(&rec->log, "log", options->log, error);
    if (opened && rec->log.stream && rec->log.stream == rec->trace.stream)
        opened = tni_invalid(error, "log and trace cannot go to the same stream");
    if (!opened) {
        tni_recorder_abandon(rec);
        return false;
    }
    tni_output_print(&rec->trace,
                     "%s{\"name\":\"thread_name\",\"ph\":\"M\",\"pid\":1,\"tid\":1,"
                     "\"args\":{\"name\":\"Tenure\"}}",
                     trace_opening(&rec->trace));
    tni_output_flush(&rec->trace, trace_ending(&rec->trace));
    return true;
}

bool tni_recorder_open(recorder **opened, memory *mem, const tn_options *options, tn_error *error) {
    if (!*options->trace && !*options->log) return true;
    *opened = memory_allocate_zeroed(mem, sizeof **opened, sizeof(uint64_t));
    return *opened ? open_outputs(*opened, options, error) : fail_for_memory(error, "the log");
}

bool tni_recorder_check(const recorder *rec, tn_error *error) {
    return tni_output_check(&rec->trace, error) && tni_output_check(&rec->log, error);
}

static void begin_trace_event(output *trace, const char *name, const char *phase, uint64_t ns) {
    tni_output_print(trace,
                     ",\n{\"name\":\"%s\",\"cat\":\"gc\",\"ph\":\"%s\",\"pid\":1,\"tid\":1,"
                     "\"ts\":%" PRIu64 ".%03" PRIu64,
                     name, phase, ns / 1000, ns % 1000);
}

static void trace_sizes(output *trace, uint64_t ns, const heap_spaces *spaces) {
    begin_trace_event(trace, "heap", "C", ns);
    tni_output_print(trace, ",\"args\":{\"young\":%zu,\"old\":%zu,\"total\":%zu}}",
                     nursery_used(&spaces->young), spaces->old.used_bytes, spaces->mem.used);
}

static void log_collection(recorder *rec, const tn_event *event, const heap_spaces *spaces) {
    uint64_t micros = (event->time_ns - rec->began_ns) / 1000;
    uint64_t millis = rec->began_ns / 1000000;
    tni_output_print(&rec->log,
                     "%" PRIu64 ".%03" PRIu64 "s %s (%s) %" PRIu64 ".%03" PRIu64
                     "ms young %zuK->%zuK old %zuK->%zuK heap %zuK\n",
                     millis / 1000, millis % 1000, event->name, event->cause, micros / 1000,
                     micros % 1000, rec->young_before / KIB, nursery_used(&spaces->young) / KIB,
                     rec->old_before / KIB, spaces->old.used_bytes / KIB, spaces->mem.used / KIB);
}

void tni_recorder_note(recorder *rec, const tn_event *event, const heap_spaces *spaces) {
    begin_trace_event(&rec->trace, event->name, event->begins ? "B" : "E", event->time_ns);
    tni_output_print(&rec->trace, ",\"args\":{\"cause\":\"%s\"}}", event->cause);
    if (!span_is_collection(event->span)) return;

    trace_sizes(&rec->trace, event->time_ns, spaces);
    if (event->begins) {
        rec->began_ns = event->time_ns;
        rec->young_before = nursery_used(&spaces->young);
        rec->old_before = spaces->old.used_bytes;
    } else {
        log_collection(rec, event, spaces);
        tni_output_flush(&rec->log, "");
        tni_output_flush(&rec->trace, trace_ending(&rec->trace));
    }
}

void tni_recorder_abandon(recorder *rec) {
    tni_output_close(&rec->trace);
    tni_output_close(&rec->log);
}

void tni_recorder_close(recorder *rec, memory *mem) {
    tni_output_print(&rec->trace, "%s", trace_ending(&rec->trace));
    tni_output_flush(&rec->trace, "");
    tni_recorder_abandon(rec);
    tni_memory_release(mem, rec, sizeof *rec);
}
