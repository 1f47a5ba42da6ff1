/* The log, the trace and snapshots. Python's parser reads the JSON. */
#include "support.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *summary_of(const char *kind, const char *name) {
    const char *python = getenv("TENURE_TEST_PYTHON");
    const char *reader = getenv("TENURE_TEST_JSON_READER");
    if (!python || !reader) fail_msg("%s", "run this through meson test, which finds Python");
    const char *const arguments[] = {python, "-S", reader, kind, scratch_path(name), NULL};
    return run_program(arguments);
}

static const char *text_of(const char *name) {
    static char text[64 * KIB];
    FILE *file = fopen(scratch_path(name), "r");
    assert_non_null(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    return text;
}

static size_t occurrences(const char *text, const char *part) {
    size_t count = 0;
    for (; (text = strstr(text, part)); text++) count++;
    return count;
}

static tn_mutator *open_recording_heap(const char *mode) {
    tn_options options = options_from(mode);
    snprintf(options.trace, sizeof options.trace, "%s", scratch_path("trace"));
    snprintf(options.log, sizeof options.log, "%s", scratch_path("log"));
    return open_heap_with(&test_binding, options);
}

static void assert_trace_has(const char *summary, const char *what, uint64_t count) {
    char line[64];
    snprintf(line, sizeof line, "%s %llu\n", what, (unsigned long long)count);
    assert_contains(summary, line);
}

TEST(the_trace_is_valid_between_collections_and_after_the_heap_is_gone) {
    tn_mutator *m = open_recording_heap(INCREMENTAL);
    assert_string_equal(summary_of("trace", "trace"), "");
    tn_root(m, new_list(m, 5000));
    collect_every_way(m);
    tn_stats stats = tn_stats_get(m);
    assert_true(tn_output_check(m, NULL));
    assert_trace_has(summary_of("trace", "trace"), "span minor", stats.minor_collections);
    close_heap(m);
    const char *summary = summary_of("trace", "trace");
    assert_trace_has(summary, "span major", stats.major_collections);
    static const char *const others[] = {"span increment", "span roots",  "span cards",
                                         "span copy",      "span mark",   "span weak",
                                         "span sweep",     "counter heap"};
    for (size_t i = 0; i < COUNT_OF(others); i++) assert_contains(summary, others[i]);
}

TEST(the_log_has_one_line_for_each_collection_with_its_cause) {
    tn_mutator *m = open_recording_heap(SMALL_NURSERY);
    for (int i = 0; i < 150; i++) new_object(m, TN_LAYOUT_BYTES, KIB);
    tn_pin(m, new_node(m, 1));
    tn_root(m, new_object(m, TN_LAYOUT_BYTES, 64 * KIB - 1024));
    new_object(m, TN_LAYOUT_BYTES, 64 * KIB - 1024);
    collect_full(m);
    const char *log = text_of("log");
    assert_int_equal(occurrences(log, "\n"), 4);
    assert_int_equal(occurrences(log, "minor (nursery full)"), 2);
    assert_int_equal(occurrences(log, "young 64K->0K"), 2);
    assert_contains(log, "minor (pinning)");
    assert_contains(strstr(log, "major (requested)"), "old 126K->63K");
}

/* Appends what waits in the pipe to the scratch file "received". */
static void receive(int pipe_end) {
    FILE *file = fopen(scratch_path("received"), "a");
    assert_non_null(file);
    char bytes[512];
    for (ssize_t count; (count = read(pipe_end, bytes, sizeof bytes)) > 0;)
        fwrite(bytes, 1, (size_t)count, file);
    assert_int_equal(fclose(file), 0);
}

TEST(a_piped_trace_is_readable_when_cut_after_any_collection) {
    assert_int_equal(mkfifo(scratch_path("trace"), 0600), 0);
    int pipe_end = open(scratch_path("trace"), O_RDONLY | O_NONBLOCK);
    assert_true(pipe_end >= 0);
    tn_mutator *m = open_recording_heap(SMALL_NURSERY);
    receive(pipe_end);
    assert_string_equal(summary_of("cut", "received"), "");
    for (uint64_t count = 1; count <= 3; count++) {
        collect_minor(m);
        receive(pipe_end);
        assert_trace_has(summary_of("cut", "received"), "span minor", count);
    }
    close_heap(m);
    receive(pipe_end);
    close(pipe_end);
    assert_trace_has(summary_of("stream", "received"), "span minor", 3);
}

static struct {
    const char *options;
    FILE *stream;
    int file;
    const char *last_words;
} redirected;

/* The stream goes to a regular file, where a seek would succeed. _exit flushes nothing. */
static void record_to_redirected_stream(void) {
    assert_true(dup2(redirected.file, fileno(redirected.stream)) >= 0);
    assert_int_equal(chdir(scratch_path("")), 0);
    tn_mutator *m = open_heap(redirected.options);
    collect_minor(m);
    close_heap(m);
    if (*redirected.last_words) {
        fputs(redirected.last_words, redirected.stream);
        fflush(redirected.stream);
    }
    _exit(EXIT_SUCCESS);
}

static const char *stream_after(const char *options, FILE *stream, const char *last_words) {
    redirected.options = options;
    redirected.stream = stream;
    redirected.last_words = last_words;
    redirected.file = open(scratch_path("stream"), O_WRONLY | O_CREAT | O_TRUNC, 0600);
    assert_int_equal(run_in_child(record_to_redirected_stream).status, 0);
    close(redirected.file);
    return text_of("stream");
}

TEST(the_log_can_go_to_a_standard_stream_which_stays_open) {
    static const char *const texts[] = {"log=stderr", "log=STDERR", "log=stdout", "log=StdOut"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        const char *text = stream_after(texts[i], i < 2 ? stderr : stdout, "still open");
        assert_contains(text, "minor (requested)");
        assert_contains(text, "K\nstill open");
    }
    assert_string_equal(stream_after("log=./stdout", stdout, ""), "");
    assert_contains(text_of("stdout"), "minor (requested)");
}

TEST(the_trace_can_go_to_a_standard_stream_which_is_never_rewound) {
    assert_contains(stream_after("trace=STDERR", stderr, "still open"), "]\nstill open");
    stream_after("trace=stdout", stdout, "");
    assert_trace_has(summary_of("stream", "stream"), "span minor", 1);
}

TEST(the_log_and_the_trace_cannot_share_a_stream) {
    assert_creation_refused(NULL, options_from("log=stdout,trace=STDOUT"), "same stream");
}

static tn_mutator *forker;

static void collect_in_child(void) {
    tn_fork_finish(forker, true);
    collect_full(forker);
    close_heap(forker);
}

TEST(a_forked_child_writes_no_trace_or_log) {
    forker = open_recording_heap(SMALL_NURSERY);
    collect_minor(forker);
    tn_fork_prepare(forker);
    run_in_child(collect_in_child);
    tn_fork_finish(forker, false);
    collect_minor(forker);
    close_heap(forker);
    assert_int_equal(occurrences(text_of("log"), "\n"), 2);
    const char *summary = summary_of("trace", "trace");
    assert_trace_has(summary, "span minor", 2);
    assert_null(strstr(summary, "major"));
}

static void assert_io_error(const tn_error *error, const char *file, const char *reason) {
    assert_int_equal(error->status, TN_ERROR_IO);
    assert_contains(error->message, file);
    assert_contains(error->message, reason);
}

TEST(a_file_that_cannot_be_opened_is_reported) {
    tn_error error;
    tn_options options = {0};
    snprintf(options.log, sizeof options.log, "%s", scratch_path("missing/a"));
    assert_null(tn_heap_create(NULL, &options, &error));
    assert_io_error(&error, "log file", "No such file");
    memcpy(options.trace, options.log, sizeof options.trace);
    assert_null(tn_heap_create(NULL, &options, &error));
    assert_io_error(&error, "trace file", "missing/a");

    tn_mutator *m = open_heap("");
    assert_false(tn_snapshot_write(m, options.log, NULL, NULL, &error));
    assert_io_error(&error, "snapshot file", "missing/a");
    assert_false(tn_snapshot_write(m, NULL, NULL, NULL, &error));
    assert_int_equal(error.status, TN_ERROR_INVALID);
}

TEST(a_write_error_is_reported_and_does_not_harm_the_heap) {
    static const char *const modes[][2] = {{"trace=/dev/full", "trace"}, {"log=/dev/full", "log"}};
    if (access("/dev/full", W_OK) != 0) skip();
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        tn_mutator *m = open_heap(modes[i][0]);
        size_t length = i ? 2 : 2000; /* one fails while writing, the other only on closing */
        tn_handle list = tn_root(m, new_list(m, length));
        tn_error error;
        assert_false(tn_snapshot_write(m, "/dev/full", NULL, NULL, &error));
        assert_io_error(&error, "snapshot", "No space");
        collect_every_way(m);
        assert_false(tn_output_check(m, &error));
        assert_io_error(&error, modes[i][1], "No space");
        assert_list(tn_get(list), length);
    }
}

static const char *snapshot_of(tn_mutator *m, const char *(*name)(void *, void *), void *context) {
    tn_error error;
    if (!tn_snapshot_write(m, scratch_path("snapshot"), name, context, &error))
        fail_msg("%s", error.message);
    return summary_of("snapshot", "snapshot");
}

/* The same buffer serves every call. */
static const char *name_by_value(void *object, void *buffer) {
    if (tn_layout_of(object) != NODE) return NULL;
    sprintf(buffer, "n%u", (unsigned)((node *)object)->value);
    return buffer;
}

static void visit_global(tn_visitor *visitor, void *global) {
    tn_visit(visitor, global);
}

TEST(a_snapshot_leads_from_every_kind_of_root_to_each_live_object) {
    static node *global, *ambiguous, outside;
    tn_binding binding = test_binding;
    binding.visit_roots = visit_global;
    binding.context = &global;
    tn_mutator *m = open_heap_with(&binding, options_from(NO_NURSERY));
    tn_handle array = tn_root(m, new_vector(m, TRACED, 4));
    set_slot(m, array, 0, &outside);
    set_slot(m, array, 1, tn_weak_new(m, tn_get(tn_persist(m, new_list(m, 40)))));
    global = new_node(m, 100);
    set_slot(m, array, 2, tn_ephemeron_new(m, global, new_node(m, 101)));
    assert_true(tn_finalize_register(m, new_node(m, 102)));
    ambiguous = new_node(m, 103);
    assert_true(tn_ambiguous_add(m, &ambiguous, sizeof ambiguous, NULL));
    new_node(m, GARBAGE);

    char buffer[16];
    const char *summary = snapshot_of(m, name_by_value, buffer);
    static const char *const lines[] = {
        "\"\" element 1 -> \"(GC roots)\"",
        "\"(GC roots)\" element 2 -> \"(Handles)\"",
        "\"(Handles)\" element 0 -> \"traced\"",
        "\"(Handles)\" element 1 -> \"n0\"",
        "\"(Runtime roots)\" element 0 -> \"n100\"",
        "\"(Finalization queue)\" element 0 -> \"n102\"",
        "\"(Ambiguous roots)\" element 0 -> \"n103\"",
        "\"weak reference\" weak key -> \"n0\"",
        "\"ephemeron\" weak key -> \"n100\"",
        "\"ephemeron\" internal as table -> \"n101\"",
        "\"n100\" internal as key -> \"n101\"",
        sizeof(void *) == 8 ? "\"n38\" element 2 -> \"n39\"" : "\"n38\" element 3 -> \"n39\"",
        sizeof(void *) == 8 ? "object \"n39\" 32\n" : "object \"n39\" 24\n"};
    for (size_t i = 0; i < COUNT_OF(lines); i++) assert_contains(summary, lines[i]);
    assert_int_equal(occurrences(summary, "object "), 47);
    assert_int_equal(occurrences(summary, "\"traced\" element"), 2);
}

HEAP_TEST(an_ephemerons_value_hangs_from_its_key_if_that_is_in_the_heap, NO_NURSERY) {
    enum { KEYS = 3, ENTRIES = 3 * KEYS };
    static node outside;
    tn_handle keys[KEYS];
    for (unsigned i = 0; i < KEYS; i++) keys[i] = tn_root(m, new_node(m, i));
    for (unsigned i = 0; i < ENTRIES; i++)
        tn_root(m, tn_ephemeron_new(m, tn_get(keys[i % KEYS]), new_node(m, 10 + i)));
    tn_root(m, tn_ephemeron_new(m, &outside, new_node(m, 100)));
    tn_root(m, tn_ephemeron_new(m, tn_get(keys[0]), &outside));

    char buffer[16];
    const char *summary = snapshot_of(m, name_by_value, buffer);
    for (unsigned i = 0; i < ENTRIES; i++) {
        char line[64];
        snprintf(line, sizeof line, "\"n%u\" internal as key -> \"n%u\"", i % KEYS, 10 + i);
        assert_contains(summary, line);
    }
    assert_contains(summary, "\"ephemeron\" internal value -> \"n100\"");
    assert_int_equal(occurrences(summary, " internal "), 2 * ENTRIES + 1);
}

HEAP_TEST(a_snapshot_names_objects_by_their_layouts_in_any_heap, SMALL_NURSERY, "never_collect") {
    tn_handle tree = tn_root(m, new_tree(m, 5));
    const char *summary = snapshot_of(m, NULL, NULL);
    assert_int_equal(occurrences(summary, "object \"node\""), 63);
    assert_int_equal(occurrences(summary, "-> \"node\""), 63);
    assert_tree(tn_get(tree), 5);
}

/* Each name, and how it reads back when it is printed as ASCII JSON. */
static const char *const awkward_names[][2] = {
    {"say \"hi\" \\ %s", "\"say \\\"hi\\\" \\\\ %s\""},
    {"a\n\t\x01\x1f", "\"a\\n\\t\\u0001\\u001f\""},
    {"\xc3\xa9\xe2\x82\xac\xf0\x9f\x99\x82", "\"\\u00e9\\u20ac\\ud83d\\ude42\""},
    {"stray\x80\xff", "\"stray\\ufffd\\ufffd\""},
    {"cut\xe2\x82", "\"cut\\ufffd"},
    {"overlong\xc0\xaf", "\"overlong\\ufffd"},
    {"surrogate\xed\xa0\x80", "\"surrogate\\ufffd"},
    {"beyond\xf4\x90\x80\x80", "\"beyond\\ufffd"},
    {"", "object \"\""},
};

static const char *name_awkwardly(void *object, void *context) {
    (void)context;
    return tn_layout_of(object) == NODE ? awkward_names[((node *)object)->value][0] : NULL;
}

HEAP_TEST(any_name_gives_a_valid_snapshot, SMALL_NURSERY) {
    unsigned id = 0;
    assert_true(tn_layout_add(m, &(tn_layout){.name = "layout \"\xfe\r"}, &id, NULL));
    tn_root(m, new_object(m, id, 16));
    tn_root(m, new_list(m, COUNT_OF(awkward_names)));
    const char *summary = snapshot_of(m, name_awkwardly, NULL);
    for (size_t i = 0; i < COUNT_OF(awkward_names); i++)
        assert_contains(summary, awkward_names[i][1]);
    assert_contains(summary, "\"layout \\\"\\ufffd\\r\"");
}
