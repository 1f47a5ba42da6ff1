/* Options as text: "key=value" items, separated by commas or line breaks. Letter case, spaces and
 * empty items do not matter, and a later item overrides an earlier one. */
#include "core/error.h"

enum { LONGEST_TEXT = 4096, LONGEST_QUOTE = 60, FRACTION_LIMIT = 1000000 };

typedef struct span {
    const char *begin, *end;
} span;

typedef struct unit {
    const char *name;
    uint64_t factor;
} unit;

static const unit SIZE_UNITS[] = {{"", 1},
                                  {"b", 1},
                                  {"k", 1ULL << 10},
                                  {"kb", 1ULL << 10},
                                  {"kib", 1ULL << 10},
                                  {"m", 1ULL << 20},
                                  {"mb", 1ULL << 20},
                                  {"mib", 1ULL << 20},
                                  {"g", 1ULL << 30},
                                  {"gb", 1ULL << 30},
                                  {"gib", 1ULL << 30},
                                  {"t", 1ULL << 40},
                                  {"tb", 1ULL << 40},
                                  {"tib", 1ULL << 40},
                                  {NULL, 0}};
static const unit TIME_UNITS[] = {
    {"ns", 1},         {"us", 1000}, {"\xc2\xb5s", 1000}, {"\xce\xbcs", 1000}, {"ms", 1000000},
    {"s", 1000000000}, {NULL, 0}};
static const unit FACTOR_UNITS[] = {{"", 100}, {"x", 100}, {"%", 1}, {NULL, 0}};
static const unit COUNT_UNITS[] = {{"", 1}, {NULL, 0}};

static bool is_space(char c) {
    return c == ' ' || c == '\t';
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static span trim(span text) {
    while (text.begin < text.end && is_space(*text.begin)) text.begin++;
    while (text.begin < text.end && is_space(text.end[-1])) text.end--;
    return text;
}

static int fold(char c) {
    if (c == '-') return '_';
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static bool matches(span text, const char *word) {
    for (; text.begin < text.end && *word; text.begin++, word++)
        if (fold(*text.begin) != *word) return false;
    return text.begin == text.end && !*word;
}

static bool is_on(span text) {
    return matches(text, "1") || matches(text, "on") || matches(text, "true") ||
           matches(text, "yes");
}

static bool is_off(span text) {
    return matches(text, "0") || matches(text, "off") || matches(text, "false") ||
           matches(text, "no") || matches(text, "none");
}

/* A decimal number times one of the units. One that is not 0 never rounds to 0. */
static bool parse_quantity(span text, const unit *units, uint64_t most, uint64_t *result) {
    uint64_t whole = 0;
    uint64_t fraction = 0;
    uint64_t scale = 1;
    const char *at = text.begin;
    for (; at < text.end && is_digit(*at); at++)
        if (__builtin_mul_overflow(whole, 10, &whole) ||
            __builtin_add_overflow(whole, *at - '0', &whole))
            return false;
    if (at < text.end && *at == '.')
        for (at++; at < text.end && is_digit(*at) && scale < FRACTION_LIMIT; at++, scale *= 10)
            fraction = fraction * 10 + (uint64_t)(*at - '0');
    if (at == text.begin || (scale == 1 && !is_digit(at[-1]))) return false;

    while (units->name && !matches(trim((span){at, text.end}), units->name)) units++;
    if (!units->name || (fraction && units->factor == 1)) return false;
    return !__builtin_mul_overflow(whole, units->factor, result) &&
           !__builtin_add_overflow(*result, fraction * units->factor / scale, result) &&
           *result <= most && (*result || !fraction);
}

/* Each parser returns NULL, or says what it expected. */
static const char *parse_size(span text, size_t *size) {
    uint64_t bytes = 0;
    if (!is_off(text) && !parse_quantity(text, SIZE_UNITS, SIZE_MAX - 1, &bytes))
        return "a size such as 4M";
    *size = (size_t)bytes;
    return NULL;
}

static const char *parse_count(span text, const unit *units, unsigned *count, const char *form) {
    uint64_t value = 0;
    if (!parse_quantity(text, units, UINT32_MAX, &value) || !value) return form;
    *count = (unsigned)value;
    return NULL;
}

static const char *parse_switch(span text, bool *value) {
    *value = is_on(text);
    return *value || is_off(text) ? NULL : "1 or 0";
}

static const char *parse_path(span text, char *path, size_t capacity) {
    size_t length = is_off(text) ? 0 : (size_t)(text.end - text.begin);
    if (length >= capacity) return HOSTED ? "a path of at most 511 bytes" : "off";
    if (is_on(text)) return "the path of a file";
    memset(path, 0, capacity);
    memcpy(path, text.begin, length);
    return NULL;
}

static const char *parse_nursery_size(span text, size_t *size) {
    *size = 0;
    if (matches(text, "auto")) return NULL;
    if (parse_size(text, size)) return "a size such as 4M, auto or off";
    if (!*size) *size = TN_NURSERY_OFF;
    return NULL;
}

static const char *parse_duration(span text, uint64_t *ns) {
    *ns = 0;
    return is_off(text) || parse_quantity(text, TIME_UNITS, INT64_MAX, ns) ? NULL
                                                                           : "a time such as 1ms";
}

static const char *parse_stress(span text, unsigned *period) {
    *period = is_on(text);
    if (*period || is_off(text)) return NULL;
    return parse_count(text, COUNT_UNITS, period, "0, 1 or a count of allocations");
}

static const char *parse_conservative(span text, tn_conservative *mode) {
    *mode = matches(text, "pinned") ? TN_CONSERVATIVE_PINNED : TN_CONSERVATIVE_OFF;
    if (is_on(text) || matches(text, "all")) *mode = TN_CONSERVATIVE_ALL;
    return *mode || is_off(text) ? NULL : "all, pinned or off";
}

static const char UNKNOWN_KEY[] = "";

static const char *apply(tn_options *o, span key, span value) {
    static const char standard_error[] = "stderr";
    if (matches(key, "nursery_size")) return parse_nursery_size(value, &o->nursery_size);
    if (matches(key, "heap_limit")) return parse_size(value, &o->heap_limit);
    if (matches(key, "mark_stack_limit")) return parse_size(value, &o->mark_stack_limit);
    if (matches(key, "pause_target")) return parse_duration(value, &o->pause_target_ns);
    if (matches(key, "growth_factor"))
        return parse_count(value, FACTOR_UNITS, &o->growth_percent, "a factor such as 1.5");
    if (matches(key, "workers"))
        return parse_count(value, COUNT_UNITS, &o->workers, "a count of at least 1");
    if (matches(key, "stress")) return parse_stress(value, &o->stress);
    if (matches(key, "conservative")) return parse_conservative(value, &o->conservative);
    if (matches(key, "verify")) return parse_switch(value, &o->verify);
    if (matches(key, "never_collect")) return parse_switch(value, &o->never_collect);
    if (matches(key, "trace")) return parse_path(value, o->trace, sizeof o->trace);
    if (!matches(key, "log")) return UNKNOWN_KEY;
    if (is_on(value)) value = (span){standard_error, standard_error + sizeof standard_error - 1};
    return parse_path(value, o->log, sizeof o->log);
}

static const char *quote(char copy[LONGEST_QUOTE + 1], span text) {
    size_t length = min_size((size_t)(text.end - text.begin), LONGEST_QUOTE);
    while (length && (text.begin[length] & 0xc0) == 0x80) length--;
    memcpy(copy, text.begin, length);
    copy[length] = '\0';
    return copy;
}

static bool apply_or_explain(tn_options *options, span key, span value, tn_error *error) {
    const char *expected = value.begin == value.end ? "a value" : NULL;
    const char *fault = apply(options, key, value);
    if (fault) expected = fault;
    char key_copy[LONGEST_QUOTE + 1];
    char value_copy[LONGEST_QUOTE + 1];
    if (expected == UNKNOWN_KEY)
        return tni_invalid(error, "unknown option '%s'", quote(key_copy, key));
    return !expected || tni_invalid(error, "%s: expected %s, not '%s'", quote(key_copy, key),
                                    expected, quote(value_copy, value));
}

static const char *find_any(const char *at, const char *stops) {
    for (; *at; at++)
        for (const char *stop = stops; *stop; stop++)
            if (*at == *stop) return at;
    return at;
}

/* Quotes let a path hold commas and outer spaces. Returns where the item ends, or NULL. */
static const char *scan_value(const char *at, span *value) {
    while (is_space(*at)) at++;
    if (*at != '"' && *at != '\'') {
        const char *end = find_any(at, ",\r\n");
        *value = trim((span){at, end});
        return end;
    }
    const char closer[] = {*at, '\0'};
    *value = (span){at + 1, find_any(at + 1, closer)};
    if (!*value->end) return NULL;
    for (at = value->end + 1; is_space(*at);) at++;
    return at == find_any(at, ",\r\n") ? at : NULL;
}

static bool parse(tn_options *options, const char *at, tn_error *error) {
    static const char on[] = "on"; /* the value of a key that stands alone */
    while (*at) {
        span key = {at, find_any(at, "=,\r\n")};
        span value = {on, on + 2};
        bool has_value = *key.end == '=';
        at = has_value ? scan_value(key.end + 1, &value) : key.end;
        key = trim(key);
        char copy[LONGEST_QUOTE + 1];
        if (!at) return tni_invalid(error, "%s: the value's quotes do not match", quote(copy, key));
        if ((has_value || key.begin < key.end) && !apply_or_explain(options, key, value, error))
            return false;
        if (*at) at++;
    }
    return true;
}

bool tn_impl_options_parse(tn_options *options, size_t options_size, const char *text,
                           tn_error *error) {
    if (!options) return tni_invalid(error, "the options are NULL");
    if (!text) return true;
    size_t length = 0;
    while (text[length])
        if (++length > LONGEST_TEXT)
            return tni_invalid(error, "options are longer than %zu bytes", (size_t)LONGEST_TEXT);
    if (length >= 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0) text += 3;

    tn_options ours = {0};
    size_t common_size = min_size(options_size, sizeof ours);
    memcpy(&ours, options, common_size);
    if (!parse(&ours, text, error)) return false;
    memcpy(options, &ours, common_size);
    return true;
}
