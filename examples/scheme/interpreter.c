/* Creating an interpreter, with its primitives and prelude, and destroying it. */
#include "machine.h"

#include <stdlib.h>
#include <string.h>

/* Spares stress mode a collection for each pair of the prelude. A failure here ends the heap. */
static value read_quickly(scheme *s, stream *in) {
    unsigned outer = tn_no_collect_enter(s->m);
    value form = read_datum(s, in, &(size_t){0});
    tn_no_collect_leave(s->m, outer);
    return form;
}

static void load_builtins(scheme *s, void *context) {
    static const primitive *const tables[] = {
        control_primitives, list_primitives,     number_primitives, port_primitives,
        record_primitives,  sequence_primitives, table_primitives};
    (void)context;
    define_keywords(s);
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (const primitive *p = tables[i]; p->name; p++)
            define_global(s, symbol_named(s, p->name), (value)p);
    s->roots[INPUT_PORT] = s->roots[SOURCE] = open_standard(s, stdin);
    s->roots[OUTPUT_PORT] = open_standard(s, stdout);
    s->roots[ERROR_PORT] = open_standard(s, stderr);

    tn_handle source = tn_root_word(s->m, open_text(s, prelude_source, strlen(prelude_source)));
    stream *in = stream_of(tn_get_word(source));
    for (value form = read_quickly(s, in); form != END_OF_FILE; form = read_quickly(s, in))
        run(s, compile(s, form));
}

scheme *scheme_create(const char *options_text, tn_error *error) {
    *error = (tn_error){TN_ERROR_MEMORY, "not enough memory to start"};
    scheme *s = calloc(1, sizeof *s);
    if (!s) return NULL;
    s->start_time = seconds_now();
    s->stack = s->stack_top = malloc(STACK_CAPACITY * sizeof(value)); /* mostly never touched */
    for (size_t i = 0; i < ROOT_COUNT; i++) s->roots[i] = NIL;

    s->in_prelude = true;
    bool started = s->stack && gc_start(s, options_text, error) && attempt(s, load_builtins, NULL);
    s->in_prelude = false;
    if (started) return s;
    scheme_destroy(s);
    return NULL;
}

/* Closes the ports that are still open. Gives 0, or the errno of output that was lost that way. */
int scheme_destroy(scheme *s) {
    gc_stop(s);
    int lost_output = s->lost_output;
    scratch_release(s);
    free(s->symbols);
    free(s->stack);
    free(s);
    return lost_output;
}
