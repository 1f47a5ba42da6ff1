/* Textual ports, in UTF-8. A port that the program drops is closed by finalization. */
#include "scheme.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { BYTE_ORDER_MARK = 0xfeff };
enum { FIRST_CAPACITY = 64 }; /* of a string port's text, and of a line */

/* A port is a few words to the collector. Telling it what lies behind them brings collections, and
 * so finalization, forward. */
static void weigh(scheme *s, stream *st, size_t size) {
    tn_external_adjust(s->m, (ptrdiff_t)size - (ptrdiff_t)st->reported_size);
    st->reported_size = size;
}

/* Finalization is set up before the file is opened, so that no failure can lose a descriptor. Gives
 * 0 if there was no memory outside the heap. */
static value try_new_port(scheme *s, bool is_input) {
    run_finalizers(s);
    port *made = allocate(s, KIND(PORT), sizeof *made, 0, 0);
    made->stream = malloc(sizeof *made->stream);
    if (!made->stream || !tn_finalize_register(s->m, made)) {
        free(made->stream);
        return 0;
    }
    *made->stream = (stream){.is_input = is_input, .ahead = NOTHING_AHEAD, .line = 1};
    weigh(s, made->stream, BUFSIZ);
    return (value)made;
}

/* What a new port reads or writes: a standard file, a named one, a text, or none of them. */
typedef struct origin {
    bool is_input;
    FILE *standard;
    const char *path, *text;
    size_t text_size;
} origin;

/* Gives 0, or the errno of what went wrong. */
static int stream_open(scheme *s, stream *st, const origin *from) {
    st->file = from->standard;
    st->is_standard = from->standard != NULL;
    if (from->path) {
        st->file = os_open(from->path, from->is_input);
        if (!st->file) return errno;
    } else if (from->text) {
        size_t size = from->text_size;
        st->memory = malloc(size + 1);
        if (!st->memory) return ENOMEM;
        memcpy(st->memory, from->text, size);
        st->memory_size = size;
        weigh(s, st, BUFSIZ + size);
    }
    st->is_open = true;
    return 0;
}

static value open_port(scheme *s, const origin *from) {
    for (bool collected = false;; collected = true) {
        value made = try_new_port(s, from->is_input);
        int cause = made ? stream_open(s, stream_of(made), from) : ENOMEM;
        if (cause == 0) return made;
        if (collected && cause == ENOMEM) out_of_memory(s);
        if (collected || (cause != ENOMEM && cause != EMFILE && cause != ENFILE))
            fail(s, FAIL_FILE, NONE, "%s: %s", strerror(cause), from->path);
        collect_garbage(s); /* dead ports may be holding the memory or the descriptors */
    }
}

static bool stream_close(stream *st) {
    FILE *file = st->file;
    st->file = NULL;
    st->is_open = false;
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
    return open_port(s, &(origin){.is_input = file == stdin, .standard = file});
}

/* Reads a copy of the text, which must lie outside the heap. */
value open_text(scheme *s, const char *text, size_t size) {
    return open_port(s, &(origin){.is_input = true, .text = text, .text_size = size});
}

value open_file(scheme *s, const char *path, bool is_input) {
    return open_port(s, &(origin){.is_input = is_input, .path = path});
}

/* A string port's text is on the heap, so the heap's limit bounds it. A file keeps its own errors,
 * for ferror. */
void sink_write(const sink *out, const char *bytes, size_t size) {
    if (out->file) {
        for (size_t i = 0; i < size; i++) os_put_byte(out->file, bytes[i]);
        return;
    }
    port *p = AS(port, out->string_port);
    size_t needed = p->text_size + size;
    if (needed > length_of(p->text))
        store(out->s, out->string_port, &p->text, resized(out->s, p->text, needed + needed / 2));
    memcpy(bytes_of(p->text) + p->text_size, bytes, size);
    p->text_size = needed;
}

static int next_byte(stream *in) {
    if (in->file) return os_get_byte(in->file);
    return in->memory_read < in->memory_size ? (unsigned char)in->memory[in->memory_read++] : EOF;
}

static void put_back(stream *in, int byte) {
    if (in->file)
        (void)ungetc(byte, in->file);
    else if (byte != EOF)
        in->memory_read--;
}

static int decode(scheme *s, stream *in) {
    static const int smallest[] = {0, 0x80, 0x800, 0x10000};
    int lead = next_byte(in);
    if (lead == EOF && in->file && ferror(in->file)) {
        int cause = errno;
        stream_close(in);
        fail(s, FAIL_FILE, NONE, "cannot read: %s", strerror(cause));
    }
    if (lead < 0x80) return lead;
    int more = (lead >= 0xc0) + (lead >= 0xe0) + (lead >= 0xf0);
    int code_point = lead & 0x3f >> more;
    bool valid = more > 0 && lead < 0xf8;
    for (int i = 0; valid && i < more; i++) {
        int byte = next_byte(in);
        valid = (byte & 0xc0) == 0x80;
        if (!valid) put_back(in, byte);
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

/* The root that holds the port of optional argument i. */
static const value *port_arg(const call *c, size_t i, enum root fallback) {
    if (i < c->count) object_arg(c, i, PORT);
    const value *given = i < c->count ? &c->args[i] : &c->s->roots[fallback];
    const stream *st = stream_of(*given);
    if (st->is_input != (fallback == INPUT_PORT))
        fail_call(c, st->is_input ? "not an output port" : "not an input port", *given);
    if (!st->is_open) fail_call(c, "the port is closed", NONE);
    return given;
}

/* A stream is outside the heap, so it stays put. */
static stream *input_arg(const call *c) {
    return stream_of(*port_arg(c, 0, INPUT_PORT));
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
    tn_scope scope = tn_scope_open(c->s->m);
    tn_handle text = tn_root_word(c->s->m, make_sequence(c->s, BYTEVECTOR, FIRST_CAPACITY));
    value made = open_port(c->s, &(origin){.is_input = false});
    store(c->s, made, &AS(port, made)->text, tn_get_word(text));
    tn_scope_close(c->s->m, scope);
    return made;
}

/* The text goes through s->text, because it may move while the result is allocated. */
static value p_get_output_string(const call *c) {
    const port *p = AS(port, object_arg(c, 0, PORT));
    if (!p->text) fail_call(c, "not an output string port", c->args[0]);
    c->s->text.used = 0;
    memcpy(buffer_extend(c->s, &c->s->text, p->text_size + 1), bytes_of(p->text), p->text_size);
    return make_string(c->s, c->s->text.data, p->text_size);
}

static value p_close(const call *c) {
    return check_written(c, stream_close(stream_of(object_arg(c, 0, PORT))));
}

static value p_has_direction(const call *c) {
    return boolean(is(c->args[0], PORT) && stream_of(c->args[0])->is_input == c->variant);
}

static value p_is_open(const call *c) {
    const stream *st = stream_of(object_arg(c, 0, PORT));
    return boolean(st->is_open && st->is_input == c->variant);
}

static value p_read(const call *c) {
    size_t first_line = 0;
    return read_datum(c->s, input_arg(c), &first_line);
}

static value p_read_char(const call *c) {
    int next = (c->variant ? stream_next : stream_peek)(c->s, input_arg(c));
    return next == EOF ? END_OF_FILE : character((uint32_t)next);
}

/* The line grows on the heap, so the heap's limit stops one that never ends. */
static value p_read_line(const call *c) {
    stream *in = input_arg(c);
    int next = stream_next_in_line(c->s, in);
    if (next == EOF) return END_OF_FILE;
    value line = make_sequence(c->s, STRING, FIRST_CAPACITY);
    size_t length = 0;
    for (; next != EOF && next != '\n'; next = stream_next_in_line(c->s, in)) {
        if (length == length_of(line)) line = resized(c->s, line, 2 * length);
        chars_of(line)[length++] = (uint32_t)next;
    }
    return resized(c->s, line, length);
}

enum { DISPLAY, WRITE, WRITE_CHAR, NEWLINE, FLUSH };

static void output(const call *c, const sink *out) {
    if (c->variant <= WRITE)
        print(out, c->args[0], c->variant == WRITE, ANY);
    else if (c->variant != FLUSH)
        print_character(out, c->variant == NEWLINE ? '\n' : character_arg(c, 0));
}

typedef struct string_output {
    const call *c;
    const value *root;
    size_t earlier_size;
} string_output;

/* This may be started again, so it first drops what an unfinished try wrote. */
static void output_to_string(scheme *s, void *context) {
    const string_output *job = context;
    AS(port, *job->root)->text_size = job->earlier_size;
    output(job->c, &(sink){.s = s, .string_port = *job->root});
}

static value p_output(const call *c) {
    const value *root = port_arg(c, c->variant < NEWLINE, OUTPUT_PORT);
    FILE *file = stream_of(*root)->file;
    if (!file) {
        without_moving(c->s, output_to_string,
                       &(string_output){c, root, AS(port, *root)->text_size});
        return UNSPECIFIED;
    }
    output(c, &(sink){.s = c->s, .file = file});
    return check_written(c, c->variant == FLUSH ? fflush(file) == 0 : !ferror(file));
}

static value p_file_exists(const call *c) {
    return boolean(os_file_exists(path_arg(c, 0)));
}

static value p_delete_file(const call *c) {
    if (!os_delete(path_arg(c, 0)))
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
