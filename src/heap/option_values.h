/* The keys of option text, and how each one's value is read. */
#ifndef TENURE_HEAP_OPTION_VALUES_H
#define TENURE_HEAP_OPTION_VALUES_H

#include "core/base.h"

/* A part of the text. */
typedef struct span {
    const char *begin, *end;
} span;

typedef struct option_key option_key;

static inline bool is_blank(char c) {
    return c == ' ' || c == '\t';
}

static inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* NULL if there is no such key. Letter case does not matter, and '-' stands for '_'. */
const option_key *tni_option_find(span name);

bool tni_option_takes_path(const option_key *key);

/* The words that can stand in place of a path. */
bool tni_option_is_stream(span value);
bool tni_option_is_on_or_off(span value);

/* Sets the key's field. Returns NULL, or says what was expected and may leave the field changed. */
const char *tni_option_set(tn_options *options, const option_key *key, span value);

#endif
