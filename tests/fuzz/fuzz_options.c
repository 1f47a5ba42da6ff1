/* The option parser on any text, and heap creation on whatever it accepts. */
#include "report.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tenure.h>

#define MOST_MEMORY ((size_t)16 << 20)
#define LONGEST_TEXT 4096

typedef union option_bytes {
    tn_options options;
    unsigned char bytes[sizeof(tn_options)];
} option_bytes;

static bool same(const option_bytes *a, const option_bytes *b) {
    return !memcmp(a->bytes, b->bytes, sizeof a->bytes);
}

static void check_error(const tn_error *error) {
    REQUIRE(error->status != TN_OK, "a failure has no status");
    REQUIRE(error->message[0] && memchr(error->message, 0, sizeof error->message),
            "a failure has no proper message");
}

/* The text chooses neither files to write nor how much of the machine's memory to take. */
static void try_heap(tn_options options) {
    options.trace[0] = 0;
    options.log[0] = 0;
    if (!options.heap_limit || options.heap_limit > MOST_MEMORY) options.heap_limit = MOST_MEMORY;
    tn_error error = {0};
    tn_heap *heap = tn_heap_create(NULL, &options, &error);
    tn_mutator *m = heap ? tn_attach(heap, &error) : NULL;
    if (m) {
        tn_handle kept = tn_root(m, tn_alloc(m, TN_LAYOUT_SLOTS | TN_TAG(7), 64));
        tn_collect(m, TN_COLLECT_FULL);
        REQUIRE(!tn_handle_ok(kept) || !tn_get(kept) || tn_tag(tn_get(kept)) == 7,
                "an object was lost");
        REQUIRE(tn_verify(m, &error), "the verifier says: %s", error.message);
    } else {
        check_error(&error);
    }
    tn_heap_destroy(heap);
}

/* A comment on the line before cannot change how a text reads. */
static void check_after_comment(const char *text, const option_bytes *expected) {
    static const char comment[] = "# workers=2, log='\n";
    size_t length = strlen(text);
    bool has_byte_order_mark = *text == '\xef';
    if (has_byte_order_mark || length + strlen(comment) > LONGEST_TEXT) return;
    char *longer = must_calloc(sizeof comment + length, 1);
    snprintf(longer, sizeof comment + length, "%s%s", comment, text);
    option_bytes read = {.bytes = {0}};
    REQUIRE(tn_options_parse(&read.options, longer, NULL), "a comment made the text bad");
    REQUIRE(same(&read, expected), "a comment changed the options");
    free(longer);
}

static void check_text(const char *text) {
    const option_bytes before = {.bytes = {0}};
    option_bytes once = before;
    tn_error error = {0};
    if (!tn_options_parse(&once.options, text, &error)) {
        check_error(&error);
        REQUIRE(error.status == TN_ERROR_INVALID, "bad text gave status %d", (int)error.status);
        REQUIRE(same(&once, &before), "refused text changed the options");
        return;
    }
    REQUIRE(memchr(once.options.trace, 0, sizeof once.options.trace) &&
                memchr(once.options.log, 0, sizeof once.options.log),
            "a path has no end");
    option_bytes twice = once;
    REQUIRE(tn_options_parse(&twice.options, text, NULL), "text was accepted only once");
    REQUIRE(same(&once, &twice), "applying the text again changed the options");
    check_after_comment(text, &once);
    try_heap(once.options);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = must_calloc(size + 1, 1);
    if (size) memcpy(text, data, size);
    check_text(text);
    free(text);
    return 0;
}
