/* A libFuzzer target. Any bytes must be read or refused cleanly, and whatever is read must come
 * back equal after being written and read again. */
#include "scheme.h"

#include <stdlib.h>

typedef struct input {
    const char *text;
    size_t size;
    bool rereading;
} input;

static value read_from(scheme *s, tn_handle source) {
    size_t line = 0;
    return read_datum(s, stream_of(tn_get_word(source)), &line);
}

static value written_copy(scheme *s, value datum) {
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out) abort();
    print(&(sink){.s = s, .file = out}, datum, true, ANY);
    if (fclose(out) != 0) abort();
    value source = open_text(s, text, size);
    free(text);
    return read_from(s, tn_root_word(s->m, source));
}

static void read_all(scheme *s, void *context) {
    input *in = context;
    tn_handle source = tn_root_word(s->m, open_text(s, in->text, in->size));
    for (value x = read_from(s, source); x != END_OF_FILE; x = read_from(s, source)) {
        tn_handle original = tn_root_word(s->m, x);
        in->rereading = true;
        value copy = written_copy(s, x);
        in->rereading = false;
        if (!is_equal(s, tn_get_word(original), copy)) abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static scheme *s;
    tn_error error;
    if (!s) s = scheme_create("nursery_size=16K", &error);
    if (!s) abort();
    input in = {(const char *)data, size, false};
    if (!attempt(s, read_all, &in) && (s->failure != FAIL_READ || in.rereading)) abort();
    return 0;
}
