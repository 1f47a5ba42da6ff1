/* Textual ports, in UTF-8. A port that the program drops is closed by finalization. */
#include "scheme.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BYTE_ORDER_MARK = 0xfeff };

/* A port is 16 bytes to the collector. Telling it what lies behind them brings collections, and so
 * finalization, forward. */
static void weigh(scheme *s, stream *st, size_t size) {
    tn_external_adjust(s->m, (ptrdiff_t)size - (ptrdiff_t)st->reported_size);
    st->reported_size = size;
}

/* Finalization is set up before the file is opened, so that no failure can lose a descriptor. */
static value new_port(scheme *s, bool is_input) {
    run_finalizers(s);
    port *made = allocate(s, KIND(PORT), sizeof *made, 0, 0);
    made->stream = malloc(sizeof *made->stream);
    if (!made->stream || !tn_finalize_register(s->m, made)) {
        free(made->stream);
        out_of_memory(s);
    }
    *made->stream = (stream){.is_input = is_input, .ahead = NOTHING_AHEAD, .line = 1};
    weigh(s, made->stream, BUFSIZ);
    return (value)made;
}

static bool stream_close(stream *st) {
    FILE *file = st->file;
    st->file = NULL;
    if (!file || st->is_standard) return true;
    return fclose(file) == 0;
}

void stream_free(scheme *s, stream *st) {
    if (!stream_close(st) && !st->is_input) s->lost_output = errno;
    weigh(s, st, 0);
    free(st->memory);
    free(st);
}

value open_standard(scheme *s, FILE *file) {
    value made = new_port(s, file == stdin);
    stream_of(made)->file = file;
    stream_of(made)->is_standard = true;
    return made;
}

/* Reads a copy of the text, which must lie outside the heap. */
value open_text(scheme *s, const char *text, size_t size) {
    value made = new_port(s, true);
    stream *st = stream_of(made);
    st->memory = malloc(size + 1);
    if (st->memory) st->file = fmemopen(memcpy(st->memory, text, size), size, "r");
    if (!st->file) out_of_memory(s);
    weigh(s, st, BUFSIZ + size);
    return made;
}

value open_file(scheme *s, const char *path, bool is_input) {
    for (bool collected = false;; collected = true) {
        value made = new_port(s, is_input);
        stream_of(made)->file = fopen(path, is_input ? "r" : "w");
        if (stream_of(made)->file) return made;
        if (collected || (errno != EMFILE && errno != ENFILE))
            fail(s, FAIL_FILE, NONE, "%s: %s", strerror(errno), path);
        collect_garbage(s); /* dead ports may be holding the descriptors */
    }
}

static int decode(scheme *s, stream *in) {
    static const int smallest[] = {0, 0x80, 0x800, 0x10000};
    int lead = getc_unlocked(in->file);
    if (lead == EOF && ferror(in->file)) {
        int cause = errno;
        stream_close(in);
        fail(s, FAIL_FILE, NONE, "cannot read: %s", strerror(cause));
    }
    if (lead < 0x80) return lead;
    int more = (lead >= 0xc0) + (lead >= 0xe0) + (lead >= 0xf0);
    int code_point = lead & 0x3f >> more;
    bool valid = more > 0 && lead < 0xf8;
    for (int i = 0; valid && i < more; i++) {
        int byte = getc_unlocked(in->file);
        valid = (byte & 0xc0) == 0x80;
        if (!valid) (void)ungetc(byte, in->file);
        code_point = code_point << 6 | (byte & 0x3f);
    }
    if (valid && code_point >= smallest[more] && is_code_point(code_point)) return code_point;
    fail(s, FAIL_READ, NONE, "line %zu: %s; save the text as UTF-8", in->line,
         lead >= 0xfe && !in->started ? "this looks like UTF-16 or UTF-32" : "invalid UTF-8");
}

int stream_peek(scheme *s, stream *in) {
    if (in->ahead == NOTHING_AHEAD) in->ahead = decode(s, in);
    if (in->ahead == BYTE_ORDER_MARK && !in->started) in->ahead = decode(s, in);
    in->started = true;
    return in->ahead;
}

int stream_next(scheme *s, stream *in) {
    int next = stream_peek(s, in);
    in->ahead = NOTHING_AHEAD;
    in->line += next == '\r' || (next == '\n' && !in->after_return);
    in->after_return = next == '\r';
    return next;
}

/* As stream_next, but a line that ends in CR or CR LF gives one LF. */
int stream_next_in_line(scheme *s, stream *in) {
    int next = stream_next(s, in);
    if (next != '\r') return next;
    if (stream_peek(s, in) == '\n') stream_next(s, in);
    return '\n';
}

const char *path_arg(const call *c, size_t i) {
    const char *path = text_of_string(c->s, object_arg(c, i, STRING));
    if (strlen(path) != c->s->text.used) fail_call(c, "not a file name", c->args[i]);
    return path;
}

/* The stream of optional argument i. It is outside the heap, so it stays put. */
static stream *stream_arg(const call *c, size_t i, enum root fallback) {
    value given = i < c->count ? object_arg(c, i, PORT) : c->s->roots[fallback];
    stream *st = stream_of(given);
    if (st->is_input != (fallback == INPUT_PORT))
        fail_call(c, st->is_input ? "not an output port" : "not an input port", given);
    if (!st->file) fail_call(c, "the port is closed", NONE);
    return st;
}

static value check_written(const call *c, bool ok) {
    if (!ok) fail(c->s, FAIL_FILE, NONE, "cannot write: %s", strerror(errno));
    return UNSPECIFIED;
}

static value p_open_file(const call *c) {
    return open_file(c->s, path_arg(c, 0), c->variant);
}

static value p_open_input_string(const call *c) {
    const char *text = text_of_string(c->s, object_arg(c, 0, STRING));
    return open_text(c->s, text, c->s->text.used);
}

static value p_open_output_string(const call *c) {
    value made = new_port(c->s, false);
    stream *st = stream_of(made);
    st->file = open_memstream(&st->memory, &st->memory_size);
    if (!st->file) out_of_memory(c->s);
    return made;
}

static value p_get_output_string(const call *c) {
    stream *st = stream_of(object_arg(c, 0, PORT));
    if (!st->is_input && st->file) check_written(c, fflush(st->file) == 0);
    if (st->is_input || !st->memory) fail_call(c, "not an output string port", c->args[0]);
    weigh(c->s, st, BUFSIZ + st->memory_size);
    return make_string(c->s, st->memory, st->memory_size);
}

static value p_close(const call *c) {
    return check_written(c, stream_close(stream_of(object_arg(c, 0, PORT))));
}

static value p_has_direction(const call *c) {
    return boolean(is(c->args[0], PORT) && stream_of(c->args[0])->is_input == c->variant);
}

static value p_is_open(const call *c) {
    const stream *st = stream_of(object_arg(c, 0, PORT));
    return boolean(st->file && st->is_input == c->variant);
}

static value p_read(const call *c) {
    size_t first_line = 0;
    return read_datum(c->s, stream_arg(c, 0, INPUT_PORT), &first_line);
}

static value p_read_char(const call *c) {
    int next = (c->variant ? stream_next : stream_peek)(c->s, stream_arg(c, 0, INPUT_PORT));
    return next == EOF ? END_OF_FILE : character((uint32_t)next);
}

static value p_read_line(const call *c) {
    stream *in = stream_arg(c, 0, INPUT_PORT);
    int next = stream_next_in_line(c->s, in);
    if (next == EOF) return END_OF_FILE;
    c->s->text.used = 0;
    for (; next != EOF && next != '\n'; next = stream_next_in_line(c->s, in))
        text_add(c->s, (uint32_t)next);
    return make_string(c->s, c->s->text.data, c->s->text.used);
}

enum { DISPLAY, WRITE, WRITE_CHAR, NEWLINE, FLUSH };

static value p_output(const call *c) {
    FILE *out = stream_arg(c, c->variant < NEWLINE, OUTPUT_PORT)->file;
    if (c->variant == FLUSH) return check_written(c, fflush(out) == 0);
    if (c->variant <= WRITE)
        print(c->s, out, c->args[0], c->variant == WRITE, ANY);
    else
        print_character(out, c->variant == NEWLINE ? '\n' : character_arg(c, 0));
    return check_written(c, !ferror(out));
}

static value p_file_exists(const call *c) {
    return boolean(access(path_arg(c, 0), F_OK) == 0);
}

static value p_delete_file(const call *c) {
    if (unlink(path_arg(c, 0)) != 0)
        fail(c->s, FAIL_FILE, c->args[0], "delete-file: %s:", strerror(errno));
    return UNSPECIFIED;
}

const primitive port_primitives[] = {
    DEFINE("open-input-file", p_open_file, 1, 1, true),
    DEFINE("open-output-file", p_open_file, 1, 1, false),
    DEFINE("open-input-string", p_open_input_string, 1, 1, 0),
    DEFINE("open-output-string", p_open_output_string, 0, 0, 0),
    DEFINE("get-output-string", p_get_output_string, 1, 1, 0),
    DEFINE("close-port", p_close, 1, 1, 0),
    DEFINE("input-port?", p_has_direction, 1, 1, true),
    DEFINE("output-port?", p_has_direction, 1, 1, false),
    DEFINE("input-port-open?", p_is_open, 1, 1, true),
    DEFINE("output-port-open?", p_is_open, 1, 1, false),
    DEFINE("read", p_read, 0, 1, 0),
    DEFINE("read-char", p_read_char, 0, 1, true),
    DEFINE("peek-char", p_read_char, 0, 1, false),
    DEFINE("read-line", p_read_line, 0, 1, 0),
    DEFINE("display", p_output, 1, 2, DISPLAY),
    DEFINE("write", p_output, 1, 2, WRITE),
    DEFINE("write-char", p_output, 1, 2, WRITE_CHAR),
    DEFINE("newline", p_output, 0, 1, NEWLINE),
    DEFINE("flush-output-port", p_output, 0, 1, FLUSH),
    DEFINE("file-exists?", p_file_exists, 1, 1, 0),
    DEFINE("delete-file", p_delete_file, 1, 1, 0),
    END_OF_PRIMITIVES,
};
